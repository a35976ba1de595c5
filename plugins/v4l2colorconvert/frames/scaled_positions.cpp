// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/scaled_positions.h"

#include <gst/video/video.h>

namespace v4l2color::convert_plugin {
namespace {

GstVideoInfo video_info_of(const gst::FrameFormat& frame) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, gst::video_format(*frame.layout), static_cast<guint>(frame.width),
                            static_cast<guint>(frame.height));
  return info;
}

}  // namespace

bool scale_meta(GstBuffer* input, GstMeta& meta, GstBuffer* output, const gst::FrameFormat& from,
                const gst::FrameFormat& to) {
  static const GQuark size_tag = g_quark_from_static_string(GST_META_TAG_VIDEO_SIZE_STR);
  if ((from.width == to.width && from.height == to.height) ||
      gst_meta_api_type_has_tag(meta.info->api, size_tag) == FALSE) {
    return false;
  }
  GstVideoInfo in = video_info_of(from);
  GstVideoInfo out = video_info_of(to);
  GstVideoMetaTransform sizes{&in, &out};
  if (meta.info->transform_func != nullptr)
    meta.info->transform_func(output, &meta, input, gst_video_meta_transform_scale_get_quark(), &sizes);
  return true;
}

GstEvent* scale_navigation(GstEvent* event, const gst::FrameFormat& from, const gst::FrameFormat& to) {
  double x = 0;
  double y = 0;
  if (GST_EVENT_TYPE(event) != GST_EVENT_NAVIGATION ||
      gst_navigation_event_get_coordinates(event, &x, &y) == FALSE)
    return event;
  if (from.width == to.width && from.height == to.height) return event;
  event = gst_event_make_writable(event);
  gst_navigation_event_set_coordinates(event, x * to.width / from.width, y * to.height / from.height);
  return event;
}

}  // namespace v4l2color::convert_plugin
