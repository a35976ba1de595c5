// SPDX-License-Identifier: LGPL-2.1-or-later
// Waits on a device that another thread can cut short.
#pragma once

#include <chrono>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// Why a wait ended; all false after the time limit.
struct Readiness {
  bool interrupted = false;
  bool woken = false;
  bool buffer = false;  ///< one can be dequeued, read or written
  bool event = false;
  bool error = false;  ///< the queue has stopped or failed, or the device has gone

  bool operator==(const Readiness&) const = default;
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
  /// Ends the current wait, or else the next. For any thread.
  void wake() const;

  [[nodiscard]] Readiness wait(const Device& device, std::chrono::milliseconds limit) const;
  /// Only for `interrupt` and `wake`.
  [[nodiscard]] Readiness wait(std::chrono::milliseconds limit) const;
  /// False if interrupted; `wake` does not end it.
  [[nodiscard]] bool sleep(std::chrono::milliseconds time) const;

 private:
  int interrupt_fd_;
  int wake_fd_;
};

}  // namespace v4l2color::v4l2
