// SPDX-License-Identifier: LGPL-2.1-or-later
// The debug log of a device's ioctls and buffers.
#pragma once

#include <string>

namespace v4l2color::v4l2 {

/// Takes lines from any thread, which may hold locks.
class Log {
 public:
  /// Called before a line is formatted, so it must be cheap.
  [[nodiscard]] virtual bool enabled() const noexcept = 0;
  virtual void write(const std::string& line) const = 0;

 protected:
  ~Log() = default;
};

/// For example `VIDIOC_S_FMT`.
std::string ioctl_name(unsigned long request);

}  // namespace v4l2color::v4l2
