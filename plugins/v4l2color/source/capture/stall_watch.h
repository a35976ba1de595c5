// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells a stream that has stalled from a device that is only slow, or waits for a trigger.
#pragma once

#include <chrono>
#include <string>

namespace v4l2color::device_plugin {

/// Follows what has come from the driver since the last good frame.
class StallWatch {
 public:
  using Clock = std::chrono::steady_clock;

  /// At a good frame, and after a pause.
  void reset() { *this = {}; }
  void on_dropped_frame(const std::string& defect);
  /// A wait of this length gave nothing.
  void on_timeout(Clock::duration time) { quiet_ += time; }

  /// Whether bad frames began at least `limit` ago, and only more of them or silence followed. Silence alone
  /// proves nothing, and one bad frame little. After a failed transfer, uvcvideo returns all its buffers as
  /// damaged and stops.
  [[nodiscard]] bool stalled(Clock::duration limit) const;
  /// Why the latest frame was dropped.
  [[nodiscard]] const std::string& defect() const { return defect_; }
  /// How long the source has waited in vain, which leaves out the time that downstream blocked it.
  [[nodiscard]] Clock::duration quiet() const { return quiet_; }

 private:
  Clock::time_point first_drop_;
  bool several_drops_ = false;
  std::string defect_;
  Clock::duration quiet_{};
};

}  // namespace v4l2color::device_plugin
