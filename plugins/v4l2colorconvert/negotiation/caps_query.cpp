// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/caps_query.h"

#include <gst/video/video.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/dma_drm_caps.h"
#include "gst/layout_caps.h"
#include "negotiation/survey.h"
#include "negotiation/transform_caps.h"

namespace v4l2color::convert_plugin {
namespace {

using Layouts = std::vector<const pixel::Layout*>;

/// In the order of `first`. Null stands for any caps.
gst::Owned<GstCaps> intersect(GstCaps* first, GstCaps* second) {
  if (first == nullptr || second == nullptr)
    return gst::Owned<GstCaps>(gst_caps_ref(first != nullptr ? first : second));
  return gst::Owned<GstCaps>(gst_caps_intersect_full(first, second, GST_CAPS_INTERSECT_FIRST));
}

gst::Owned<GstCaps> joined(gst::Owned<GstCaps> first, gst::Owned<GstCaps> second) {
  first.reset(gst_caps_make_writable(first.release()));
  gst_caps_append(first.get(), second.release());
  return first;
}

Layouts of_model(std::span<const pixel::Layout* const> layouts, pixel::Model model) {
  Layouts found;
  std::ranges::copy_if(layouts, std::back_inserter(found),
                       [&](const pixel::Layout* layout) { return layout->model == model; });
  return found;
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

/// The inputs that leave the converter least to do: downstream's very caps, then its colorimetry in another
/// format, then its format in another colorimetry.
gst::Owned<GstCaps> preferred_inputs(const GstCaps* downstream, bool with_colorimetry) {
  gst::Owned<GstCaps> same(gst_caps_new_empty());
  gst::Owned<GstCaps> same_color(gst_caps_new_empty());
  gst::Owned<GstCaps> same_format(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(downstream); ++i) {
    const GstStructure* structure = gst_caps_get_structure(downstream, i);
    const GstCapsFeatures* features = gst_caps_get_features(downstream, i);
    if (gst_caps_features_is_any(features) != FALSE) continue;
    if (!is_system_memory(features)) {
      merge(same, structure, features);
      continue;
    }
    const gst::Owned<GstStructure> open = without_color(structure);
    const gst::Owned<GstStructure> sited(gst_structure_copy(open.get()));
    if (const GValue* site = gst_structure_get_value(structure, gst::chroma_site_field)) {
      gst_structure_set_value(sited.get(), gst::chroma_site_field, site);
    }
    merge(same_format, open.get(), features);
    if (!with_colorimetry || gst_structure_has_field(structure, gst::colorimetry_field) == FALSE) {
      merge(same, sited.get(), features);
      continue;
    }
    for (const pixel::Model model : {pixel::Model::ycbcr, pixel::Model::rgb, pixel::Model::grey}) {
      const Layouts wanted = of_model(gst::layouts_in(structure), model);
      if (wanted.empty()) continue;
      for (const std::string& spelling : stock_spellings(structure, model)) {
        gst_structure_set(sited.get(), gst::colorimetry_field, G_TYPE_STRING, spelling.c_str(), nullptr);
        merge(same, sited.get(), features, wanted);
        merge(same_color, sited.get(), features, of_model(convertible_layouts(), model));
      }
    }
  }
  merge(same, std::move(same_color));
  merge(same, std::move(same_format));
  return same;
}

/// The formats that need no conversion: upstream's `video/x-raw` caps. They name no colorimetry, since
/// camerabin puts them into a caps filter, where one would overrule what the consumers need.
gst::Owned<GstCaps> preferred_outputs(const GstCaps* upstream) {
  gst::Owned<GstCaps> same(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(upstream); ++i) {
    const GstStructure* structure = gst_caps_get_structure(upstream, i);
    const GstCapsFeatures* features = gst_caps_get_features(upstream, i);
    if (gst_structure_has_name(structure, "video/x-raw") == FALSE || !is_system_memory(features)) continue;
    merge(same, without_color(structure).get(), features);
  }
  return same;
}

/// The order in which upstream is offered formats.
enum class Rank : std::uint8_t { color, grey, rare_color, rare_grey, jpeg, unconvertible };

/// Sorts by `Rank`, and keeps the order within each. Rare formats lose no rank if downstream takes no others,
/// nor grey ones if downstream lists grey first.
gst::Owned<GstCaps> ranked_inputs(const GstCaps* offer, const GstCaps* downstream) {
  Layouts taken;
  for (guint i = 0; i < gst_caps_get_size(downstream); ++i)
    std::ranges::copy(gst::layouts_in(gst_caps_get_structure(downstream, i)), std::back_inserter(taken));
  std::erase_if(taken, [](const pixel::Layout* layout) { return !layout->convertible(); });
  const bool takes_common = !std::ranges::all_of(taken, &pixel::Layout::last_resort);
  const bool wants_color = !taken.empty() && taken.front()->model != pixel::Model::grey;
  const auto rank_of = [&](const pixel::Layout& layout) {
    const bool grey = wants_color && layout.model == pixel::Model::grey;
    if (takes_common && layout.last_resort) return grey ? Rank::rare_grey : Rank::rare_color;
    return grey ? Rank::grey : Rank::color;
  };

  std::map<Rank, gst::Owned<GstCaps>> ranks;
  const auto caps_of = [&](Rank rank) -> gst::Owned<GstCaps>& {
    if (!ranks[rank]) ranks[rank].reset(gst_caps_new_empty());
    return ranks[rank];
  };
  for (guint i = 0; i < gst_caps_get_size(offer); ++i) {
    const GstStructure* structure = gst_caps_get_structure(offer, i);
    const GstCapsFeatures* features = gst_caps_get_features(offer, i);
    const std::size_t named = gst::strings_in(structure, "format").size();
    std::size_t convertible = 0;
    std::map<Rank, Layouts> split;
    for (const pixel::Layout* layout : named > 0 ? gst::layouts_in(structure) : Layouts()) {
      if (!layout->convertible()) continue;
      split[rank_of(*layout)].push_back(layout);
      ++convertible;
    }
    for (const auto& [rank, layouts] : split) merge(caps_of(rank), structure, features, layouts);
    if (named > 0 && convertible == named) continue;
    const Rank rest = is_system_memory(features) ? Rank::unconvertible : Rank::color;
    merge(caps_of(is_jpeg(structure) ? Rank::jpeg : rest), structure, features);
  }
  gst::Owned<GstCaps> sorted(gst_caps_new_empty());
  for (auto& [rank, caps] : ranks) gst_caps_append(sorted.get(), caps.release());
  return sorted;
}

/// Those of the structures that are JPEG, or those that are not.
gst::Owned<GstCaps> only_jpeg(const GstCaps* caps, bool jpeg) {
  gst::Owned<GstCaps> kept(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    if (is_jpeg(gst_caps_get_structure(caps, i)) == jpeg)
      gst_caps_append(kept.get(), gst_caps_copy_nth(caps, i));
  }
  return kept;
}

/// What `pad` can take when the other pad's peer has `peer_caps`, with plain caps before dma-bufs.
gst::Owned<GstCaps> offer_for(GstPad* pad, GstCaps* peer_caps, GstCaps* filter, bool with_colorimetry,
                              Scaling scaling) {
  const gst::Owned<GstCaps> preferred =
      GST_PAD_IS_SINK(pad) ? preferred_inputs(peer_caps, with_colorimetry) : preferred_outputs(peer_caps);
  gst::Owned<GstCaps> offer = intersect(preferred.get(), filter);
  if (scaling == Scaling::on) {
    // The same size comes first. Not for JPEG, whose source may copy a size into caps that have none.
    const gst::Owned<GstCaps> unscaled = transform_caps(peer_caps, GST_PAD_DIRECTION(pad), Scaling::off);
    merge(offer, intersect(filter, only_jpeg(unscaled.get(), false).get()));
  }
  merge(offer, intersect(filter, transform_caps(peer_caps, GST_PAD_DIRECTION(pad), scaling).get()));
  if (GST_PAD_IS_SINK(pad)) offer = ranked_inputs(offer.get(), peer_caps);
  return joined(gst::without_dma_drm(offer.get()), gst::only_dma_drm(offer.get()));
}

bool takes_only_dma_bufs(const GstCaps* downstream) {
  if (!gst::is_dma_drm(downstream)) return false;
  const gst::Owned<GstCaps> system_memory(
      gst_caps_from_string("video/x-raw; video/x-v4l2; video/x-raw(" GST_CAPS_FEATURE_FORMAT_INTERLACED ")"));
  return gst_caps_can_intersect(downstream, system_memory.get()) == FALSE;
}

/// For when plain input would cost a copy. A source that has dma-bufs is offered nothing else, since v4l2src
/// does not go by the order.
gst::Owned<GstCaps> with_dma_bufs_first(gst::Owned<GstCaps> offer, const std::vector<Producer>& producers) {
  gst::Owned<GstCaps> dma_bufs = gst::only_dma_drm(offer.get());
  if (producers.size() != 1 || !producers.front().is_source)
    return joined(std::move(dma_bufs), gst::without_dma_drm(offer.get()));
  const gst::Owned<GstCaps> exported = gst::only_dma_drm(producers.front().caps().get());
  return gst_caps_can_intersect(exported.get(), dma_bufs.get()) != FALSE ? std::move(dma_bufs)
                                                                         : std::move(offer);
}

/// v4l2src asks without a filter, and takes its largest mode whatever the order of the answer. So that it
/// keeps the raw mode which it has before videoconvert, JPEG is left out where nothing upstream needs it.
gst::Owned<GstCaps> without_needless_jpeg(gst::Owned<GstCaps> offer, const std::vector<Producer>& producers) {
  const gst::Owned<GstCaps> jpeg = only_jpeg(offer.get(), true);
  gst::Owned<GstCaps> raw;
  for (const Producer& producer : producers) {
    if (producer.ranks_its_modes) return offer;
    const gst::Owned<GstCaps> modes = producer.caps();
    if (gst_caps_can_intersect(modes.get(), jpeg.get()) == FALSE) continue;
    if (!producer.is_source || gst_caps_is_any(modes.get()) != FALSE) return offer;
    raw = only_jpeg(offer.get(), false);
    const gst::Owned<GstCaps> usable = intersect(modes.get(), raw.get());
    bool has_raw = false;
    for (guint i = 0; i < gst_caps_get_size(usable.get()); ++i)
      has_raw = has_raw || allows_convertible(gst_caps_get_structure(usable.get(), i));
    if (!has_raw) return offer;
  }
  return raw ? std::move(raw) : std::move(offer);
}

}  // namespace

gst::Owned<GstCaps> CapsQueries::answer(GstCaps* filter, const Settings& settings) {
  const bool for_sink = GST_PAD_IS_SINK(pad_);
  const std::string asked = gst::to_string(filter);
  const gst::Owned<GstCaps> onward_filter = filter == nullptr ? nullptr : onward_filter_.get(asked, [&] {
    const gst::Owned<GstCaps> known(gst_pad_get_pad_template_caps(pad_));
    return transform_caps(intersect(filter, known.get()).get(), GST_PAD_DIRECTION(other_), settings.scaling);
  });
  const gst::Owned<GstCaps> peer_caps(gst_pad_peer_query_caps(other_, onward_filter.get()));

  const bool with_colorimetry = lets_upstream_convert(settings);
  const std::string arguments = asked + (with_colorimetry ? " + " : " - ") + gst::to_string(peer_caps.get());
  gst::Owned<GstCaps> offer = offer_.get(arguments, [&] {
    const gst::Owned<GstCaps> known(gst_pad_get_pad_template_caps(other_));
    return offer_for(pad_, intersect(peer_caps.get(), known.get()).get(), filter, with_colorimetry,
                     settings.scaling);
  });
  if (!for_sink) return offer;
  if (takes_only_dma_bufs(peer_caps.get()))
    offer = with_dma_bufs_first(std::move(offer), find_producers(pad_));
  return filter == nullptr ? without_needless_jpeg(std::move(offer), find_producers(pad_)) : std::move(offer);
}

gst::Owned<GstCaps> CapsQueries::LastResult::get(const std::string& arguments,
                                                 const std::function<gst::Owned<GstCaps>()>& compute) {
  const std::scoped_lock lock(mutex_);
  if (!result_ || arguments != arguments_) {
    result_ = compute();
    arguments_ = arguments;
  }
  return gst::Owned<GstCaps>(gst_caps_ref(result_.get()));
}

bool lets_upstream_convert(const Settings& settings) {
  return settings.assume_colorimetry.empty() && settings.intent != IntentMode::viewing &&
         settings.sdr_white == 0 && settings.peak_luminance == 0;
}

}  // namespace v4l2color::convert_plugin
