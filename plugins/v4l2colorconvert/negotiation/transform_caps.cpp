// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/transform_caps.h"

#include <gst/video/video.h>

#include <algorithm>
#include <vector>

#include "gst/color_caps.h"
#include "gst/dma_drm_caps.h"
#include "gst/layout_caps.h"
#include "negotiation/video_info.h"

namespace v4l2color::convert_plugin {
namespace {

constexpr const char* jpeg_media_type = "image/jpeg";

/// Takes out the size, the rate and the pixel aspect ratio where any will do. A source of JPEG need not know
/// them, but it would make them up if it were offered a range, and a caps filter would fail for lack of them.
void remove_open_ranges(GstStructure* structure) {
  const gst::Owned<GstStructure> any(gst_structure_new(
      jpeg_media_type, "width", GST_TYPE_INT_RANGE, 1, G_MAXINT, "height", GST_TYPE_INT_RANGE, 1, G_MAXINT,
      "framerate", GST_TYPE_FRACTION_RANGE, 1, G_MAXINT, G_MAXINT, 1, "pixel-aspect-ratio",
      GST_TYPE_FRACTION_RANGE, 1, G_MAXINT, G_MAXINT, 1, nullptr));
  for (const char* field : {"width", "height", "framerate", "pixel-aspect-ratio"}) {
    const GValue* value = gst_structure_get_value(structure, field);
    const GValue* all = gst_structure_get_value(any.get(), field);
    if (value != nullptr && gst_value_subtract(nullptr, all, value) == FALSE)
      gst_structure_remove_field(structure, field);
  }
}

/// The JPEG caps that can be decoded to `raw`. Empty if the plugin is built without libjpeg-turbo.
gst::Owned<GstCaps> jpeg_caps_for(const GstCaps* raw) {
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  for (guint i = 0; V4L2COLOR_JPEG != 0 && i < gst_caps_get_size(raw); ++i) {
    const GstCapsFeatures* features = gst_caps_get_features(raw, i);
    if (gst_caps_features_is_equal(features, GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY) == FALSE) continue;
    const gst::Owned<GstStructure> jpeg = picture_fields(gst_caps_get_structure(raw, i), jpeg_media_type);
    remove_open_ranges(jpeg.get());
    merge(caps, jpeg.get(), GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY);
  }
  return caps;
}

gst::Owned<GstStructure> at_any_size(gst::Owned<GstStructure> structure) {
  gst_structure_set(structure.get(), "width", GST_TYPE_INT_RANGE, 1, G_MAXINT, "height", GST_TYPE_INT_RANGE,
                    1, G_MAXINT, nullptr);
  if (gst_structure_has_field(structure.get(), "pixel-aspect-ratio") != FALSE)
    gst_structure_set(structure.get(), "pixel-aspect-ratio", GST_TYPE_FRACTION_RANGE, 1, G_MAXINT, G_MAXINT,
                      1, nullptr);
  return structure;
}

/// For the formats whose colour can be converted, and for memory that passes through.
void transform_convertible(gst::Owned<GstCaps>& result, const GstStructure* structure,
                           const GstCapsFeatures* features, Scaling scaling) {
  gst::Owned<GstStructure> open =
      is_jpeg(structure) ? picture_fields(structure, "video/x-raw") : without_color(structure);
  if (scaling == Scaling::on) open = at_any_size(std::move(open));
  const bool convertible = allows_convertible(open.get());
  if (is_system_memory(features)) {
    if (convertible) merge(result, open.get(), features, convertible_layouts());
    return;
  }
  if (convertible && gst_caps_features_is_any(features) != FALSE) {
    const gst::Owned<GstCaps> alternate(
        gst_caps_from_string("video/x-raw(" GST_CAPS_FEATURE_FORMAT_INTERLACED ")"));
    merge(result, open.get(), GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY, convertible_layouts());
    merge(result, open.get(), gst_caps_get_features(alternate.get(), 0), convertible_layouts());
  }
  merge(result, structure, features);
}

/// The Bayer layouts among these, and then the others that have the order of one of them.
std::vector<const pixel::Layout*> bayer_of_same_order(std::vector<const pixel::Layout*> layouts) {
  std::erase_if(layouts, [](const pixel::Layout* layout) { return layout->model != pixel::Model::bayer; });
  for (const pixel::Layout& other : pixel::layouts()) {
    if (other.model != pixel::Model::bayer || std::ranges::count(layouts, &other) > 0) continue;
    if (std::ranges::any_of(layouts, [&](const pixel::Layout* layout) {
          return pixel::bayer_order(*layout) == pixel::bayer_order(other);
        })) {
      layouts.push_back(&other);
    }
  }
  return layouts;
}

/// For Bayer and for unknown formats, in system memory.
void transform_unconvertible(gst::Owned<GstCaps>& result, const GstStructure* structure,
                             const GstCapsFeatures* features) {
  if (gst_caps_features_is_any(features) != FALSE) features = GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY;
  const bool readable =
      gst_caps_features_contains(features, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY) != FALSE ||
      gst_caps_features_contains(features, GST_CAPS_FEATURE_FORMAT_INTERLACED) != FALSE;
  if (!readable || is_jpeg(structure)) return;

  merge(result, structure, features, bayer_of_same_order(gst::layouts_in(structure)));
  for (const std::string& format : gst::strings_in(structure, "format")) {
    if (pixel::find_layout(gst_structure_get_name(structure), format) != nullptr) continue;
    const gst::Owned<GstStructure> unknown(gst_structure_copy(structure));
    gst_structure_set(unknown.get(), "format", G_TYPE_STRING, format.c_str(), nullptr);
    merge(result, unknown.get(), features);
  }
  if (gst_structure_has_field(structure, "format") == FALSE) merge(result, structure, features);
}

gst::Owned<GstCaps> transform_plain_caps(const GstCaps* caps, GstPadDirection pad, Scaling scaling) {
  gst::Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i)
    transform_convertible(result, gst_caps_get_structure(caps, i), gst_caps_get_features(caps, i), scaling);
  if (pad == GST_PAD_SINK) merge(result, jpeg_caps_for(result.get()));
  for (guint i = 0; i < gst_caps_get_size(caps); ++i)
    transform_unconvertible(result, gst_caps_get_structure(caps, i), gst_caps_get_features(caps, i));
  return result;
}

}  // namespace

