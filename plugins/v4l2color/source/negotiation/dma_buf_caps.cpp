// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/dma_buf_caps.h"

#include <string>
#include <utility>

#include "gst/dma_drm_caps.h"
#include "source/negotiation/mismatch.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

bool offers_dma_drm(const v4l2::Device& device, IoMode property) {
  return gst::has_dma_drm && (property == IoMode::dmabuf || property == IoMode::dmabuf_import ||
                              (property == IoMode::automatic && v4l2::can_export(device)));
}

gst::Owned<GstCaps> caps_to_negotiate(const v4l2::Device& device, IoMode property, GstCaps* peer,
                                      const Neighbours& downstream) {
  gst::Owned<GstCaps> linear = gst::dma_drm_to_plain(peer);
  gst::Owned<GstCaps> caps = gst::without_dma_drm(peer);
  const bool only_dma_bufs = gst::is_dma_drm(peer) && gst_caps_is_empty(caps.get()) != FALSE;
  if (gst_caps_is_empty(linear.get()) != FALSE) {
    if (!only_dma_bufs) return caps;
    device.fail(
        v4l2::Fault::negotiation,
        "gives linear pictures, but downstream takes only dma-bufs with another drm-format. Ask for one "
        "without a modifier, such as drm-format=NV12.");
  }
  if (offers_dma_drm(device, property)) {
    gst_caps_append(caps.get(), linear.release());
  } else if (only_dma_bufs) {
    device.fail(
        v4l2::Fault::negotiation,
        property == IoMode::automatic
            ? "cannot export dma-bufs, but downstream takes nothing else. " +
                  as_sentence(converter_remedy(downstream)) + ", or allow plain video/x-raw."
            : "gives no dma-bufs in this io-mode, but downstream takes nothing else. Use io-mode=auto.");
  }
  return caps;
}

gst::Owned<GstCaps> caps_for_peer(gst::Owned<GstCaps> negotiated, const GstCaps* peer) {
  if (gst_caps_can_intersect(negotiated.get(), peer) != FALSE) return negotiated;
  gst::Owned<GstCaps> dma_bufs = gst::plain_to_dma_drm(negotiated.get());
  return gst_caps_can_intersect(dma_bufs.get(), peer) != FALSE ? std::move(dma_bufs) : std::move(negotiated);
}

}  // namespace v4l2color::device_plugin
