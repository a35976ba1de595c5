#include "color_convert.h"

#include <algorithm>
#include <utility>

#include "allocation.h"
#include "diagnostics.h"
#include "formats/colorless_caps.h"
#include "formats/jpeg_caps.h"
#include "gst/dma_drm_caps.h"
#include "gst/error.h"
#include "negotiation/dma_buf.h"
#include "negotiation/transform_caps.h"

#define GST_CAT_DEFAULT v4l2colorconvert_debug

namespace v4l2color::convert_plugin {
namespace {

convert::Options options_of(const Settings& settings, const Fixation& fixation) {
  constexpr unsigned most_threads = 256;
  const bool exact = settings.intent == IntentMode::automatic ? fixation.light_is_stated
                                                              : settings.intent == IntentMode::exact;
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
          .peak_luminance = settings.peak_luminance};
}

gst::Owned<GstCaps> intersect(GstCaps* first, GstCaps* second) {
  if (first == nullptr || second == nullptr)
    return gst::Owned<GstCaps>(gst_caps_ref(first != nullptr ? first : second));
  return gst::Owned<GstCaps>(gst_caps_intersect_full(first, second, GST_CAPS_INTERSECT_FIRST));
}

bool same_caps(const gst::Owned<GstCaps>& kept, const GstCaps* caps) {
  return kept && gst_caps_is_equal(kept.get(), caps) != FALSE;
}

bool is_v4l2_structure(const GstStructure* structure) {
  return gst_structure_has_name(structure, "video/x-v4l2") != FALSE;
}

bool has_v4l2_caps(const GstCaps* caps) {
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    if (is_v4l2_structure(gst_caps_get_structure(caps, i))) return true;
  }
  return false;
}

/// Whether buffers of these fixed caps are more than passed through.
bool is_readable(const GstCaps* caps) {
  const GstStructure* structure = gst_caps_get_structure(caps, 0);
  return is_system_memory(gst_caps_get_features(caps, 0)) &&
         (is_jpeg(structure) || is_bayer(structure) || allows_convertible(structure));
}

/// Names the format of refused caps if that is the likely cause, and returns whether it did.
bool warn_if_colorless(GstBaseTransform* element, const GstCaps* caps) {
  const std::optional<std::string> text = describe_colorless(gst_caps_get_structure(caps, 0));
  if (!text || !is_system_memory(gst_caps_get_features(caps, 0))) return false;
  gst::post(GST_ELEMENT_CAST(element), GST_MESSAGE_WARNING, {GST_CORE_ERROR_NEGOTIATION, *text});
  return true;
}

}  // namespace

Settings ColorConvert::settings() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

void ColorConvert::start() {
  stats_.reset();
  active_ = settings();
  // A bad value fails the state change, before any data flows.
  static_cast<void>(gst::Assumption(active_.assume_colorimetry));
}

void ColorConvert::stop() {
  input_caps_.reset();
  output_caps_.reset();
  conversion_.reset();
  downstream_reads_meta_.reset();
  jpeg_resizing_.reset();
  failure_.clear();
  warnings_.clear();
  gst_base_transform_set_passthrough(element_, FALSE);
}

