// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/output_caps.h"

#include <algorithm>
#include <string>
#include <utility>

namespace v4l2color::convert_plugin {
namespace {

/// Empty to have `gst::write_colorimetry` word it.
std::string label_spelling(const Input& input, const Consumers& consumers, const Output& output) {
  if (!output.request.spelling.empty()) return output.request.spelling;
  const color::Colorimetry& label = output.video.label;
  // These compare labels as text: they know `bt709` but not `2:3:16:1`, and `bt2020` but not `bt2020-10`.
  const bool by_name = std::ranges::any_of(
      consumers.served, [&](const Consumer& consumer) { return matches_names(consumer.expects, label); });
  if (by_name) return gst::to_gst_string(label);
  // An unchanged label keeps its spelling, which may say more.
  const char* spelling = gst_structure_get_string(input.structure(), gst::colorimetry_field);
  const bool unchanged = spelling != nullptr && gst::is_stock_spelling(spelling) &&
                         gst::parse_gst_colorimetry(spelling) == label;
  return unchanged ? spelling : "";
}

void copy_field(const GstStructure* from, GstStructure* to, const char* field) {
  const GValue* value = gst_structure_get_value(from, field);
  if (value != nullptr && gst_structure_has_field(to, field) == FALSE)
    gst_structure_set_value(to, field, value);
}

void keep_hdr_metadata(const Input& input, const VideoInfo& output, GstStructure* structure) {
  const color::Colorimetry& had = input.video.picture.colorimetry;
  const color::Colorimetry& has = output.picture.colorimetry;
  if (has.transfer != had.transfer) return;
  if (!color::is_hdr(has.transfer) && has.transfer != input.video.label.transfer) return;
  copy_field(input.structure(), structure, mastering_field);
  // Light levels are those of the largest of R, G and B, which depends on the primaries.
  if (color::same_gamut(has.primaries, had.primaries))
    copy_field(input.structure(), structure, light_level_field);
}

}  // namespace

gst::Owned<GstCaps> output_caps(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
                                const Output& output) {
  const VideoInfo& video = output.video;
  const GstStructure* allowed = gst_caps_get_structure(peer_caps, output.structure_index);
  gst::Owned<GstCaps> caps = caps_in_format(peer_caps, output.structure_index, *video.frame.layout);
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);

  gst::ColorRequest request = output.request;
  request.spelling = label_spelling(input, consumers, output);
  gst::write_colorimetry(structure, *video.frame.layout, video.label, request);
  if (gst_structure_has_field(allowed, gst::premultiplied_field) != FALSE) {
    gst_structure_set(structure, gst::premultiplied_field, G_TYPE_BOOLEAN,
                      choose_premultiplied(input.video, allowed) ? TRUE : FALSE, nullptr);
  }
  // Always stated, because GStreamer's own default depends on the size.
  if (!output.site_spelling.empty() || video.chroma_site != GST_VIDEO_CHROMA_SITE_UNKNOWN) {
    const std::string site = output.site_spelling.empty()
                                 ? gst::take_string(gst_video_chroma_site_to_string(video.chroma_site))
                                 : output.site_spelling;
    gst_structure_set(structure, gst::chroma_site_field, G_TYPE_STRING, site.c_str(), nullptr);
  }
  keep_hdr_metadata(input, video, structure);
  return caps;
}

gst::Owned<GstCaps> caps_in_format(const GstCaps* peer_caps, guint index, const pixel::Layout& layout) {
  gst::Owned<GstCaps> caps(gst_caps_copy_nth(peer_caps, index));
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  gst_structure_set(structure, "format", G_TYPE_STRING, std::string(layout.name).c_str(), nullptr);
  if (gst_structure_has_field(structure, "pixel-aspect-ratio") != FALSE) {
    gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
  }
  // JPEG may come with no rate. It stays unknown if downstream allows that.
  if (gst_structure_has_field_typed(structure, "framerate", GST_TYPE_FRACTION_RANGE) != FALSE) {
    const GValue* least = gst_value_get_fraction_range_min(gst_structure_get_value(structure, "framerate"));
    if (gst_value_get_fraction_numerator(least) > 0)
      gst_structure_fixate_field_nearest_fraction(structure, "framerate", 30, 1);
  }
  for (const auto& [field, usual] :
       {std::pair{"interlace-mode", "progressive"}, {"multiview-mode", "mono"}}) {
    if (gst_structure_has_field(structure, field) != FALSE) {
      gst_structure_fixate_field_string(structure, field, usual);
    }
  }
  return gst::Owned<GstCaps>(gst_caps_fixate(caps.release()));
}

}  // namespace v4l2color::convert_plugin
