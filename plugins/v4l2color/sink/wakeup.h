// SPDX-License-Identifier: LGPL-2.1-or-later
// Wakes the threads that wait for one of the driver's buffers.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace v4l2color::device_plugin {

/// Read `count`, look for what you need, and only then `wait`: no notification in between is lost. Its lock
/// is a leaf.
class Wakeup {
 public:
  [[nodiscard]] std::uint64_t count() const {
    const std::lock_guard lock(mutex_);
    return count_;
  }

  void notify() {
    const std::lock_guard lock(mutex_);
    ++count_;
    changed_.notify_all();
  }

  /// False if `deadline` comes while the count is still `seen`.
  bool wait(std::uint64_t seen, std::chrono::steady_clock::time_point deadline) {
    std::unique_lock lock(mutex_);
    return changed_.wait_until(lock, deadline, [&] { return count_ != seen; });
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::uint64_t count_ = 0;
};

}  // namespace v4l2color::device_plugin
