#include "formats/colorless_caps.h"

#include <algorithm>
#include <tuple>
#include <vector>

#include "formats/jpeg_caps.h"
#include "gst/color_caps.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

gst::Owned<GstStructure> with_format(const GstStructure* structure, std::string_view media_type,
                                     std::string_view format) {
  gst::Owned<GstStructure> copy(gst_structure_copy(structure));
  gst_structure_set_name(copy.get(), std::string(media_type).c_str());
  gst_structure_set(copy.get(), "format", G_TYPE_STRING, std::string(format).c_str(), nullptr);
  return copy;
}

/// The Bayer layouts among these, and then the others that have the order of one of them.
std::vector<const pixel::Layout*> with_bayer_relatives(std::vector<const pixel::Layout*> layouts) {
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

}  // namespace

bool allows_convertible(const GstStructure* structure) {
  return std::ranges::any_of(gst::layouts_in(structure), &pixel::Layout::convertible);
}

bool is_bayer(const GstStructure* structure) {
  const std::vector<const pixel::Layout*> named = gst::layouts_in(structure);
  return named.size() == 1 && named[0]->model == pixel::Model::bayer;
}

gst::Owned<GstCaps> transform_colorless_caps(const GstCaps* caps) {
  gst::Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const GstStructure* structure = gst_caps_get_structure(caps, i);
    if (is_jpeg(structure)) continue;
    const GstCapsFeatures* features = gst_caps_get_features(caps, i);
    if (gst_caps_features_is_any(features) != FALSE) features = GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY;
    if (gst_caps_features_contains(features, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY) == FALSE &&
        gst_caps_features_contains(features, GST_CAPS_FEATURE_FORMAT_INTERLACED) == FALSE) {
      continue;
    }
    const auto append = [&](gst::Owned<GstStructure> more) {
      result.reset(
          gst_caps_merge_structure_full(result.release(), more.release(), gst_caps_features_copy(features)));
    };

    const gst::Owned<GstCaps> bayer = gst::layout_caps(with_bayer_relatives(gst::layouts_in(structure)));
    for (guint k = 0; k < gst_caps_get_size(bayer.get()); ++k) {
      const GstStructure* formats = gst_caps_get_structure(bayer.get(), k);
      gst::Owned<GstStructure> other = with_format(structure, gst_structure_get_name(formats), "");
      gst_structure_set_value(other.get(), "format", gst_structure_get_value(formats, "format"));
      append(std::move(other));
    }
    const char* media_type = gst_structure_get_name(structure);
    for (const std::string& format : gst::strings_in(structure, "format")) {
      if (pixel::find_layout(media_type, format) == nullptr)
        append(with_format(structure, media_type, format));
    }
    if (gst_structure_has_field(structure, "format") == FALSE)
      append(gst::Owned<GstStructure>(gst_structure_copy(structure)));
  }
  return result;
}

VideoInfo read_bayer_info(const GstStructure* structure) {
  VideoInfo info{.frame = gst::read_frame_format(structure)};
  info.label = {.range = color::Range::full, .matrix = color::Matrix::bt601};
  info.picture = {.layout = &pixel::bayer_as_grey(*info.frame.layout), .colorimetry = info.label};
  return info;
}

gst::Owned<GstCaps> fixate_bayer(const GstStructure* input, const GstCaps* allowed) {
  const int depth = gst::read_frame_format(input).layout->depth();
  const auto cost = [&](const pixel::Layout* layout) {
    return std::tuple(layout->depth() < depth, layout->unpacked != nullptr,
                      std::abs(layout->depth() - depth));
  };
  const pixel::Layout* best = nullptr;
  gst::Owned<GstCaps> caps;
  for (guint i = 0; i < gst_caps_get_size(allowed); ++i) {
    for (const pixel::Layout* layout : gst::layouts_in(gst_caps_get_structure(allowed, i))) {
      if (best != nullptr && cost(layout) >= cost(best)) continue;
      best = layout;
      caps.reset(gst_caps_copy_nth(allowed, i));
    }
  }
  if (best == nullptr) throw gst::ElementError(GST_CORE_ERROR_NEGOTIATION, describe_colorless(input).value());
  gst_caps_set_simple(caps.get(), "format", G_TYPE_STRING, std::string(best->name).c_str(), nullptr);
  GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  if (gst_structure_has_field(structure, "pixel-aspect-ratio") != FALSE)
    gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
  return gst::Owned<GstCaps>(gst_caps_fixate(caps.release()));
}

std::optional<std::string> describe_colorless(const GstStructure* structure) {
  if (is_jpeg(structure) || allows_convertible(structure)) return std::nullopt;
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

}  // namespace v4l2color::convert_plugin
