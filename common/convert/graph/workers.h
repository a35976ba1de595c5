// SPDX-License-Identifier: LGPL-2.1-or-later
// Threads that share the bands of a frame with the caller.
#pragma once

#include <pthread.h>

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

namespace v4l2color::convert {

class Workers {
 public:
  /// `work(thread, begin, end)` does a run of tasks, and must not throw. Thread 0 is the caller of `run`.
  /// Starts as many of the others as the system allows.
  Workers(int threads, std::function<void(int thread, int begin, int end)> work);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

  /// Counting the caller's.
  [[nodiscard]] int threads() const { return static_cast<int>(threads_.size()) + 1; }

  /// Returns when tasks 0 to `tasks` are done. Threads take them as they become free, so the caller never
  /// waits for one that has yet to wake. Runs start long, since each has a cost, and end short, so that all
  /// finish together.
  void run(int tasks) noexcept;

 private:
  void serve();
  void drain(std::unique_lock<std::mutex>& lock, int thread);

  std::function<void(int, int, int)> work_;
  std::mutex mutex_;
  std::condition_variable work_ready_;
  std::condition_variable all_done_;
  int next_ = 0;  ///< tasks from here to `end_` are free
  int end_ = 0;
  std::atomic<int> unfinished_ = 0;
  int serving_ = 0;  ///< threads that have taken their number
  bool stopping_ = false;
  std::vector<pthread_t> threads_;
};

}  // namespace v4l2color::convert
