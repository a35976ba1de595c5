// Checks of a driver's timestamps and sequence numbers.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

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

}  // namespace v4l2color::v4l2
