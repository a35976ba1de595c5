// Waits on a device that another thread can cut short.
#pragma once

#include <chrono>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// Why a wait ended; all false after the time limit.
struct Readiness {
  bool interrupted = false;
  bool buffer = false;  ///< one can be dequeued, read or written
  bool event = false;
  bool error = false;  ///< the queue has stopped or failed, or the device has gone
};

class Waiter {
 public:
  Waiter();
  ~Waiter();
  Waiter(const Waiter&) = delete;
  Waiter& operator=(const Waiter&) = delete;

  /// Ends the current wait and all later ones until `resume`. For any thread.
  void interrupt() const;
  void resume() const;

  [[nodiscard]] Readiness wait(const Device& device, std::chrono::milliseconds limit) const;
  /// False if interrupted.
  [[nodiscard]] bool sleep(std::chrono::milliseconds time) const;

 private:
  int fd_;
};

}  // namespace v4l2color::v4l2
