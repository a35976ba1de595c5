// SPDX-License-Identifier: LGPL-2.1-or-later
// Checks a driver's timestamps and sequence numbers, and lowers its frame rate.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "v4l2/units.h"

namespace v4l2color::v4l2 {

/// Tells how long ago each frame was captured. The timestamps are judged by their values, because the flag
/// that names their clock is often wrong.
class TimestampValidator {
 public:
  /// `now` is `CLOCK_MONOTONIC`. The result is 0, the time of arrival, while the timestamps are not
  /// valid. It can be negative by up to `frame_time`: some drivers stamp the end of a frame in advance.
  std::chrono::nanoseconds age(std::chrono::nanoseconds timestamp, std::chrono::nanoseconds now,
                               std::chrono::nanoseconds frame_time);

  [[nodiscard]] bool valid() const { return frames_until_valid_ == 0; }

 private:
  std::chrono::nanoseconds previous_{0};
  int frames_until_valid_ = 0;  ///< plausible timestamps in a row that are still needed
};

/// Counts the frames that a driver skipped.
class SequenceCounter {
 public:
  /// How many frames are missing before this one. A number that repeats, as that of a second field does,
  /// or that jumps wildly, means none.
  std::uint32_t missing_before(std::uint32_t sequence);

 private:
  std::optional<std::uint32_t> previous_;
};

/// Lowers the frame rate by keeping a fraction of the frames, as evenly spaced as they can be.
class FrameDecimator {
 public:
  /// `kept` is at most 1.
  explicit FrameDecimator(Ratio kept = {}) : kept_(kept) {}

  /// Call it for each frame. The first is kept.
  bool keeps_next();

 private:
  Ratio kept_;
  std::int64_t phase_ = 0;  ///< frames so far times the numerator, modulo the denominator
};

}  // namespace v4l2color::v4l2
