// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/workers.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

namespace v4l2color::convert {

Workers::Workers(int threads, std::function<void(int, int, int)> work) : work_(std::move(work)) {
  // std::thread's stacks of 8 MB would use up a limited address space, and leave none for the frames.
  constexpr std::size_t stack_bytes = std::size_t{512} * 1024;
  threads_.reserve(threads);
  pthread_attr_t attributes;
  if (pthread_attr_init(&attributes) != 0) return;
  pthread_attr_setstacksize(&attributes, stack_bytes);
  const auto start = [](void* self) -> void* {
    static_cast<Workers*>(self)->serve();
    return nullptr;
  };
  pthread_t thread = {};
  while (this->threads() < threads && pthread_create(&thread, &attributes, start, this) == 0)
    threads_.push_back(thread);
  pthread_attr_destroy(&attributes);
}

Workers::~Workers() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  work_ready_.notify_all();
  for (const pthread_t thread : threads_) pthread_join(thread, nullptr);
}

void Workers::run(int tasks) noexcept {
  std::unique_lock lock(mutex_);
  next_ = 0;
  unfinished_ = end_ = tasks;
  work_ready_.notify_all();
  drain(lock, 0);

  // Spin briefly: the other threads usually finish in less time than it takes to sleep and wake.
  lock.unlock();
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (unfinished_ > 0 && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
  lock.lock();
  all_done_.wait(lock, [this] { return unfinished_ == 0; });
}

void Workers::serve() {
  std::unique_lock lock(mutex_);
  const int thread = ++serving_;
  while (!stopping_) {
    if (next_ < end_) {
      drain(lock, thread);
    } else {
      work_ready_.wait(lock);
    }
  }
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
