// Follows the signal on the selected input, and tells the application when it goes and comes.
#pragma once

#include <string>

#include "shared/reporter.h"
#include "v4l2/device.h"

namespace v4l2color {

/// For the driving thread. With `follow_standard` a TV standard is detected too.
class SignalWatch {
 public:
  explicit SignalWatch(const Reporter& reporter) : reporter_(reporter) {}

  void reset() { trouble_.clear(); }
  [[nodiscard]] bool present() const { return trouble_.empty(); }

  /// Locks the receiver to what it gets now, which needs a queue without buffers, and uses up the events
  /// that led here.
  void settle(const Device& device, bool follow_standard);
  /// Whether `settle` would find something new.
  [[nodiscard]] bool changed(const Device& device, bool follow_standard) const;

 private:
  Reporter reporter_;
  std::string trouble_;
};

}  // namespace v4l2color
