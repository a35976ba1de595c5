#include "negotiation/transform_caps.h"

#include <gst/video/video.h>

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "formats/colorless_caps.h"
#include "formats/jpeg_caps.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/layout_caps.h"
#include "negotiation/dma_buf.h"
#include "video_info.h"

namespace v4l2color::convert_plugin {
namespace {

using Layouts = std::vector<const pixel::Layout*>;

Layouts convertible_layouts() {
  Layouts all;
  for (const pixel::Layout& layout : pixel::layouts()) {
    if (layout.convertible()) all.push_back(&layout);
  }
  return all;
}

Layouts of_model(Layouts list, pixel::Model model) {
  std::erase_if(list, [&](const pixel::Layout* layout) { return layout->model != model; });
  return list;
}

gst::Owned<GstStructure> without_color(const GstStructure* structure) {
  gst::Owned<GstStructure> copy(gst_structure_copy(structure));
  gst_structure_remove_fields(copy.get(), gst::colorimetry_field, gst::v4l2_colorimetry_field,
                              gst::premultiplied_field, gst::chroma_site_field, mastering_field,
                              light_level_field, nullptr);
  return copy;
}

void add(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features) {
  caps.reset(gst_caps_merge_structure_full(caps.release(), gst_structure_copy(structure),
                                           gst_caps_features_copy(features)));
}

/// Adds `structure` with its media type and format replaced by those of `list`.
void add(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features,
         const Layouts& list) {
  const gst::Owned<GstCaps> named = gst::layout_caps(list);
  for (guint i = 0; i < gst_caps_get_size(named.get()); ++i) {
    const GstStructure* formats = gst_caps_get_structure(named.get(), i);
    const gst::Owned<GstStructure> copy(gst_structure_copy(structure));
    gst_structure_set_name(copy.get(), gst_structure_get_name(formats));
    gst_structure_set_value(copy.get(), "format", gst_structure_get_value(formats, "format"));
    add(caps, copy.get(), features);
  }
}

/// A source such as videotestsrc copies into its caps whatever it is asked for, understood or not, and the
/// converter would then believe the label. So upstream hears only of values that GStreamer reads as we do.
std::vector<std::string> stock_spellings(const GstStructure* structure, pixel::Model model) {
  if (gst_structure_has_field(structure, gst::v4l2_colorimetry_field) != FALSE) return {};
  std::vector<std::string> spellings = gst::strings_in(structure, gst::colorimetry_field);
  std::erase_if(spellings, [&](const std::string& spelling) {
    if (!gst::is_stock_spelling(spelling)) return true;
    const color::Colorimetry meaning = gst::parse_gst_colorimetry(spelling);
    return meaning.range == color::Range::unknown || !color::suits(meaning.matrix, model);
  });
  return spellings;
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
  gst_caps_append(caps.get(), dma_drm_template_caps().release());
  return caps;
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

namespace {

gst::Owned<GstCaps> transform_plain_caps(const GstCaps* caps, GstPadDirection pad) {
  const Layouts all = convertible_layouts();
  gst::Owned<GstCaps> result(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const GstStructure* structure = gst_caps_get_structure(caps, i);
    const GstCapsFeatures* features = gst_caps_get_features(caps, i);
    const gst::Owned<GstStructure> open =
        is_jpeg(structure) ? picture_fields(structure, "video/x-raw") : without_color(structure);
    const bool convertible = allows_convertible(open.get());
    if (is_system_memory(features)) {
      if (convertible) add(result, open.get(), features, all);
      continue;
    }
    if (convertible && gst_caps_features_is_any(features) != FALSE) {
      const gst::Owned<GstCaps> alternate(
          gst_caps_from_string("video/x-raw(" GST_CAPS_FEATURE_FORMAT_INTERLACED ")"));
      add(result, open.get(), GST_CAPS_FEATURES_MEMORY_SYSTEM_MEMORY, all);
      add(result, open.get(), gst_caps_get_features(alternate.get(), 0), all);
    }
    add(result, structure, features);
  }
  if (pad == GST_PAD_SINK) gst_caps_append(result.get(), jpeg_caps_for(result.get()).release());
  return gst::Owned<GstCaps>(gst_caps_merge(result.release(), transform_colorless_caps(caps).release()));
}

}  // namespace

gst::Owned<GstCaps> transform_caps(const GstCaps* caps, GstPadDirection pad) {
  if (gst_caps_is_any(caps) != FALSE) return template_caps(pad);
  return transform_with_dma_drm(caps, [&](const GstCaps* plain) { return transform_plain_caps(plain, pad); });
}

gst::Owned<GstCaps> query_upstream(GstPad* sink_pad) {
  thread_local bool asking = false;
  if (asking) return nullptr;
  asking = true;
  gst::Owned<GstCaps> upstream(gst_pad_peer_query_caps(sink_pad, nullptr));
  asking = false;
  return upstream;
}

gst::Owned<GstCaps> in_rank_order(const GstCaps* offer, const GstCaps* downstream) {
  const auto is_common = [](const pixel::Layout* layout) {
    return layout->convertible() && !layout->last_resort;
  };
  bool takes_common = false;
  for (guint i = 0; i < gst_caps_get_size(downstream) && !takes_common; ++i)
    takes_common = std::ranges::any_of(gst::layouts_in(gst_caps_get_structure(downstream, i)), is_common);

  std::array<gst::Owned<GstCaps>, 4> ranks;
  for (gst::Owned<GstCaps>& rank : ranks) rank.reset(gst_caps_new_empty());
  auto& [common, rare, jpeg, colorless] = ranks;
  for (guint i = 0; i < gst_caps_get_size(offer); ++i) {
    const GstStructure* structure = gst_caps_get_structure(offer, i);
    const GstCapsFeatures* features = gst_caps_get_features(offer, i);
    const std::size_t named = gst::strings_in(structure, "format").size();
    Layouts first;
    Layouts second;
    for (const pixel::Layout* layout : named > 0 ? gst::layouts_in(structure) : Layouts()) {
      if (layout->convertible()) (is_common(layout) || !takes_common ? first : second).push_back(layout);
    }
    add(common, structure, features, first);
    add(rare, structure, features, second);
    if (named > 0 && named == first.size() + second.size()) continue;
    add(is_jpeg(structure) ? jpeg : is_system_memory(features) ? colorless : common, structure, features);
  }
  for (gst::Owned<GstCaps>& rank : std::span(ranks).subspan(1)) gst_caps_append(common.get(), rank.release());
  return std::move(common);
}

gst::Owned<GstCaps> preferred_sink_caps(const GstCaps* downstream, bool trust_labels) {
  const Layouts all = convertible_layouts();
  gst::Owned<GstCaps> same(gst_caps_new_empty());
  gst::Owned<GstCaps> same_color(gst_caps_new_empty());
  gst::Owned<GstCaps> same_format(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(downstream); ++i) {
    const GstStructure* structure = gst_caps_get_structure(downstream, i);
    const GstCapsFeatures* features = gst_caps_get_features(downstream, i);
    if (gst_caps_features_is_any(features) != FALSE) continue;
    if (!is_system_memory(features)) {
      add(same, structure, features);
      continue;
    }
    const gst::Owned<GstStructure> open = without_color(structure);
    const gst::Owned<GstStructure> sited(gst_structure_copy(open.get()));
    if (const GValue* site = gst_structure_get_value(structure, gst::chroma_site_field)) {
      gst_structure_set_value(sited.get(), gst::chroma_site_field, site);
    }
    add(same_format, open.get(), features);
    if (!trust_labels || gst_structure_has_field(structure, gst::colorimetry_field) == FALSE) {
      add(same, sited.get(), features);
      continue;
    }
    for (const pixel::Model model : {pixel::Model::ycbcr, pixel::Model::rgb, pixel::Model::grey}) {
      const Layouts wanted = of_model(gst::layouts_in(structure), model);
      if (wanted.empty()) continue;
      for (const std::string& spelling : stock_spellings(structure, model)) {
        gst_structure_set(sited.get(), gst::colorimetry_field, G_TYPE_STRING, spelling.c_str(), nullptr);
        add(same, sited.get(), features, wanted);
        add(same_color, sited.get(), features, of_model(all, model));
      }
    }
  }
  return gst::Owned<GstCaps>(
      gst_caps_merge(gst_caps_merge(same.release(), same_color.release()), same_format.release()));
}

gst::Owned<GstCaps> preferred_src_caps(const GstCaps* upstream, bool trust_labels) {
  gst::Owned<GstCaps> same(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(upstream); ++i) {
    const GstStructure* structure = gst_caps_get_structure(upstream, i);
    const GstCapsFeatures* features = gst_caps_get_features(upstream, i);
    if (gst_structure_has_name(structure, "video/x-raw") == FALSE || !is_system_memory(features)) continue;
    const gst::Owned<GstStructure> plain(trust_labels ? gst_structure_copy(structure)
                                                      : without_color(structure).release());
    gst_structure_remove_fields(plain.get(), gst::v4l2_colorimetry_field, gst::premultiplied_field, nullptr);
    add(same, plain.get(), features);
  }
  return same;
}

}  // namespace v4l2color::convert_plugin
