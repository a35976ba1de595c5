// The fixed caps of one pad, parsed: what `GstVideoInfo` holds, for every format and colorimetry of ours.
#pragma once

#include <gst/video/video.h>

#include <string>
#include <vector>

#include "convert/picture.h"
#include "gst/color_notation.h"
#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

inline constexpr const char* mastering_field = "mastering-display-info";
inline constexpr const char* light_level_field = "content-light-level";

struct VideoInfo {
  gst::FrameFormat frame;
  convert::PictureFormat picture;
  /// As the caps have it, before `assume-colorimetry`.
  color::Colorimetry label;
  /// `picture.site` in GStreamer's terms; unknown if the layout is not subsampled.
  GstVideoChromaSite chroma_site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
  /// For sequential fields, where the caps say so.
  GstVideoFieldOrder field_order = GST_VIDEO_FIELD_ORDER_UNKNOWN;
  /// What is wrong with each field that could not be read. As in GStreamer's elements, it counts as absent.
  std::vector<std::string> ignored_fields = {};
  /// The buffers are JPEG, and the rest describes what they are likely to decode to.
  bool is_jpeg = false;
};

/// Takes raw and JPEG caps. Throws, with a message for the user, for caps that are bad or beyond the
/// converter.
VideoInfo read_video_info(const GstStructure* structure, const gst::Assumption& assumption);

/// Throws `std::invalid_argument` for `interlace-mode=fields` in a layout whose rows cannot be stored apart.
void check_fields(const gst::FrameFormat& frame);

/// Throws for a word that GStreamer does not know.
GstVideoChromaSite parse_chroma_site(const std::string& text);

/// Sets `chroma_site` and `picture.site`. An unknown `site` gives the format's default.
void set_chroma_site(VideoInfo& info, GstVideoChromaSite site);

/// For the log: the format, the colorimetry, the siting, the alpha and the peak.
std::string describe(const VideoInfo& info);

}  // namespace v4l2color::convert_plugin
