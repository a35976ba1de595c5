// SPDX-License-Identifier: LGPL-2.1-or-later
// The GstBufferPool through which upstream draws straight into the driver's buffers.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <functional>
#include <memory>

#include "gst/owned.h"
#include "memory/buffer_format.h"
#include "sink/wakeup.h"

namespace v4l2color::device_plugin {

/// The driver's buffers, as a pool sees them.
struct DriverBuffers {
  BufferFormat format;
  /// Gives a buffer with the whole of each memory plane, or `GST_FLOW_EOS` if none is spare now, or
  /// `GST_FLOW_FLUSHING` once the queue has gone. For any thread, for as long as the pool lives.
  std::function<GstFlowReturn(gst::Owned<GstBuffer>&)> acquire;
  /// Notified after `GST_FLOW_EOS` when a buffer comes back, and when the queue goes.
  std::shared_ptr<Wakeup> wakeup;
  bool exported = false;     ///< they are dma-bufs
  std::size_t capacity = 0;  ///< bytes in one
  guint limit = 0;           ///< how many upstream can hold at most
};

/// Whether upstream can draw a frame into a buffer of this format.
bool can_draw_into(const BufferFormat& format);

/// The pool falls back on other memory for a user that cannot follow the driver's layout, and when the driver
/// has no buffer to spare. A pool of dma-bufs first waits for one, for a bounded time, and falls back on
/// dma-bufs of its own if it can allocate any. It gives only the driver's to a user that will not wait.
gst::Owned<GstBufferPool> make_output_pool(DriverBuffers buffers);

}  // namespace v4l2color::device_plugin
