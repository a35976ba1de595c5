// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/streaming/frame_timing.h"

#include <utility>

namespace v4l2color::v4l2 {
namespace {

using namespace std::chrono_literals;

/// A frame waits in the queue while downstream is blocked, so even seconds can be right.
constexpr auto oldest_frame = 10s;
constexpr auto clock_slack = 5ms;
constexpr int frames_to_trust = 4;
constexpr std::uint32_t longest_gap = 1U << 16;

}  // namespace

std::chrono::nanoseconds TimestampValidator::age(std::chrono::nanoseconds timestamp,
                                                 std::chrono::nanoseconds now,
                                                 std::chrono::nanoseconds frame_time) {
  const auto claimed = now - timestamp;
  const bool rises = timestamp > std::exchange(previous_, timestamp);
  if (!rises || claimed > oldest_frame || -claimed > frame_time + clock_slack) {
    frames_until_valid_ = frames_to_trust;
  } else if (frames_until_valid_ > 0) {
    --frames_until_valid_;
  }
  return valid() ? claimed : 0ns;
}

std::uint32_t SequenceCounter::missing_before(std::uint32_t sequence) {
  const auto previous = std::exchange(previous_, sequence);
  if (!previous) return 0;
  const std::uint32_t gap = sequence - *previous - 1;
  return gap < longest_gap ? gap : 0;
}

bool FrameDecimator::keeps_next() {
  return std::exchange(phase_, (phase_ + kept_.numerator) % kept_.denominator) < kept_.numerator;
}

}  // namespace v4l2color::v4l2