gst::Owned<GstCaps> template_caps(GstPadDirection pad) {
  gst::Owned<GstCaps> caps = gst::layout_caps(convertible_layouts());
  GstCaps* any = gst_caps_copy(caps.get());
  for (guint i = 0; i < gst_caps_get_size(any); ++i)
    gst_caps_set_features(any, i, gst_caps_features_new_any());
  gst::Owned<GstCaps> jpeg = jpeg_caps_for(caps.get());
  gst_caps_append(caps.get(), any);
  if (pad == GST_PAD_SINK) gst_caps_append(caps.get(), jpeg.release());
  for (const char* media_type : {"video/x-bayer", "video/x-v4l2", "video/x-raw"})
    gst_caps_append_structure(caps.get(),
                              picture_fields(gst_caps_get_structure(caps.get(), 0), media_type).release());
  for (const std::string features : {"memory:DMABuf", "memory:DMABuf, " GST_CAPS_FEATURE_FORMAT_INTERLACED}) {
    const std::string text = "video/x-raw(" + features +
                             "), format=DMA_DRM, width=" GST_VIDEO_SIZE_RANGE ", height=" GST_VIDEO_SIZE_RANGE
                             ", framerate=" GST_VIDEO_FPS_RANGE;
    if (gst::has_dma_drm) gst_caps_append(caps.get(), gst_caps_from_string(text.c_str()));
  }
  return caps;
}

