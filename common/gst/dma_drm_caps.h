// SPDX-License-Identifier: LGPL-2.1-or-later
// `video/x-raw(memory:DMABuf),format=DMA_DRM`, which is how GStreamer 1.24 and later describe dma-bufs.
//
// With the linear modifier, such caps mean the same pictures as plain `video/x-raw` caps. The elements
// negotiate in plain caps, and translate at their pads. Built against GStreamer 1.22, every translation is
// empty.
#pragma once

#include <gst/gst.h>

#include <functional>

#include "gst/owned.h"

namespace v4l2color::gst {

inline constexpr bool has_dma_drm = GST_CHECK_VERSION(1, 24, 0);

/// Whether a structure has the dma-buf feature and allows `DMA_DRM`, with whatever modifier.
bool is_dma_drm(const GstCaps* caps, guint index = 0);

/// The structures of `caps` for which `is_dma_drm` is true, and the others.
Owned<GstCaps> only_dma_drm(const GstCaps* caps);
Owned<GstCaps> without_dma_drm(const GstCaps* caps);

/// Of the plain structures, the formats that DRM names, as linear dma-bufs. Other fields stay.
Owned<GstCaps> plain_to_dma_drm(const GstCaps* caps);
/// Of the structures that allow `DMA_DRM`, the linear formats of the layout table, as plain caps.
Owned<GstCaps> dma_drm_to_plain(const GstCaps* caps);

/// For fixed caps: the plain caps that linear `DMA_DRM` caps stand for. Any others stay as they are.
Owned<GstCaps> as_plain(GstCaps* caps);

/// `plain`, and then the same as dma-bufs.
Owned<GstCaps> with_dma_drm(Owned<GstCaps> plain);

/// Answers a caps query in both forms, plain caps first, by a function that knows only those. A filter may be
/// null.
Owned<GstCaps> query_with_dma_drm(GstCaps* filter,
                                  const std::function<Owned<GstCaps>(GstCaps*)>& query_plain);

}  // namespace v4l2color::gst
