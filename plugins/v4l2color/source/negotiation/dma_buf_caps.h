// SPDX-License-Identifier: LGPL-2.1-or-later
// The source's `DMA_DRM` caps. `Negotiator` sees only the plain caps that they stand for.
#pragma once

#include <gst/gst.h>

#include "device/neighbours.h"
#include "device/video_node.h"
#include "gst/owned.h"

namespace v4l2color::device_plugin {

/// Whether the source offers `DMA_DRM` caps: in the two dma-buf modes, and in `auto` if the driver can
/// export.
bool offers_dma_drm(const v4l2::Device& device, IoMode property);

/// Downstream's plain caps, and after them those that its `DMA_DRM` caps stand for. Throws if it takes
/// nothing but dma-bufs, and the source cannot give them.
gst::Owned<GstCaps> caps_to_negotiate(const v4l2::Device& device, IoMode property, GstCaps* peer,
                                      const Neighbours& downstream);

/// The negotiated caps in the form in which downstream takes them.
gst::Owned<GstCaps> caps_for_peer(gst::Owned<GstCaps> negotiated, const GstCaps* peer);

}  // namespace v4l2color::device_plugin
