// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color_convert.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "diagnostics.h"
#include "frames/allocation.h"
#include "frames/dma_buf_pool.h"
#include "frames/scaled_positions.h"
#include "gst/dma_drm_caps.h"
#include "gst/error.h"
#include "negotiation/caps_query.h"
#include "negotiation/survey.h"
#include "negotiation/transform_caps.h"

#define GST_CAT_DEFAULT v4l2colorconvert_debug

namespace v4l2color::convert_plugin {
namespace {

bool has_caps(GstPad* pad, const GstCaps* caps) {
  const gst::Owned<GstCaps> current(gst_pad_get_current_caps(pad));
  return current && gst_caps_is_equal(current.get(), caps) != FALSE;
}

gst::Owned<GstCaps> without_v4l2_formats(const GstCaps* caps) {
  gst::Owned<GstCaps> rest(gst_caps_copy(caps));
  for (guint i = gst_caps_get_size(caps); i-- > 0;) {
    if (gst_structure_has_name(gst_caps_get_structure(caps, i), "video/x-v4l2") != FALSE)
      gst_caps_remove_structure(rest.get(), i);
  }
  return rest;
}

/// Only a peer that names `video/x-v4l2` gets pictures in it. One that takes anything answers a filtered
/// query with the filter, so this asks without one.
bool is_unrequested_v4l2_format(const Choice& choice, GstPad* src_pad) {
  const pixel::Layout* layout = choice.video.frame.layout;
  if (layout == nullptr || !layout->convertible() || layout->media_type != "video/x-v4l2" ||
      gst_pad_is_linked(src_pad) == FALSE) {
    return false;
  }
  const gst::Owned<GstCaps> named(gst_pad_peer_query_caps(src_pad, nullptr));
  return gst_caps_get_size(without_v4l2_formats(named.get()).get()) == gst_caps_get_size(named.get());
}

/// Names the format of refused caps if that is the likely cause, and returns whether it did.
bool warn_if_unconvertible(GstBaseTransform* element, const GstCaps* caps) {
  const std::optional<std::string> text = explain_unconvertible(caps);
  if (text) gst::post(GST_ELEMENT_CAST(element), GST_MESSAGE_WARNING, {GST_CORE_ERROR_NEGOTIATION, *text});
  return text.has_value();
}

bool converts_alike(const Negotiation& a, const Negotiation& b) {
  return a.settings == b.settings && a.input.video == b.input.video && a.choice.video == b.choice.video &&
         a.choice.options == b.choice.options &&
         gst_caps_is_equal(a.input.pad_caps.get(), b.input.pad_caps.get()) != FALSE;
}

}  // namespace

ColorConvert::ColorConvert(GstBaseTransform* element, EventHandler base_event)
    : element_(element),
      base_event_(base_event),
      stats_(GST_ELEMENT_CAST(element)),
      sink_queries_(element->sinkpad, element->srcpad),
      src_queries_(element->srcpad, element->sinkpad),
      intake_(make_intake()) {}

std::unique_ptr<Intake> ColorConvert::make_intake() {
  const auto downstream_takes = [this](GstCaps* caps, const JpegHints& hints) {
    return gst_caps_is_empty(peer_caps(classify(caps, settings(), hints), nullptr).get()) == FALSE;
  };
  return Intake::make({element_, std::bind_front(&ColorConvert::hand_on, this), downstream_takes});
}

Settings ColorConvert::settings() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

void ColorConvert::renegotiate(const Settings& before, const Settings& after) {
  if (before != after) gst_base_transform_reconfigure_src(element_);
  // v4l2colorsrc keeps to uncompressed frames under `exact`.
  const bool exact_changed = (before.intent == IntentMode::exact) != (after.intent == IntentMode::exact);
  if (exact_changed || lets_upstream_convert(before) != lets_upstream_convert(after))
    gst_base_transform_reconfigure_sink(element_);
}

void ColorConvert::start() {
  stats_.reset();
  // A bad value fails the state change, before any data flows.
  static_cast<void>(gst::Assumption(settings().assume_colorimetry));
}

void ColorConvert::stop() {
  proposal_.reset();
  current_.reset();
  conversion_.reset();
  intake_ = make_intake();
  has_sent_frames_ = false;
  downstream_reads_meta_.reset();
  failure_.clear();
  gst_base_transform_set_passthrough(element_, FALSE);
}

gst::Owned<GstCaps> ColorConvert::query_caps(GstPadDirection direction, GstCaps* filter) {
  if (direction == GST_PAD_SRC) return src_queries_.answer(filter, settings());
  gst::Owned<GstCaps> answer = sink_queries_.answer(filter, settings());
  // An element that asks about its fixed caps and is refused sends no caps event, so say why here.
  if (filter != nullptr && gst_caps_is_fixed(filter) != FALSE && gst_caps_is_empty(answer.get()) != FALSE) {
    const gst::Owned<GstCaps> known(gst_pad_get_pad_template_caps(element_->sinkpad));
    if (gst_caps_can_intersect(filter, known.get()) != FALSE) warn_if_unconvertible(element_, filter);
  }
  return answer;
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

gst::Owned<GstCaps> ColorConvert::peer_caps(const Input& input, GstCaps* allowed) const {
  GstPad* pad = element_->srcpad;
  // The base class asks about the sink pad's caps, and with no peer it allows only those.
  if (allowed != nullptr && gst_pad_is_linked(pad) != FALSE && input.frame_caps == input.pad_caps)
    return gst::Owned<GstCaps>(gst_caps_ref(allowed));
  const gst::Owned<GstCaps> possible =
      transform_caps(input.frame_caps.get(), GST_PAD_SRC, settings().scaling);
  const gst::Owned<GstCaps> taken(gst_pad_peer_query_caps(pad, possible.get()));
  // Some elements, such as switchbin, ignore a query's filter.
  return gst::Owned<GstCaps>(gst_caps_intersect_full(taken.get(), possible.get(), GST_CAPS_INTERSECT_FIRST));
}

gst::Owned<GstCaps> ColorConvert::propose(GstCaps* input_caps, GstCaps* allowed) {
  proposal_.reset();
  const bool chosen = negotiation_step([&] {
    const Settings now = settings();
    const Negotiation* running = has_sent_frames_ && current_ ? &*current_ : nullptr;
    Input input = classify(input_caps, now, intake_->hints());
    Consumers consumers =
        consumers_to_serve(survey(element_->srcpad), running != nullptr ? &running->consumers : nullptr);
    const gst::Owned<GstCaps> taken = peer_caps(input, allowed);
    const Choice* current = running != nullptr ? &running->choice : nullptr;
    Choice choice = choose(input, consumers, taken.get(), now, current);
    if (is_unrequested_v4l2_format(choice, element_->srcpad))
      choice = choose(input, consumers, without_v4l2_formats(taken.get()).get(), now, current);
    proposal_ = {now, std::move(input), std::move(consumers), std::move(choice)};
  });
  return gst::Owned<GstCaps>(chosen ? gst_caps_ref(proposal_->choice.caps.get()) : gst_caps_new_empty());
}

bool ColorConvert::adopt_proposal() {
  return negotiation_step([&] { adopt(std::exchange(proposal_, std::nullopt).value()); });
}

bool ColorConvert::adopt_proposal_of_same_caps() {
  if (!proposal_) return true;
  if (!has_caps(element_->sinkpad, proposal_->input.pad_caps.get()) ||
      !has_caps(element_->srcpad, proposal_->choice.caps.get())) {
    proposal_.reset();
    return true;
  }
  const gboolean passed_through = gst_base_transform_is_passthrough(element_);
  const bool adopted = adopt_proposal();
  if (adopted && passed_through == gst_base_transform_is_passthrough(element_)) return true;
  // To have the base class take or give up its pool now, or after a failure to try again with each buffer.
  gst_base_transform_reconfigure_src(element_);
  return adopted && gst_base_transform_reconfigure(element_) != FALSE && (!proposal_ || adopt_proposal());
}

void ColorConvert::adopt(Negotiation next) {
  if (!current_ || !converts_alike(*current_, next)) {
    conversion_ = Conversion::make(next.input, next.choice, *intake_);
    log_negotiation(GST_OBJECT_CAST(element_), next.settings, next.input, next.choice, conversion_.get());
  }
  const std::optional<Negotiation> before = std::exchange(current_, std::move(next));
  failure_.clear();
  {
    const gst::FrameFormat& input = current_->input.video.frame;
    const std::scoped_lock lock(mutex_);
    frames_ = {input, conversion_ ? current_->choice.video.frame : input};
  }

  const bool passthrough =
      !conversion_ || (conversion_->is_identity() && current_->input.in_dma_bufs == writes_dma_bufs());
  const bool switched = passthrough != (gst_base_transform_is_passthrough(element_) != FALSE);
  gst_base_transform_set_passthrough(element_, passthrough ? TRUE : FALSE);
  // The allocation query now has another answer: downstream's in passthrough, and otherwise ours.
  if (switched && before &&
      gst_caps_is_equal(before->input.pad_caps.get(), current_->input.pad_caps.get()) != FALSE) {
    gst_base_transform_reconfigure_sink(element_);
  }

  for (const std::string& text : current_->choice.warnings) {
    if (before && std::ranges::count(before->choice.warnings, text) > 0) continue;
    gst::post(GST_ELEMENT_CAST(element_), GST_MESSAGE_WARNING, {GST_STREAM_ERROR_FORMAT, text});
  }
}

bool ColorConvert::writes_dma_bufs() const { return gst::is_dma_drm(current_.value().choice.caps.get()); }

void ColorConvert::explain_refusal(GstCaps* input) {
  if (!failure_.empty()) return;
  const gst::Owned<GstCaps> wanted(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  const Scaling scaling = settings().scaling;
  if (gst_caps_can_intersect(wanted.get(), transform_caps(input, GST_PAD_SRC, scaling).get()) != FALSE)
    return;
  if (warn_if_unconvertible(element_, input)) return;
  const bool scales = scaling == Scaling::on;
  // Not an error, since upstream may yet try other caps.
  gst::post(
      GST_ELEMENT_CAST(element_), GST_MESSAGE_WARNING,
      {GST_CORE_ERROR_NEGOTIATION,
       std::string("The converter changes only ") + (scales ? "size, " : "") +
           "format and colour, in system memory or linear dma-bufs, so it cannot turn " +
           gst::to_string(input) + " into " + gst::to_string(wanted.get()) +
           (scales ? ". Add videorate or deinterlace"
                   : ". Add videoscale, videorate or deinterlace, or scale with v4l2colorconvertscale")});
}

bool ColorConvert::hand_on(gst::Owned<GstEvent> event) {
  if (base_event_(element_, gst_event_ref(event.get())) != FALSE) return true;
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    explain_refusal(caps);
  }
  return false;
}

bool ColorConvert::take_event(gst::Owned<GstEvent> event) {
  const bool serialized =
      (gst_event_type_get_flags(GST_EVENT_TYPE(event.get())) & GST_EVENT_TYPE_SERIALIZED) != 0;
  return serialized ? intake_->take_event(std::move(event)) : hand_on(std::move(event));
}

GstEvent* ColorConvert::for_upstream(GstEvent* event) const {
  std::unique_lock lock(mutex_);
  const auto [input, output] = frames_;
  lock.unlock();
  return scale_navigation(event, output, input);
}

GstFlowReturn ColorConvert::take_buffer(gst::Owned<GstBuffer>& input) {
  const std::optional<std::string> fault = intake_->take_buffer(input);
  if (!fault) return GST_FLOW_OK;
  stats_.count_dropped(input.get(), *fault, false);
  return GST_BASE_TRANSFORM_FLOW_DROPPED;
}

void ColorConvert::decide_allocation(GstQuery* answer) {
  note_allocation(answer);
  (writes_dma_bufs() ? choose_dma_buf_pool : choose_pool)(answer, current_.value().choice.video.frame);
}

void ColorConvert::note_allocation(GstQuery* answer) { downstream_reads_meta_ = lists_video_meta(answer); }

template <class Step>
GstFlowReturn ColorConvert::frame_step(GstBuffer* input, const Step& step) {
  try {
    step();
    stats_.count_frame();
    intake_->note_frame();
    has_sent_frames_ = true;
    return GST_FLOW_OK;
  } catch (const gst::ElementError& error) {
    GST_DEBUG_OBJECT(element_, "dropping %" GST_PTR_FORMAT ": %s", static_cast<void*>(input), error.what());
    const bool gap = GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP);
    // Upstream may say for any time that it has no frame.
    const bool may_be_fatal = !gap && !conversion_->outlasts_bad_buffers();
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
    if (!conversion_ || writes_dma_bufs() || conversion_->has_default_layout(input) ||
        downstream_reads_meta_.value_or(true))
      return;
    // Upstream still uses the GstVideoMeta that we proposed while converting, and downstream cannot read it.
    gst::Owned<GstBuffer> output(gst_buffer_new_allocate(nullptr, conversion_->output_size(), nullptr));
    conversion_->run(input, output.get());
    repacked = std::move(output);
  });
}

GstFlowReturn ColorConvert::convert(GstBuffer* input, GstBuffer* output) {
  if (writes_dma_bufs()) describe_dma_buf(output, current_->choice.video.frame);
  return frame_step(input, [&] { conversion_->run(input, output); });
}

bool ColorConvert::carry_meta(GstBuffer* input, GstMeta& meta, GstBuffer* output) const {
  if (!survives_conversion(meta.info->api)) return false;
  if (!conversion_) return true;
  if (meta.info->api == GST_VIDEO_CROP_META_API_TYPE &&
      conversion_->applies(reinterpret_cast<const GstVideoCropMeta&>(meta))) {
    return false;
  }
  return !scale_meta(input, meta, output, current_->input.video.frame, current_->choice.video.frame);
}

}  // namespace v4l2color::convert_plugin
