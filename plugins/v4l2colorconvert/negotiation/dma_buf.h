// The converter's `DMA_DRM` caps and buffers. Any modifier passes through. Linear dma-bufs are converted as
// the plain caps that they stand for, which are all that the rest of the element sees.
#pragma once

#include <gst/gst.h>

#include <functional>

#include "gst/owned.h"
#include "negotiation/fixate.h"

namespace v4l2color::convert_plugin {

/// `DMA_DRM` with any `drm-format`. Empty before GStreamer 1.24.
gst::Owned<GstCaps> dma_drm_template_caps();

/// Extends `transform`, which changes only plain caps, to linear dma-bufs on either side.
gst::Owned<GstCaps> transform_with_dma_drm(
    const GstCaps* caps, const std::function<gst::Owned<GstCaps>(const GstCaps*)>& transform);

/// Orders the answer to a caps query on `pad`, given the other pad's `peer` caps: plain caps first. But where
/// downstream takes only dma-bufs and upstream has some, plain ones are left out, since they would cost a
/// copy.
gst::Owned<GstCaps> order_by_memory(const GstCaps* answer, GstPad* pad, const GstCaps* peer);

/// Chooses the output's memory, and has `fixate` choose the rest among plain caps. The output is in dma-bufs
/// if downstream takes nothing else, or if the input is and can pass through.
Fixation fixate_with_dma_drm(const VideoInfo& input, bool input_is_dma_buf, const GstCaps* allowed,
                             const std::function<Fixation(const GstCaps*)>& fixate);

/// Leaves first in downstream's answer a pool of dma-bufs: downstream's own, or else a new one. Throws if
/// there is no way to allocate them.
void choose_dma_buf_pool(GstQuery* answer, const gst::FrameFormat& format);

/// Gives a buffer of that pool the `GstVideoMeta` that `DMA_DRM` caps require, unless it has one.
void describe_dma_buf(GstBuffer* buffer, const gst::FrameFormat& format);

}  // namespace v4l2color::convert_plugin
