#include "convert/graph/workers.h"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <utility>

namespace v4l2color::convert {

int usable_cpus() {
  cpu_set_t cpus;
  return sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? CPU_COUNT(&cpus) : 1;
}

Workers::Workers(int threads, std::function<void(int, int, int)> work) : work_(std::move(work)) {
  for (int thread = 1; thread < threads; ++thread) {
    threads_.emplace_back([this, thread](const std::stop_token& stop) { serve(stop, thread); });
  }
}

void Workers::run(int tasks) noexcept {
  std::unique_lock lock(mutex_);
  next_ = 0;
  unfinished_ = end_ = tasks;
  work_ready_.notify_all();
  drain(lock, 0);

  // The other threads' last tasks end sooner than a sleeping thread would wake.
  lock.unlock();
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (unfinished_ > 0 && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
  lock.lock();
  all_done_.wait(lock, [this] { return unfinished_ == 0; });
}

void Workers::serve(const std::stop_token& stop, int thread) {
  std::unique_lock lock(mutex_);
  while (work_ready_.wait(lock, stop, [this] { return next_ < end_; })) drain(lock, thread);
}

void Workers::drain(std::unique_lock<std::mutex>& lock, int thread) {
  while (next_ < end_) {
    const int count =
        threads_.empty() ? end_ : std::max(1, (end_ - next_) / static_cast<int>(threads_.size() + 2));
    // Working from opposite ends gives a thread much the same rows, and cache lines, in every frame.
    const int begin = thread == 0 ? std::exchange(next_, next_ + count) : end_ -= count;
    lock.unlock();
    work_(thread, begin, begin + count);
    lock.lock();
    if ((unfinished_ -= count) == 0) all_done_.notify_one();
  }
}

}  // namespace v4l2color::convert
