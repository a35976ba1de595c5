// SPDX-License-Identifier: LGPL-2.1-or-later
// Output by VIDIOC_QBUF and VIDIOC_DQBUF, whoever owns the memory.
#pragma once

#include <chrono>

#include "sink/output_queue.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// A subclass must stop the queue in its destructor, before the memory goes.
class StreamingOutput : public OutputQueue {
 public:
  bool queue(GstBuffer* buffer, std::chrono::nanoseconds timestamp) override;
  int dequeue() override;
  [[nodiscard]] int depth() const final { return depth_; }
  void flush() override;

 protected:
  StreamingOutput(const v4l2::Device& device, const BufferFormat& format, v4l2_memory memory);

  [[nodiscard]] const BufferFormat& format() const { return format_; }
  v4l2::Queue& driver_queue() { return queue_; }
  /// Where to start looking for a free buffer. Indices take turns, because a loopback's reader may lag
  /// behind.
  [[nodiscard]] int next_index() const { return next_index_; }

 private:
  /// Puts the frame in a buffer that is not queued, and says which and how much of it is used.
  virtual v4l2::QueueBuffer prepare(GstBuffer* buffer) = 0;
  /// The driver no longer reads this buffer.
  virtual void release(int index) = 0;

  bool dequeue_one();
  v4l2_field field_of(GstBuffer* buffer) const;

  BufferFormat format_;
  int depth_;
  v4l2::Queue queue_;
  int next_index_ = 0;
};

}  // namespace v4l2color::device_plugin
