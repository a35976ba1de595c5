// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/dma_drm_caps.h"

#include <gst/allocators/gstdmabuf.h>
#include <gst/video/video.h>

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gst/color_caps.h"
#include "gst/layout_caps.h"

namespace v4l2color::gst {
namespace {

constexpr const char* drm_format_field = "drm-format";
constexpr const char* dma_drm_format = "DMA_DRM";

/// One layout's `format` and its `drm-format`, which for the linear modifier is a bare fourcc.
struct FormatNames {
  std::string_view media_type;
  std::string plain;
  std::string drm;
};

constexpr std::array plain_media_types{"video/x-raw", "video/x-v4l2"};

const std::vector<FormatNames>& linear_formats() {
  static const std::vector<FormatNames> table = [] {
    std::vector<FormatNames> rows;
#if GST_CHECK_VERSION(1, 24, 0)
    constexpr guint64 linear_modifier = 0;
    for (const pixel::Layout& layout : pixel::layouts()) {
      const GstVideoFormat format = video_format(layout);
      const guint32 fourcc = gst_video_dma_drm_fourcc_from_format(format);
      if (fourcc == 0 || gst_video_dma_drm_fourcc_to_format(fourcc) != format) continue;
      rows.push_back({layout.media_type, std::string(layout.name),
                      take_string(gst_video_dma_drm_fourcc_to_string(fourcc, linear_modifier))});
    }
    // Layouts that V4L2 and DRM name, and GStreamer does not.
    for (const auto& [name, drm] : {std::pair{"AR15", "AR15"},
                                    {"AR15-BE", "AR15_BE"},
                                    {"XR15-BE", "XR15_BE"},
                                    {"RGBR", "RG16_BE"},
                                    {"RGB1", "RGB8"},
                                    {"NV42", "NV42"},
                                    {"Y10", "R10 "},
                                    {"Y12", "R12 "}}) {
      if (std::ranges::count(rows, drm, &FormatNames::drm) == 0) rows.push_back({"video/x-v4l2", name, drm});
    }
#endif
    return rows;
  }();
  return table;
}

/// The other name of each format of this media type that `field` allows, in its order; of all if it is
/// absent.
std::vector<std::string> translate_formats(std::string_view media_type, const GstStructure* structure,
                                           const char* field, std::string FormatNames::*from,
                                           std::string FormatNames::*to) {
  std::vector<std::string> formats;
  const auto add = [&](const std::string* wanted) {
    for (const FormatNames& row : linear_formats()) {
      if (row.media_type == media_type && (wanted == nullptr || row.*from == *wanted))
        formats.push_back(row.*to);
    }
  };
  if (gst_structure_has_field(structure, field) == FALSE) add(nullptr);
  for (const std::string& name : strings_in(structure, field)) add(&name);
  return formats;
}

void set_names(GstStructure* structure, const char* field, const std::vector<std::string>& formats) {
  if (formats.size() == 1)
    return gst_structure_set(structure, field, G_TYPE_STRING, formats[0].c_str(), nullptr);
  GValue list = G_VALUE_INIT;
  gst_value_list_init(&list, static_cast<guint>(formats.size()));
  for (const std::string& name : formats) {
    GValue item = G_VALUE_INIT;
    g_value_set_string(g_value_init(&item, G_TYPE_STRING), name.c_str());
    gst_value_list_append_and_take_value(&list, &item);
  }
  gst_structure_take_value(structure, field, &list);
}

bool is_memory_feature(std::string_view feature) { return feature.starts_with("memory:"); }

bool names_other_memory(const GstCapsFeatures* features) {
  for (guint i = 0; i < gst_caps_features_get_size(features); ++i) {
    const std::string_view feature = gst_caps_features_get_nth(features, i);
    if (is_memory_feature(feature) && feature != GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY) return true;
  }
  return gst_caps_features_is_any(features) != FALSE;
}

/// The features that say nothing of memory, such as `format:Interlaced`, after `memory` if that is not null.
GstCapsFeatures* features_in(const char* memory, const GstCapsFeatures* features) {
  GstCapsFeatures* result = gst_caps_features_new_empty();
  if (memory != nullptr) gst_caps_features_add(result, memory);
  for (guint i = 0; i < gst_caps_features_get_size(features); ++i) {
    const char* feature = gst_caps_features_get_nth(features, i);
    if (!is_memory_feature(feature)) gst_caps_features_add(result, feature);
  }
  if (gst_caps_features_get_size(result) == 0)
    gst_caps_features_add(result, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
  return result;
}

bool allows_dma_drm_format(const GstStructure* structure) {
  return has_dma_drm && gst_structure_has_name(structure, "video/x-raw") != FALSE &&
         (gst_structure_has_field(structure, "format") == FALSE ||
          std::ranges::count(strings_in(structure, "format"), dma_drm_format) > 0);
}

Owned<GstCaps> select_structures(const GstCaps* caps, bool dma_drm) {
  if (!dma_drm && gst_caps_is_any(caps) != FALSE) return Owned<GstCaps>(gst_caps_new_any());
  Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    if (is_dma_drm(caps, i) == dma_drm) gst_caps_append(result.get(), gst_caps_copy_nth(caps, i));
  }
  return result;
}

Owned<GstCaps> joined(Owned<GstCaps> first, Owned<GstCaps> second) {
  first.reset(gst_caps_make_writable(first.release()));
  gst_caps_append(first.get(), second.release());
  return first;
}

}  // namespace

bool is_dma_drm(const GstCaps* caps, guint index) {
  if (index >= gst_caps_get_size(caps)) return false;
  const GstCapsFeatures* features = gst_caps_get_features(caps, index);
  return gst_caps_features_is_any(features) == FALSE &&
         gst_caps_features_contains(features, GST_CAPS_FEATURE_MEMORY_DMABUF) != FALSE &&
         allows_dma_drm_format(gst_caps_get_structure(caps, index));
}

Owned<GstCaps> only_dma_drm(const GstCaps* caps) { return select_structures(caps, true); }

Owned<GstCaps> without_dma_drm(const GstCaps* caps) { return select_structures(caps, false); }

Owned<GstCaps> plain_to_dma_drm(const GstCaps* caps) {
  Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; has_dma_drm && i < gst_caps_get_size(caps); ++i) {
    const GstStructure* plain = gst_caps_get_structure(caps, i);
    const GstCapsFeatures* features = gst_caps_get_features(caps, i);
    if (names_other_memory(features)) continue;
    const auto formats = translate_formats(gst_structure_get_name(plain), plain, "format",
                                           &FormatNames::plain, &FormatNames::drm);
    if (formats.empty()) continue;
    GstStructure* structure = gst_structure_copy(plain);
    gst_structure_set_name(structure, "video/x-raw");
    gst_structure_set(structure, "format", G_TYPE_STRING, dma_drm_format, nullptr);
    set_names(structure, drm_format_field, formats);
    gst_caps_append_structure_full(result.get(), structure,
                                   features_in(GST_CAPS_FEATURE_MEMORY_DMABUF, features));
  }
  return result;
}

