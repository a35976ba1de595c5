// SPDX-License-Identifier: LGPL-2.1-or-later
// The queue through which frames reach an output driver, in each I/O mode.
#pragma once

#include <gst/gst.h>

#include <chrono>
#include <cstdint>
#include <memory>

#include "device/video_node.h"
#include "gst/owned.h"
#include "memory/buffer_format.h"

namespace v4l2color::device_plugin {

/// Nothing here waits. For the streaming thread; must not outlive the device.
class OutputQueue {
 public:
  virtual ~OutputQueue() = default;

  /// False if the driver has no room yet.
  virtual bool queue(GstBuffer* buffer, std::chrono::nanoseconds timestamp) = 0;
  /// Dequeues what the driver has finished with, and returns how many frames it still has.
  virtual int dequeue() = 0;
  /// How many frames the driver is given at most. It may keep all but one until the next comes.
  [[nodiscard]] virtual int depth() const = 0;
  /// Stops streaming and takes back every frame, which interrupts the picture.
  virtual void flush() {}
  /// A new pool of the driver's buffers; null if it has none to spare.
  virtual gst::Owned<GstBufferPool> pool() { return nullptr; }
  /// How many of that pool's buffers upstream can hold; 0 for any number.
  virtual int pool_limit() { return 0; }

  struct Stats {
    std::uint64_t frames = 0;
    std::uint64_t copied = 0;
    std::uint64_t damaged = 0;  ///< that the driver failed to send
  };
  [[nodiscard]] const Stats& stats() const { return stats_; }

 protected:
  Stats& mutable_stats() { return stats_; }

 private:
  Stats stats_;
};

/// For `io-mode=rw`.
std::unique_ptr<OutputQueue> make_write_output(const v4l2::Device& device, const BufferFormat& format);
/// For `io-mode=mmap`, `userptr` and `dmabuf`.
std::unique_ptr<OutputQueue> make_allocating_output(const v4l2::Device& device, const BufferFormat& format,
                                                    IoMode mode);
/// For `io-mode=dmabuf-import`.
std::unique_ptr<OutputQueue> make_importing_output(const v4l2::Device& device, const BufferFormat& format);

/// `mode` is not `automatic`.
std::unique_ptr<OutputQueue> make_output_queue(const v4l2::Device& device, const BufferFormat& format,
                                               IoMode mode);

/// Copies a frame into memory that is laid out as the driver wants it. Returns the bytes used.
MemoryPlaneSizes copy_frame(const v4l2::Device& device, const BufferFormat& format, GstBuffer* from,
                            GstBuffer* to);

}  // namespace v4l2color::device_plugin
