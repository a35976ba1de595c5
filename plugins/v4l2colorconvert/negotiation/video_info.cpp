// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/video_info.h"

#include "gst/color_caps.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// All zeros if the field is absent or unreadable.
template <class Metadata>
Metadata read_hdr_field(const GstStructure* structure, const char* field,
                        gboolean (*parse)(Metadata*, const gchar*), const char* form,
                        std::vector<std::string>& ignored) {
  Metadata metadata{};
  if (gst_structure_has_field(structure, field) == FALSE) return metadata;
  const char* text = gst_structure_get_string(structure, field);
  if (text != nullptr && parse(&metadata, text) != FALSE) return metadata;
  ignored.push_back("Bad caps: " + std::string(field) + " must be (string)" + form);
  return {};
}

/// MaxCLL describes the pictures, so it is a tighter bound than the display they were graded on. 0 is
/// "unknown".
std::optional<double> read_peak_luminance(const GstStructure* structure, std::vector<std::string>& ignored) {
  const auto level = read_hdr_field(structure, light_level_field, gst_video_content_light_level_from_string,
                                    "MaxCLL:MaxFALL, as in (string)1000:400", ignored);
  if (level.max_content_light_level > 0) return level.max_content_light_level;
  const auto display =
      read_hdr_field(structure, mastering_field, gst_video_mastering_display_info_from_string,
                     "Rx:Ry:Gx:Gy:Bx:By:Wx:Wy:max:min", ignored);
  if (display.max_display_mastering_luminance > 0) return display.max_display_mastering_luminance / 10000.0;
  return std::nullopt;
}

color::Colorimetry read_label(const GstStructure* structure, const pixel::Layout& layout,
                              std::vector<std::string>& ignored) {
  try {
    return gst::read_colorimetry(structure, layout);
  } catch (const std::invalid_argument& error) {
    ignored.emplace_back(error.what());
  }
  // This throws again if the fault is in `v4l2-colorimetry`, which has no default.
  const gst::Owned<GstStructure> unlabelled(gst_structure_copy(structure));
  gst_structure_remove_field(unlabelled.get(), gst::colorimetry_field);
  return gst::read_colorimetry(unlabelled.get(), layout);
}

GstVideoChromaSite read_chroma_site(const GstStructure* structure, std::vector<std::string>& ignored) {
  try {
    if (const char* site = gst_structure_get_string(structure, gst::chroma_site_field)) {
      return parse_chroma_site(site);
    }
  } catch (const std::invalid_argument& error) {
    ignored.emplace_back(error.what());
  }
  return GST_VIDEO_CHROMA_SITE_UNKNOWN;
}

bool read_premultiplied(const GstStructure* structure) {
  gboolean premultiplied = FALSE;
  if (gst_structure_has_field(structure, gst::premultiplied_field) != FALSE &&
      gst_structure_get_boolean(structure, gst::premultiplied_field, &premultiplied) == FALSE) {
    throw std::invalid_argument("Bad caps: premultiplied-alpha must be (boolean)true or (boolean)false");
  }
  return premultiplied != FALSE;
}

}  // namespace

void check_fields(const gst::FrameFormat& frame) {
  if (frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS && !frame.layout->has_plain_rows())
    throw std::invalid_argument(std::string(frame.layout->name) + " cannot have interlace-mode=fields");
}

GstVideoChromaSite parse_chroma_site(const std::string& text) {
  const GstVideoChromaSite site = gst_video_chroma_site_from_string(text.c_str());
  if (site == GST_VIDEO_CHROMA_SITE_UNKNOWN && text != "unknown") {
    throw std::invalid_argument("Bad caps: \"" + text +
                                "\" is not a chroma-site; use jpeg, mpeg2, cosited or dv");
  }
  return site;
}

void set_chroma_site(VideoInfo& info, GstVideoChromaSite site) {
  const GstVideoChromaSite usual = gst::default_chroma_site(*info.frame.layout, info.picture.colorimetry);
  const bool stated = usual != GST_VIDEO_CHROMA_SITE_UNKNOWN && site != GST_VIDEO_CHROMA_SITE_UNKNOWN;
  info.chroma_site = stated ? site : usual;
  const pixel::Component& chroma = info.frame.layout->components[1];
  info.picture.site = {
      .h_cosited = chroma.x_subsampling == 1 || (info.chroma_site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0,
      .v_cosited = chroma.y_subsampling > 1 && (info.chroma_site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0};
}

VideoInfo read_video_info(const GstStructure* structure, const gst::Assumption& assumption,
                          std::vector<std::string>& ignored) {
  VideoInfo info{.frame = gst::read_frame_format(structure)};
  const pixel::Layout& layout = *info.frame.layout;
  if (info.frame.width > convert::max_side || info.frame.height > convert::max_side) {
    throw gst::ElementError(GST_STREAM_ERROR_FORMAT,
                            "The picture is " + std::to_string(info.frame.width) + "x" +
                                std::to_string(info.frame.height) + ", but no side may exceed " +
                                std::to_string(convert::max_side) +
                                " pixels; put videoscale or videocrop before the converter");
  }
  check_fields(info.frame);
  info.label = read_label(structure, layout, ignored);
  info.picture = {.layout = &layout,
                  .colorimetry = assumption.apply(info.label, layout.model),
                  .premultiplied = read_premultiplied(structure) && layout.has_alpha()};
  if (info.picture.colorimetry.transfer == color::Transfer::pq) {
    info.picture.peak_luminance = read_peak_luminance(structure, ignored);
  }
  // Correcting a label moves no sample, so undeclared siting follows the label: an MJPEG camera's stays
  // centred.
  const GstVideoChromaSite declared = read_chroma_site(structure, ignored);
  set_chroma_site(info, declared != GST_VIDEO_CHROMA_SITE_UNKNOWN
                            ? declared
                            : gst::default_chroma_site(layout, info.label));
  if (const char* order = gst_structure_get_string(structure, "field-order")) {
    info.field_order = gst_video_field_order_from_string(order);
  }
  return info;
}

VideoInfo read_bayer_info(const GstStructure* structure) {
  VideoInfo info{.frame = gst::read_frame_format(structure)};
  info.label = {.range = color::Range::full, .matrix = color::Matrix::bt601};
  info.picture = {.layout = &pixel::bayer_as_grey(*info.frame.layout), .colorimetry = info.label};
  return info;
}

std::string describe(const VideoInfo& info) {
  std::string text = std::string(info.frame.layout->name) + " " + gst::describe(info.picture.colorimetry);
  if (info.chroma_site != GST_VIDEO_CHROMA_SITE_UNKNOWN) {
    text += ", chroma site " + gst::take_string(gst_video_chroma_site_to_string(info.chroma_site));
  }
  if (info.picture.premultiplied) text += ", premultiplied";
  if (const auto peak = info.picture.peak_luminance) {
    text += ", peak " + std::to_string(static_cast<int>(*peak)) + " cd/m2";
  }
  return text;
}

}  // namespace v4l2color::convert_plugin