gst::Owned<GstCaps> ColorConvert::query_caps(GstPadDirection direction, GstCaps* filter) const {
  const bool for_sink = direction == GST_PAD_SINK;
  GstPad* other = for_sink ? element_->srcpad : element_->sinkpad;
  const gst::Owned<GstCaps> own(
      gst_pad_get_pad_template_caps(for_sink ? element_->sinkpad : element_->srcpad));
  const gst::Owned<GstCaps> all(gst_pad_get_pad_template_caps(other));
  const gst::Owned<GstCaps> peer_filter =
      filter != nullptr ? transform_caps(intersect(filter, own.get()).get(), GST_PAD_DIRECTION(other))
                        : nullptr;
  const gst::Owned<GstCaps> answer(gst_pad_peer_query_caps(other, peer_filter.get()));
  const gst::Owned<GstCaps> peer = intersect(answer.get(), all.get());

  // With assume-colorimetry set, upstream's labels are wrong, so no colorimetry is asked of it or passed on.
  // Nor is one asked for if a driver, which converts by the kernel's formulas, would give other pixels than
  // we.
  const Settings now = settings();
  const bool as_kernel = now.intent != IntentMode::viewing && now.sdr_white == 0 && now.peak_luminance == 0;
  const bool trust_labels = now.assume_colorimetry.empty() && (as_kernel || !for_sink);
  const gst::Owned<GstCaps> preferred =
      for_sink ? preferred_sink_caps(peer.get(), trust_labels) : preferred_src_caps(peer.get(), trust_labels);
  const gst::Owned<GstCaps> possible = transform_caps(peer.get(), direction);
  gst::Owned<GstCaps> result(gst_caps_merge(intersect(preferred.get(), filter).release(),
                                            intersect(filter, possible.get()).release()));
  if (!for_sink) return order_by_memory(result.get(), element_->srcpad, peer.get());
  result = order_by_memory(in_rank_order(result.get(), peer.get()).get(), element_->sinkpad, peer.get());
  if (filter == nullptr) return without_needless_jpeg(std::move(result), element_->sinkpad);
  // An element that asks about its fixed caps and is refused sends no caps event, so say why here.
  if (gst_caps_is_empty(result.get()) != FALSE && gst_caps_is_fixed(filter) != FALSE &&
      gst_caps_can_intersect(filter, own.get()) != FALSE) {
    warn_if_colorless(element_, filter);
  }
  return result;
}

template <class Step>
bool ColorConvert::negotiation_step(const Step& step) {
  try {
    step();
    return true;
  } catch (const std::exception& error) {
    if (failure_ != error.what()) gst::post_current_exception(GST_ELEMENT_CAST(element_));
    failure_ = error.what();
    return false;
  }
}

