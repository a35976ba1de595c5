// The GstBufferPool through which upstream draws straight into the driver's buffers.
#pragma once

#include <gst/gst.h>

#include <functional>

#include "gst/owned.h"
#include "memory/buffer_format.h"

namespace v4l2color::device_plugin {

/// `acquire` may be called on any thread for as long as the pool lives. It gives a buffer with a memory for
/// each memory plane, or null if the driver cannot spare one. The pool then gives system memory, as it does
/// to a user that could not follow the driver's layout; so it never waits and never starves the driver.
gst::Owned<GstBufferPool> make_output_pool(const BufferFormat& format,
                                           std::function<gst::Owned<GstBuffer>()> acquire);

}  // namespace v4l2color::device_plugin
