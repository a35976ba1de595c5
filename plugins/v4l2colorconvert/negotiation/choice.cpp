// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/choice.h"

#include <algorithm>
#include <functional>
#include <optional>
#include <tuple>

#include "color/viewing.h"
#include "gst/dma_drm_caps.h"
#include "gst/error.h"
#include "negotiation/output_caps.h"
#include "negotiation/output_format.h"
#include "negotiation/output_size.h"
#include "negotiation/transform_caps.h"
#include "negotiation/warnings.h"

namespace v4l2color::convert_plugin {
namespace {

convert::Options options_of(const Settings& settings, bool exact_by_default) {
  constexpr unsigned most_threads = 256;
  const bool exact =
      settings.intent == IntentMode::automatic ? exact_by_default : settings.intent == IntentMode::exact;
  return {.gamma_mode = settings.gamma_mode,
          .convert_primaries = settings.primaries_mode != PrimariesMode::none,
          .tone_mapping = settings.tone_mapping,
          .chroma_resampler = settings.chroma_resampler,
          .dither = settings.dither,
          .alpha = settings.alpha_value,
          .threads = static_cast<int>(std::min(settings.n_threads, most_threads)),
          .intent = exact ? convert::Intent::exact : convert::Intent::viewing,
          .convert_similar_primaries = settings.primaries_mode == PrimariesMode::merge_only,
          .sdr_white = settings.sdr_white,
          .peak_luminance = settings.peak_luminance,
          .method = settings.method,
          .envelope = settings.envelope,
          .sharpness = settings.sharpness,
          .sharpen = settings.sharpen,
          .alpha_mode = settings.alpha_mode,
          .dither_quantization = settings.dither_quantization};
}

/// The format of the input's depth, or else the next deeper, or else the deepest.
Choice choose_bayer(const Input& input, const GstCaps* peer_caps, const Settings& settings) {
  const int depth = input.video.frame.layout->depth();
  const auto cost = [&](const pixel::Layout* layout) {
    return std::tuple(layout->depth() < depth, layout->unpacked != nullptr,
                      std::abs(layout->depth() - depth));
  };
  const pixel::Layout* best = nullptr;
  guint index = 0;
  for (guint i = 0; i < gst_caps_get_size(peer_caps); ++i) {
    for (const pixel::Layout* layout : gst::layouts_in(gst_caps_get_structure(peer_caps, i))) {
      if (best != nullptr && cost(layout) >= cost(best)) continue;
      best = layout;
      index = i;
    }
  }
  if (best == nullptr)
    throw gst::ElementError(GST_CORE_ERROR_NEGOTIATION, explain_unconvertible(input.pad_caps.get()).value());
  Choice choice{.caps = caps_in_format(peer_caps, index, *best), .options = options_of(settings, false)};
  choice.video = read_bayer_info(gst_caps_get_structure(choice.caps.get(), 0));
  return choice;
}

struct OutputWithCaps {
  Output output;
  gst::Owned<GstCaps> caps;
};

/// The output is in dma-bufs if downstream takes nothing else, or if the input is and can pass through.
OutputWithCaps best_in_any_memory(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
                                  const Settings& settings) {
  const gst::Owned<GstCaps> plain = gst::without_dma_drm(peer_caps);
  const gst::Owned<GstCaps> linear = gst::dma_drm_to_plain(peer_caps);
  const bool takes_plain = gst_caps_is_empty(plain.get()) == FALSE;
  if (gst_caps_is_empty(linear.get()) == FALSE && (input.in_dma_bufs || !takes_plain)) {
    const Output output = best_output(input, consumers, linear.get(), settings);
    const convert::PictureFormat& from = input.video.picture;
    const convert::PictureFormat& to = output.video.picture;
    const bool unchanged = output.video.frame == input.video.frame && to.colorimetry == from.colorimetry &&
                           to.site == from.site && to.premultiplied == from.premultiplied;
    if (unchanged || !takes_plain)
      return {output, gst::plain_to_dma_drm(output_caps(input, consumers, linear.get(), output).get())};
  }
  const Output output = best_output(input, consumers, plain.get(), settings);
  return {output, output_caps(input, consumers, plain.get(), output)};
}

bool has_same_light(const VideoInfo& a, const VideoInfo& b) {
  return color::looks_the_same(a.label.transfer, b.label.transfer) &&
         color::looks_the_same(a.label.primaries, b.label.primaries);
}

/// Whether `kept` is about as good as `best`. A recording that goes on is worth a change between HDR and SDR.
bool can_stand_in(const VideoInfo& kept, const VideoInfo& best, const VideoInfo& input, bool records) {
  const bool drops_color =
      kept.frame.layout->model == pixel::Model::grey && best.frame.layout->model != pixel::Model::grey;
  return !drops_color && (records || has_same_light(kept, best) || has_same_light(kept, input));
}

/// The outputs that would leave the caps of running branches as they are, best first: for a recording the
/// present one, and then those that a later videoconvert would turn into what a consumer has.
std::vector<gst::Owned<GstCaps>> outputs_that_keep(std::vector<Consumer> linked, const Choice& current,
                                                   const pixel::Layout& best, bool must_change) {
  std::vector<gst::Owned<GstCaps>> outputs;
  std::ranges::stable_sort(linked, std::greater(), &Consumer::may_be_recording);
  if (!linked.empty() && linked.front().may_be_recording)
    outputs.emplace_back(gst_caps_ref(current.caps.get()));
  for (const Consumer& consumer : linked) {
    const pixel::Layout* present = pixel::find_layout("video/x-raw", consumer.present_format);
    const bool converted_later = present != current.video.frame.layout;
    const bool counts =
        consumer.may_be_recording || (must_change && converted_later && !consumer.has_stated_colorimetry);
    if (!counts || present == nullptr || !gst::is_stock_spelling(consumer.present_label)) continue;
    for (const pixel::Layout* layout : {present, &best}) {
      if (layout->model != present->model || layout->media_type != present->media_type) continue;
      outputs.emplace_back(gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING,
                                               std::string(layout->name).c_str(), gst::colorimetry_field,
                                               G_TYPE_STRING, consumer.present_label.c_str(), nullptr));
    }
  }
  return outputs;
}

/// Most muxers refuse new caps. So while one records, its caps are kept if that is possible and about as
/// good, even if the input has changed. Other branches keep theirs where a change of the output is forced.
OutputWithCaps for_running_branches(OutputWithCaps best, const Input& input, const Consumers& consumers,
                                    const GstCaps* peer_caps, const Settings& settings,
                                    const Choice& current) {
  if (gst_caps_is_equal(current.caps.get(), best.caps.get()) != FALSE) return best;
  const auto shape = [](const gst::Owned<GstCaps>& caps) {
    return picture_fields(gst_caps_get_structure(caps.get(), 0), "video/x-raw");
  };
  if (gst_structure_is_equal(shape(current.caps).get(), shape(best.caps).get()) == FALSE) return best;
  const gst::Owned<GstCaps> taken(gst_caps_copy(peer_caps));
  const bool records = std::ranges::any_of(consumers.linked, &Consumer::may_be_recording);
  const bool must_change = gst_caps_can_intersect(peer_caps, current.caps.get()) == FALSE;
  for (const gst::Owned<GstCaps>& caps :
       outputs_that_keep(consumers.linked, current, *best.output.video.frame.layout, must_change)) {
    const gst::Owned<GstCaps> possible(gst_caps_intersect(taken.get(), caps.get()));
    if (gst_caps_is_empty(possible.get()) != FALSE) continue;
    try {
      OutputWithCaps kept = best_in_any_memory(input, consumers, possible.get(), settings);
      if (!can_stand_in(kept.output.video, best.output.video, input.video, records)) continue;
      // The label is our own choice, and no statement of downstream's.
      kept.output.request = best.output.request;
      kept.output.reason = "as before, for a running branch";
      return kept;
    } catch (const gst::ElementError&) {
      // No such output can be made of this input.
    }
  }
  return best;
}

/// Whether `intent=auto` is `exact`, and why.
std::pair<bool, std::string> automatic_intent(const OutputWithCaps& best, const Consumers& consumers,
                                              const Choice* current) {
  // A branch that joins may list colorimetries, and a running element may list only the one that it has.
  if (current != nullptr && !current->intent_reason.empty() && consumers.running &&
      current->options.intent == convert::Intent::viewing &&
      std::ranges::none_of(consumers.served, &Consumer::has_stated_colorimetry) &&
      gst_caps_is_equal(current->caps.get(), best.caps.get()) != FALSE) {
    return {false, current->intent_reason};
  }
  if (!states_transfer_or_primaries(best.output.request.colorimetry))
    return {false, "downstream leaves the curve and the primaries open"};
  if (best.output.from_device_list) return {false, "only a device's list states the curve and the primaries"};
  return {true, "downstream states the curve or the primaries"};
}

}  // namespace

