// Takes frames from the driver, in each I/O mode.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <optional>
#include <string>

#include "memory/active_pool.h"
#include "source/negotiation/negotiated_format.h"
#include "v4l2/streaming/queue.h"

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

  /// Gives the driver every buffer that has come back, and starts it if need be.
  virtual void feed() = 0;
  /// Empty if no frame is ready.
  virtual std::optional<CapturedFrame> take() = 0;
  /// How many frames can be waiting.
  [[nodiscard]] virtual int depth() const = 0;
};

/// With `read()`. Only closing the device stops it again.
std::unique_ptr<Capture> capture_by_reading(const v4l2::Device& device, const NegotiatedFormat& negotiated);
/// Into the driver's buffers, or for `userptr` into the element's.
std::unique_ptr<Capture> capture_into_slots(const v4l2::Device& device, const NegotiatedFormat& negotiated,
                                            IoMode mode, int count);
/// Into the buffers of downstream's pool.
std::unique_ptr<Capture> capture_into_pool(const v4l2::Device& device, const NegotiatedFormat& negotiated,
                                           v4l2_memory memory, int count, std::unique_ptr<ActivePool> pool);

/// How many buffers to ask for when downstream keeps `held` of them.
int buffers_needed(const v4l2::Device& device, int held);

}  // namespace v4l2color::device_plugin