Owned<GstCaps> dma_drm_to_plain(const GstCaps* caps) {
  Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const GstStructure* given = gst_caps_get_structure(caps, i);
    const GstCapsFeatures* features = gst_caps_get_features(caps, i);
    const bool any_features = gst_caps_features_is_any(features) != FALSE;
    if (any_features ? !allows_dma_drm_format(given) : !is_dma_drm(caps, i)) continue;
    for (const char* media_type : plain_media_types) {
      const auto formats =
          translate_formats(media_type, given, drm_format_field, &FormatNames::drm, &FormatNames::plain);
      if (formats.empty()) continue;
      GstStructure* structure = gst_structure_copy(given);
      gst_structure_set_name(structure, media_type);
      gst_structure_remove_field(structure, drm_format_field);
      set_names(structure, "format", formats);
      gst_caps_append_structure_full(result.get(), structure, features_in(nullptr, features));
    }
  }
  return result;
}

Owned<GstCaps> as_plain(GstCaps* caps) {
  if (is_dma_drm(caps)) {
    Owned<GstCaps> plain = dma_drm_to_plain(caps);
    if (gst_caps_is_fixed(plain.get()) != FALSE) return plain;
  }
  return Owned<GstCaps>(gst_caps_ref(caps));
}

Owned<GstCaps> with_dma_drm(Owned<GstCaps> plain) {
  Owned<GstCaps> dma_bufs = plain_to_dma_drm(plain.get());
  return joined(std::move(plain), std::move(dma_bufs));
}

Owned<GstCaps> query_with_dma_drm(GstCaps* filter,
                                  const std::function<Owned<GstCaps>(GstCaps*)>& query_plain) {
  if (filter == nullptr || gst_caps_is_any(filter) != FALSE) return with_dma_drm(query_plain(filter));
  Owned<GstCaps> plain = query_plain(filter);
  const Owned<GstCaps> translated = dma_drm_to_plain(filter);
  if (gst_caps_is_empty(translated.get()) != FALSE) return plain;
  return joined(std::move(plain), plain_to_dma_drm(query_plain(translated.get()).get()));
}

}  // namespace v4l2color::gst
