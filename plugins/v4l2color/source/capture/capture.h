// SPDX-License-Identifier: LGPL-2.1-or-later
// Takes frames from the driver, in each I/O mode.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <optional>

#include "device/video_node.h"
#include "memory/active_pool.h"
#include "memory/buffer_format.h"
#include "v4l2/streaming/queue.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::device_plugin {

struct CapturedFrame {
  gst::Owned<GstBuffer> buffer;  ///< a whole memory for each memory plane
  v4l2::QueueBuffer details;     ///< as the driver gave them
  bool scarce = false;           ///< the driver is short of buffers, and needs this one back at once
};

/// Never waits. For the streaming thread only.
class Capture {
 public:
  virtual ~Capture() = default;

  /// Queues every buffer that has come back, and starts streaming if need be.
  virtual void queue_buffers() = 0;
  /// Empty if no frame is ready.
  virtual std::optional<CapturedFrame> dequeue() = 0;
  /// How many frames can be waiting.
  [[nodiscard]] virtual int depth() const = 0;
  /// Whether the pipeline holds so many buffers that the driver cannot capture.
  [[nodiscard]] virtual bool starved() const { return false; }
  /// Has `waiter` woken when the pipeline next gives a buffer back. False if that cannot be seen.
  virtual bool wake_on_release(const v4l2::Waiter& /*waiter*/) { return false; }
  /// See `Queue::may_have_stopped`.
  [[nodiscard]] virtual bool may_have_stopped() const { return false; }
  /// Whether the driver gives new buffers while the pipeline still holds the old ones.
  [[nodiscard]] virtual bool can_orphan() const { return false; }
};

/// With `read()`. Only closing the device stops it again.
std::unique_ptr<Capture> make_read_capture(const v4l2::Device& device, const BufferFormat& format);
/// Into the driver's buffers, or for `userptr` into the element's. With `dmabuf`, it adds buffers when they
/// are scarce.
std::unique_ptr<Capture> make_allocating_capture(const v4l2::Device& device, const BufferFormat& format,
                                                 IoMode mode, int count);
/// Into the buffers of downstream's pool.
std::unique_ptr<Capture> make_importing_capture(const v4l2::Device& device, const BufferFormat& format,
                                                v4l2_memory memory, int count,
                                                std::unique_ptr<ActivePool> pool);

/// How many buffers to ask for when downstream keeps `held` of them.
int buffers_needed(const v4l2::Device& device, int held);

}  // namespace v4l2color::device_plugin
