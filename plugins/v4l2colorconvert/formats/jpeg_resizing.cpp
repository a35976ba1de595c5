#include "formats/jpeg_resizing.h"

#include "negotiation/transform_caps.h"

namespace v4l2color::convert_plugin {

bool JpegResizing::follow(GstBuffer* frame, GstCaps* caps, GstPad* src_pad) {
  JpegSize stated;
  gst_structure_get_int(gst_caps_get_structure(caps, 0), "width", &stated.width);
  gst_structure_get_int(gst_caps_get_structure(caps, 0), "height", &stated.height);
  const std::optional<JpegSize> size = jpeg_size(frame);
  if (!size || *size == size_.value_or(stated) || size->width > stated.width || size->height > stated.height)
    return false;
  JpegResizing next;
  next.size_ = size;
  if (gst_caps_is_empty(next.allowed_output(caps, src_pad).get()) != FALSE || !is_whole_jpeg(frame))
    return false;
  size_ = size;
  return true;
}

gst::Owned<GstCaps> JpegResizing::resized(GstCaps* caps) const {
  if (!size_) return gst::Owned<GstCaps>(gst_caps_ref(caps));
  gst::Owned<GstCaps> copy(gst_caps_copy(caps));
  gst_caps_set_simple(copy.get(), "width", G_TYPE_INT, size_->width, "height", G_TYPE_INT, size_->height,
                      nullptr);
  return copy;
}

gst::Owned<GstCaps> JpegResizing::allowed_output(GstCaps* caps, GstPad* src_pad) const {
  return gst::Owned<GstCaps>(
      gst_pad_peer_query_caps(src_pad, transform_caps(resized(caps).get(), GST_PAD_SRC).get()));
}

}  // namespace v4l2color::convert_plugin
