// SPDX-License-Identifier: LGPL-2.1-or-later
// Follows the signal on the selected input, and tells the application when it goes and comes.
#pragma once

#include "device/reporter.h"
#include "v4l2/connector/connector.h"

namespace v4l2color::device_plugin {

/// For the driving thread. With `follow_standard` a TV standard is detected too.
class SignalWatch {
 public:
  explicit SignalWatch(const Reporter& reporter) : reporter_(reporter) {}

  void reset() { locked_ = {}; }
  [[nodiscard]] bool present() const { return locked_.present(); }

  /// Locks the receiver to what it gets now, which needs a queue without buffers, and dequeues the pending
  /// events.
  void lock(const v4l2::Device& device, bool follow_standard);
  /// Whether `lock` would find something new.
  [[nodiscard]] bool changed(const v4l2::Device& device, bool follow_standard) const;
  /// For a loopback device that nothing writes to.
  void lose_writer(const std::string& path);

 private:
  /// Posts a message if the status has changed, and `loss` as a warning if the signal has gone.
  void update(const v4l2::Signal& signal, const std::string& loss);

  Reporter reporter_;
  v4l2::Signal locked_;  ///< what `lock` last found and locked to
};

}  // namespace v4l2color::device_plugin
