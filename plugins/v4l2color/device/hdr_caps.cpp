// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/hdr_caps.h"

#include <gst/video/video.h>

#include <array>

#include "gst/owned.h"

namespace v4l2color::device_plugin {
namespace {

constexpr const char* level_caps_field = "content-light-level";
constexpr const char* display_caps_field = "mastering-display-info";

/// Where V4L2 has GStreamer's primaries, which are red, green and blue. The units are the same.
constexpr std::array<int, 3> v4l2_primary{2, 0, 1};

/// Takes `text`.
void add_missing(GstStructure* structure, const char* field, gchar* text) {
  const gst::Owned<gchar> owned(text);
  if (gst_structure_has_field(structure, field) == FALSE)
    gst_structure_set(structure, field, G_TYPE_STRING, text, nullptr);
}

}  // namespace

void add_hdr_fields(GstStructure* structure, const v4l2::HdrMetadata& metadata) {
  if (const auto& level = metadata.light_level; level && *level != v4l2::LightLevel{}) {
    const GstVideoContentLightLevel info{level->max_content, level->max_frame_average};
    add_missing(structure, level_caps_field, gst_video_content_light_level_to_string(&info));
  }
  if (const auto& display = metadata.mastering_display; display && display->max_luminance != 0) {
    GstVideoMasteringDisplayInfo info{.white_point = {display->white_x, display->white_y},
                                      .max_display_mastering_luminance = display->max_luminance,
                                      .min_display_mastering_luminance = display->min_luminance};
    for (int i = 0; i < 3; ++i) {
      info.display_primaries[i] = {display->primaries_x.at(v4l2_primary.at(i)),
                                   display->primaries_y.at(v4l2_primary.at(i))};
    }
    add_missing(structure, display_caps_field, gst_video_mastering_display_info_to_string(&info));
  }
}

v4l2::HdrMetadata hdr_metadata_in(const GstStructure* structure) {
  v4l2::HdrMetadata metadata;
  GstVideoContentLightLevel level{};
  if (const char* text = gst_structure_get_string(structure, level_caps_field);
      text != nullptr && gst_video_content_light_level_from_string(&level, text) != FALSE &&
      level.max_content_light_level + level.max_frame_average_light_level > 0) {
    metadata.light_level = {level.max_content_light_level, level.max_frame_average_light_level};
  }
  GstVideoMasteringDisplayInfo info{};
  if (const char* text = gst_structure_get_string(structure, display_caps_field);
      text != nullptr && gst_video_mastering_display_info_from_string(&info, text) != FALSE &&
      info.max_display_mastering_luminance != 0) {
    v4l2::MasteringDisplay display{.white_x = info.white_point.x,
                                   .white_y = info.white_point.y,
                                   .max_luminance = info.max_display_mastering_luminance,
                                   .min_luminance = info.min_display_mastering_luminance};
    for (int i = 0; i < 3; ++i) {
      display.primaries_x.at(v4l2_primary.at(i)) = info.display_primaries[i].x;
      display.primaries_y.at(v4l2_primary.at(i)) = info.display_primaries[i].y;
    }
    metadata.mastering_display = display;
  }
  return metadata;
}

}  // namespace v4l2color::device_plugin