gst::Owned<GstCaps> ColorConvert::without_unrequested_v4l2_caps(gst::Owned<GstCaps> allowed) const {
  if (!has_v4l2_caps(allowed.get())) return allowed;
  // A peer that takes anything answers a filtered query with the filter, so ask without one.
  const gst::Owned<GstCaps> unfiltered(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  if (has_v4l2_caps(unfiltered.get()) || gst_pad_is_linked(element_->srcpad) == FALSE) return allowed;
  allowed.reset(gst_caps_make_writable(allowed.release()));
  for (guint i = gst_caps_get_size(allowed.get()); i-- > 0;) {
    if (is_v4l2_structure(gst_caps_get_structure(allowed.get(), i)))
      gst_caps_remove_structure(allowed.get(), i);
  }
  return allowed;
}

gst::Owned<GstCaps> ColorConvert::fixate(GstCaps* input, gst::Owned<GstCaps> allowed) {
  gst::Owned<GstCaps> output;
  const bool chosen = negotiation_step([&] {
    const Settings wanted = settings();
    bool changed = wanted != active_;
    active_ = wanted;
    const gst::Owned<GstCaps> plain = gst::as_plain(input);
    if (is_readable(input) && is_bayer(gst_caps_get_structure(input, 0))) {
      output = fixate_bayer(gst_caps_get_structure(input, 0), allowed.get());
    } else if (is_readable(plain.get())) {
      if (jpeg_resizing_.active()) allowed = jpeg_resizing_.allowed_output(input, element_->srcpad);
      const gst::Owned<GstCaps> resized = jpeg_resizing_.resized(plain.get());
      const GstStructure* structure = gst_caps_get_structure(resized.get(), 0);
      const VideoInfo info = read_video_info(structure, gst::Assumption(active_.assume_colorimetry));
      const OutputContext context{.consumer = find_consumer(element_->srcpad),
                                  .converts_curve = active_.gamma_mode != convert::GammaMode::none,
                                  .converts_primaries = active_.primaries_mode != PrimariesMode::none};
      Fixation next = fixate_with_dma_drm(
          info, gst::is_dma_drm(input), without_unrequested_v4l2_caps(std::move(allowed)).get(),
          [&](const GstCaps* outputs) { return fixate_output(info, structure, outputs, context); });
      changed = changed || next.light_is_stated != fixation_.light_is_stated ||
                next.output.picture != fixation_.output.picture;
      fixation_ = std::move(next);
      output.reset(gst_caps_ref(fixation_.caps.get()));
    } else {
      output.reset(gst_caps_fixate(allowed.release()));
    }
    // The base class skips `set_caps` when the caps stay as they are.
    if ((changed || !failure_.empty()) && same_caps(input_caps_, input) &&
        same_caps(output_caps_, output.get())) {
      plan(input, output.get());
    }
  });
  return chosen ? std::move(output) : gst::Owned<GstCaps>(gst_caps_new_empty());
}

bool ColorConvert::set_caps(GstCaps* input, GstCaps* output) {
  return negotiation_step([&] { plan(input, output); });
}

void ColorConvert::plan(GstCaps* input, GstCaps* output) {
  const gst::Owned<GstCaps> plain = gst::as_plain(input);
  const gst::Owned<GstCaps> resized = jpeg_resizing_.resized(plain.get());
  const GstStructure* structure = gst_caps_get_structure(resized.get(), 0);
  const gst::Assumption assumption(active_.assume_colorimetry);
  if (is_readable(input) && is_bayer(structure)) {
    conversion_ = Conversion(read_bayer_info(structure), read_bayer_info(gst_caps_get_structure(output, 0)),
                             options_of(active_, {}));
    GST_INFO_OBJECT(element_, "plan: Bayer, as grey: %s", conversion_->describe().c_str());
  } else if (is_readable(plain.get())) {
    conversion_ =
        Conversion(read_video_info(structure, assumption), fixation_.output, options_of(active_, fixation_));
    report(structure, gst_caps_get_structure(output, 0));
  } else if (assumption.empty()) {
    conversion_.reset();
    GST_INFO_OBJECT(element_,
                    "passthrough: the pictures are not in system memory, or their format is unknown");
  } else {
    throw gst::ElementError(
        GST_CORE_ERROR_NEGOTIATION,
        "assume-colorimetry needs pictures in system memory, in a known format, but the caps are " +
            gst::to_string(input));
  }

  dma_buf_output_ = gst::is_dma_drm(output);
  const bool passthrough =
      !conversion_ || (conversion_->is_identity() && gst::is_dma_drm(input) == dma_buf_output_);
  const bool switched = passthrough != (gst_base_transform_is_passthrough(element_) != FALSE);
  gst_base_transform_set_passthrough(element_, passthrough ? TRUE : FALSE);
  // The allocation query now has another answer: downstream's in passthrough, and otherwise ours.
  if (switched && same_caps(input_caps_, input)) gst_base_transform_reconfigure_sink(element_);
  input_caps_.reset(gst_caps_ref(input));
  output_caps_.reset(gst_caps_ref(output));
  failure_.clear();
}

void ColorConvert::report(const GstStructure* input_caps, const GstStructure* output_caps) {
  const Negotiated negotiated{conversion_.value(), active_, input_caps, output_caps,
                              fixation_.mode_kept_light};
  GST_INFO_OBJECT(element_, "input: %s", describe_input(negotiated).c_str());
  GST_INFO_OBJECT(element_, "output: %s; %s", describe(conversion_->output()).c_str(),
                  fixation_.reason.c_str());
  GST_INFO_OBJECT(element_, "plan: %s", describe_plan(negotiated).c_str());
  for (const std::string& line : ineffective_properties(negotiated))
    GST_WARNING_OBJECT(element_, "%s", line.c_str());

  const std::vector<std::string> posted = std::exchange(warnings_, warnings_for(negotiated));
  for (const std::string& text : warnings_) {
    if (std::ranges::count(posted, text) > 0) continue;
    gst::post(GST_ELEMENT_CAST(element_), GST_MESSAGE_WARNING, {GST_STREAM_ERROR_FORMAT, text});
  }
}

void ColorConvert::explain_refusal(GstCaps* input) {
  if (!failure_.empty()) return;
  const gst::Owned<GstCaps> wanted(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  if (gst_caps_can_intersect(wanted.get(), transform_caps(input, GST_PAD_SRC).get()) != FALSE) return;
  if (warn_if_colorless(element_, input)) return;
  // Not an error, since upstream may yet try other caps.
  gst::post(GST_ELEMENT_CAST(element_), GST_MESSAGE_WARNING,
            {GST_CORE_ERROR_NEGOTIATION,
             "The converter changes only format and colour, in system memory or linear dma-bufs, so it "
             "cannot turn " +
                 gst::to_string(input) + " into " + gst::to_string(wanted.get()) +
                 ". Add videoscale, videorate or deinterlace"});
}

void ColorConvert::expect_buffer(GstBuffer* input) {
  if (conversion_ && conversion_->input().is_jpeg &&
      jpeg_resizing_.follow(input, input_caps_.get(), element_->srcpad))
    gst_base_transform_reconfigure_src(element_);
}

void ColorConvert::decide_allocation(GstQuery* answer) {
  note_allocation(answer);
  (dma_buf_output_ ? choose_dma_buf_pool : choose_pool)(answer, conversion_.value().output().frame);
}

void ColorConvert::note_allocation(GstQuery* answer) { downstream_reads_meta_ = lists_video_meta(answer); }

template <class Step>
GstFlowReturn ColorConvert::frame_step(GstBuffer* input, const Step& step) {
  try {
    step();
    stats_.count_frame();
    return GST_FLOW_OK;
  } catch (const gst::ElementError& error) {
    GST_DEBUG_OBJECT(element_, "dropping %" GST_PTR_FORMAT ": %s", static_cast<void*>(input), error.what());
    const bool gap = GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP);
    // Upstream may say for any time that it has no frame, and a camera recovers from any run of bad JPEG.
    const bool may_be_fatal = !gap && !conversion_.value().input().is_jpeg;
    stats_.count_dropped(input, gap ? "A GAP buffer holds no frame" : error.what(), may_be_fatal);
    // Muxers and mixers wait for every input, so they need to hear that time has passed.
    if (gap && GST_BUFFER_PTS_IS_VALID(input)) {
      gst_pad_push_event(element_->srcpad,
                         gst_event_new_gap(GST_BUFFER_PTS(input), GST_BUFFER_DURATION(input)));
    }
    return GST_BASE_TRANSFORM_FLOW_DROPPED;
  }
}

GstFlowReturn ColorConvert::pass_through(GstBuffer* input, gst::Owned<GstBuffer>& repacked) {
  return frame_step(input, [&] {
    if (!conversion_ || dma_buf_output_ || conversion_->has_default_layout(input) ||
        downstream_reads_meta_.value_or(true))
      return;
    // Upstream still uses the GstVideoMeta that we proposed while converting, and downstream cannot read it.
    gst::Owned<GstBuffer> output(gst_buffer_new_allocate(nullptr, conversion_->output_size(), nullptr));
    conversion_->run(input, output.get());
    repacked = std::move(output);
  });
}

GstFlowReturn ColorConvert::convert(GstBuffer* input, GstBuffer* output) {
  if (dma_buf_output_) describe_dma_buf(output, conversion_.value().output().frame);
  return frame_step(input, [&] { conversion_.value().run(input, output); });
}

bool ColorConvert::keeps_meta(const GstMeta& meta) const {
  if (meta.info->api == GST_VIDEO_CROP_META_API_TYPE && conversion_ && !conversion_->input().is_jpeg) {
    return !crops_to_caps(reinterpret_cast<const GstVideoCropMeta&>(meta), conversion_->input().frame);
  }
  return survives_conversion(meta.info->api);
}

}  // namespace v4l2color::convert_plugin
