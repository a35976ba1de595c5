#include "formats/jpeg_caps.h"

#include <array>
#include <string_view>
#include <utility>

#include "color/v4l2_notation.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/error.h"
#include "gst/layout_caps.h"
#include "negotiation/transform_caps.h"

namespace v4l2color::convert_plugin {
namespace {

constexpr const char* jpeg_media_type = "image/jpeg";

/// By the `sampling` field that jpegparse writes.
const char* likely_format(const GstStructure* jpeg) {
  constexpr auto formats = std::to_array<std::pair<std::string_view, const char*>>({
      {"YCbCr-4:2:0", "I420"},
      {"YCbCr-4:4:4", "Y444"},
      {"YCbCr-4:4:0", "Y444"},
      {"YCbCr-4:1:1", "Y41B"},
      {"GRAYSCALE", "GRAY8"},
      {"RGB", "RGB"},
      {"BGR", "RGB"},
  });
  const char* sampling = gst_structure_get_string(jpeg, "sampling");
  for (const auto& [name, format] : formats) {
    if (sampling != nullptr && name == sampling) return format;
  }
  return "Y42B";
}

/// Full-range BT.601, with the curve and the primaries of the caps, or else sRGB's. `v4l2src` calls a
/// webcam's JPEG limited, so only `v4l2-colorimetry` is believed on the range and the matrix.
color::Colorimetry jpeg_colorimetry(const GstStructure* jpeg) {
  const gst::Owned<GstStructure> readable(gst_structure_copy(jpeg));
  const char* label = gst_structure_get_string(jpeg, gst::colorimetry_field);
  if (label == nullptr || !gst::is_stock_spelling(label))
    gst_structure_remove_field(readable.get(), gst::colorimetry_field);
  const gst::ColorRequest stated = gst::color_requests(readable.get(), pixel::Model::ycbcr).front();
  const color::Colorimetry driver = color::from_v4l2(color::parse_v4l2_colorimetry(stated.v4l2_spelling));

  color::Colorimetry colorimetry = {driver.range,
                                    color::is_ycbcr(driver.matrix) ? driver.matrix : color::Matrix::bt601,
                                    stated.colorimetry.transfer, stated.colorimetry.primaries};
  color::Colorimetry usual = {.range = color::Range::full};
  if (stated.spelling.empty()) {
    usual.transfer = color::Transfer::srgb;
    usual.primaries = color::Primaries::bt709;
  }
  return color::conform(color::fill_unknown(colorimetry, usual), pixel::Model::ycbcr);
}

/// Those of the structures that are JPEG, or those that are not.
gst::Owned<GstCaps> only_jpeg(const GstCaps* caps, bool jpeg) {
  gst::Owned<GstCaps> kept(gst_caps_copy(caps));
  for (guint i = gst_caps_get_size(caps); i-- > 0;) {
    if (is_jpeg(gst_caps_get_structure(caps, i)) != jpeg) gst_caps_remove_structure(kept.get(), i);
  }
  return kept;
}

}  // namespace

bool is_jpeg(const GstStructure* structure) {
  return gst_structure_has_name(structure, jpeg_media_type) != FALSE;
}

gst::Owned<GstStructure> picture_fields(const GstStructure* structure, const char* media_type) {
  gst::Owned<GstStructure> shared(gst_structure_new_empty(media_type));
  for (const char* field : {"width", "height", "framerate", "max-framerate", "pixel-aspect-ratio",
                            "interlace-mode", "field-order", "multiview-mode", "multiview-flags", "views"}) {
    if (const GValue* value = gst_structure_get_value(structure, field))
      gst_structure_set_value(shared.get(), field, value);
  }
  return shared;
}

gst::Owned<GstCaps> jpeg_caps_for(const GstCaps* raw) {
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  for (guint i = 0; V4L2COLOR_JPEG != 0 && i < gst_caps_get_size(raw); ++i) {
    if (gst_caps_features_is_equal(gst_caps_get_features(raw, i), GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY) ==
        FALSE)
      continue;
    caps.reset(gst_caps_merge_structure(
        caps.release(), picture_fields(gst_caps_get_structure(raw, i), jpeg_media_type).release()));
  }
  return caps;
}

gst::Owned<GstStructure> decoded_structure(const GstStructure* jpeg) {
  if (gst_structure_has_field(jpeg, "width") == FALSE || gst_structure_has_field(jpeg, "height") == FALSE) {
    throw gst::ElementError(
        GST_CORE_ERROR_NEGOTIATION,
        "The image/jpeg caps do not give the width and the height. Add jpegparse before the "
        "converter");
  }
  gst::Owned<GstStructure> raw = picture_fields(jpeg, "video/x-raw");
  const pixel::Layout& layout = *pixel::find_layout("video/x-raw", likely_format(jpeg));
  gst_structure_set(raw.get(), "format", G_TYPE_STRING, likely_format(jpeg), gst::chroma_site_field,
                    G_TYPE_STRING, "jpeg", nullptr);
  gst::write_colorimetry(raw.get(), layout, color::conform(jpeg_colorimetry(jpeg), layout.model));
  return raw;
}

gst::Owned<GstCaps> without_needless_jpeg(gst::Owned<GstCaps> offer, GstPad* sink_pad) {
  const gst::Owned<GstCaps> jpeg = only_jpeg(offer.get(), true);
  if (gst_caps_is_empty(jpeg.get()) != FALSE) return offer;
  const gst::Owned<GstCaps> upstream = query_upstream(sink_pad);
  if (!upstream || gst_caps_is_any(upstream.get()) != FALSE ||
      gst_caps_can_intersect(upstream.get(), jpeg.get()) == FALSE)
    return offer;

  gst::Owned<GstCaps> rest = only_jpeg(offer.get(), false);
  const gst::Owned<GstCaps> common(gst_caps_intersect(upstream.get(), rest.get()));
  for (guint i = 0; i < gst_caps_get_size(common.get()); ++i) {
    for (const pixel::Layout* layout : gst::layouts_in(gst_caps_get_structure(common.get(), i))) {
      if (layout->convertible()) return rest;
    }
  }
  return offer;
}

}  // namespace v4l2color::convert_plugin