Choice choose(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
              const Settings& settings, const Choice* current) {
  if (input.kind == InputKind::opaque)
    return {gst::Owned<GstCaps>(gst_caps_fixate(gst_caps_copy(peer_caps)))};
  if (input.kind == InputKind::bayer) return choose_bayer(input, peer_caps, settings);

  const bool scales = settings.scaling == Scaling::on;
  const gst::Owned<GstCaps> sized = scales ? with_fixed_sizes(input, peer_caps) : nullptr;
  if (scales) peer_caps = sized.get();
  OutputWithCaps best = best_in_any_memory(input, consumers, peer_caps, settings);
  if (current != nullptr && consumers.running)
    best = for_running_branches(std::move(best), input, consumers, peer_caps, settings, *current);
  const auto [exact, intent_reason] = automatic_intent(best, consumers, current);
  convert::Options options = options_of(settings, exact);
  if (scales && settings.add_borders) {
    options.borders =
        borders_for(input, gst_caps_get_structure(best.caps.get(), 0), *best.output.video.frame.layout);
  }
  return {.caps = std::move(best.caps),
          .video = best.output.video,
          .options = options,
          .warnings = warnings_for(input, consumers, best.output, options, settings),
          .reason = best.output.reason,
          .intent_reason = settings.intent == IntentMode::automatic ? intent_reason : "",
          .held_back_by_mode = best.output.colorimetry.held_back_by_mode};
}

}  // namespace v4l2color::convert_plugin
