// SPDX-License-Identifier: LGPL-2.1-or-later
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

  bool operator==(const VideoInfo&) const = default;
};

/// Reads raw caps. As in GStreamer's elements, a colour field that cannot be read counts as absent; what is
/// wrong with it is added to `ignored`. Throws, with a message for the user, for other bad caps.
VideoInfo read_video_info(const GstStructure* structure, const gst::Assumption& assumption,
                          std::vector<std::string>& ignored);

/// Bayer samples count as full-range grey, so a change of depth keeps black and white.
VideoInfo read_bayer_info(const GstStructure* structure);

/// Throws `std::invalid_argument` for `interlace-mode=fields` in a layout whose rows cannot be stored apart.
void check_fields(const gst::FrameFormat& frame);

/// Throws for a word that GStreamer does not know.
GstVideoChromaSite parse_chroma_site(const std::string& text);

/// Sets `chroma_site` and `picture.site`. An unknown `site` gives the format's default.
void set_chroma_site(VideoInfo& info, GstVideoChromaSite site);

/// For the log: the format, the colorimetry, the siting, the alpha and the peak.
std::string describe(const VideoInfo& info);

}  // namespace v4l2color::convert_plugin