gst::Owned<GstCaps> transform_caps(const GstCaps* caps, GstPadDirection pad, Scaling scaling) {
  if (gst_caps_is_any(caps) != FALSE) return template_caps(pad);
  gst::Owned<GstCaps> result = transform_plain_caps(caps, pad, scaling);
  // A linear dma-buf, on either side, counts as the plain caps that it stands for.
  merge(result, transform_plain_caps(gst::dma_drm_to_plain(caps).get(), pad, scaling));
  merge(result, gst::plain_to_dma_drm(result.get()));
  return result;
}

std::optional<std::string> explain_unconvertible(const GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  if (is_jpeg(structure) || allows_convertible(structure) ||
      !is_system_memory(gst_caps_get_features(caps, 0)))
    return std::nullopt;
  const char* format = gst_structure_get_string(structure, "format");
  const std::string name = "The format " + std::string(format != nullptr ? format : "?") + " (" +
                           gst_structure_get_name(structure) + ")";
  if (is_bayer(structure)) {
    return name +
           " is Bayer data, which the converter unpacks but does not demosaic. Add bayer2rgb after it, and "
           "keep the size and the rate";
  }
  return name + " cannot be converted. It can only pass through as it is, and downstream does not take that";
}

bool is_system_memory(const GstCapsFeatures* features) {
  if (gst_caps_features_is_any(features) != FALSE) return false;
  for (guint i = 0; i < gst_caps_features_get_size(features); ++i) {
    const std::string_view feature = gst_caps_features_get_nth(features, i);
    if (feature != GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY && feature != GST_CAPS_FEATURE_FORMAT_INTERLACED &&
        feature != GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION) {
      return false;
    }
  }
  return true;
}

bool is_jpeg(const GstStructure* structure) {
  return gst_structure_has_name(structure, jpeg_media_type) != FALSE;
}

bool is_bayer(const GstStructure* structure) {
  const std::vector<const pixel::Layout*> named = gst::layouts_in(structure);
  return named.size() == 1 && named[0]->model == pixel::Model::bayer;
}

bool allows_convertible(const GstStructure* structure) {
  return std::ranges::any_of(gst::layouts_in(structure), &pixel::Layout::convertible);
}

std::span<const pixel::Layout* const> convertible_layouts() {
  static const auto all = [] {
    std::vector<const pixel::Layout*> found;
    for (const pixel::Layout& layout : pixel::layouts()) {
      if (layout.convertible()) found.push_back(&layout);
    }
    return found;
  }();
  return all;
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

gst::Owned<GstStructure> without_color(const GstStructure* structure) {
  gst::Owned<GstStructure> copy(gst_structure_copy(structure));
  gst_structure_remove_fields(copy.get(), gst::colorimetry_field, gst::v4l2_colorimetry_field,
                              gst::premultiplied_field, gst::chroma_site_field, mastering_field,
                              light_level_field, nullptr);
  return copy;
}

void merge(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features) {
  caps.reset(gst_caps_merge_structure_full(caps.release(), gst_structure_copy(structure),
                                           gst_caps_features_copy(features)));
}

void merge(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features,
           std::span<const pixel::Layout* const> layouts) {
  const gst::Owned<GstCaps> named = gst::layout_caps(layouts);
  for (guint i = 0; i < gst_caps_get_size(named.get()); ++i) {
    const GstStructure* formats = gst_caps_get_structure(named.get(), i);
    const gst::Owned<GstStructure> copy(gst_structure_copy(structure));
    gst_structure_set_name(copy.get(), gst_structure_get_name(formats));
    gst_structure_set_value(copy.get(), "format", gst_structure_get_value(formats, "format"));
    merge(caps, copy.get(), features);
  }
}

void merge(gst::Owned<GstCaps>& caps, gst::Owned<GstCaps> more) {
  caps.reset(gst_caps_merge(caps.release(), more.release()));
}

}  // namespace v4l2color::convert_plugin
