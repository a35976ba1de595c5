// SPDX-License-Identifier: LGPL-2.1-or-later
// The buffers for output with `DMA_DRM` caps.
#pragma once

#include <gst/gst.h>

#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

/// Leaves first in downstream's answer a pool of dma-bufs: downstream's own, or else a new one. Throws if
/// there is no way to allocate them.
void choose_dma_buf_pool(GstQuery* answer, const gst::FrameFormat& format);

/// Gives a buffer of that pool the `GstVideoMeta` that `DMA_DRM` caps require, unless it has one.
void describe_dma_buf(GstBuffer* buffer, const gst::FrameFormat& format);

}  // namespace v4l2color::convert_plugin
