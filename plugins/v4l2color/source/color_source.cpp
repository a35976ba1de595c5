// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/color_source.h"

#include <algorithm>

#include "device/format_caps.h"
#include "gst/dma_drm_caps.h"
#include "source/negotiation/dma_buf_caps.h"
#include "v4l2/connector/events.h"

namespace v4l2color::device_plugin {
namespace {

using namespace std::chrono_literals;

/// Not every driver raises events, so the signal is queried this often while it is lost or no frame comes.
constexpr auto check_interval = 500ms;
constexpr GstClockTime assumed_latency = 40 * GST_MSECOND;

/// A stride that cannot be true counts as the driver's fault. Any other such fault must not cost a
/// correction.
bool may_be_the_profiles(v4l2::Fault fault, const ProbedDevice& probed) {
  const auto has_saved_stride = [&](const v4l2::ListedFormat& format) {
    return probed.profile.find(profile::key::stride, format.fourcc) != nullptr;
  };
  return fault == v4l2::Fault::negotiation ||
         (fault == v4l2::Fault::driver && std::ranges::any_of(probed.formats, has_saved_stride));
}

/// A stride that was saved for a larger mode would fail only when the buffers are made.
bool saved_stride_overflows(const NegotiatedFormat& negotiated, const ProbedDevice& probed) {
  const v4l2::Format& format = negotiated.applied.format;
  const std::uint32_t bytes = format.memory_planes[0].sizeimage;
  return probed.profile.find(profile::key::stride, format.fourcc) != nullptr && bytes != 0 &&
         negotiated.geometry.minimum[0] > bytes;
}

}  // namespace

ColorSource::ColorSource(GstBaseSrc* element, GstDebugCategory* category)
    : element_(element), reporter_(GST_ELEMENT_CAST(element), category, v4l2::Direction::capture) {}

gst::Owned<GstCaps> ColorSource::caps(GstCaps* filter) {
  gst::Owned<GstCaps> caps;
  try {
    node().with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
      const auto formats = node().usable_formats(device, catalog);
      const auto list = [&](GstCaps* plain) { return listed_caps(device, catalog, formats, plain); };
      caps = offers_dma_drm(device, node().settings().get().io_mode) ? gst::query_with_dma_drm(filter, list)
                                                                     : list(filter);
    });
  } catch (const v4l2::DeviceError& error) {
    // Negotiation meets the same error, and reports it.
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
  if (caps) return caps;
  caps.reset(gst_pad_get_pad_template_caps(element_->srcpad));
  if (filter != nullptr) caps.reset(gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST));
  return caps;
}

void ColorSource::start() {
  if (!node().is_open()) {
    setup_.close();
    setup_.open();
  }
  setup_.reset();
  stamper_.reset();
  latency_.set({});
  waiter_.resume();
  copying_ = Copying::when_scarce;
  graph_.forget_refusals();
  advice_given_.clear();
  handle(SourceEvent::start);
}

void ColorSource::stop() { handle(SourceEvent::stop); }

/// Carries out the action, but for the warning or the error, whose text only the caller has.
SourceAction ColorSource::handle(SourceEvent event) {
  const SourceState before = recovery_.state();
  const SourceAction action = recovery_.handle(event, reconnects_, Recovery::Clock::now());
  if (recovery_.state() != before && reporter_.enabled()) {
    reporter_.log(GST_LEVEL_LOG,
                  "state " + std::string(name(before)) + " -> " + std::string(name(recovery_.state())));
  }
  if (action == SourceAction::set_controls) {
    node().repeat_controls();
  } else if (action != SourceAction::none) {
    release_buffers();
  }
  return action;
}

void ColorSource::release_buffers(const std::optional<v4l2::Format>& last_request) {
  // Only closing the file ends a capture by read(), or lets a loopback's next writer choose the format.
  const bool reopen = negotiator_ && node().is_open() &&
                      ((stream_ && negotiator_->probed().io_mode == IoMode::rw) ||
                       node().device().quirks().holds_format_until_close);
  stream_.reset();
  negotiated_.reset();
  negotiator_.reset();
  stamper_.interrupt();
  try {
    if (reopen) node().open();
    if (last_request && node().is_open()) v4l2::set_format(node().device(), *last_request);
    if (node().is_open()) graph_.restore(node().device());
    setup_.release();
  } catch (const v4l2::DeviceError& error) {
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
}

void ColorSource::update_format() {
  gst::Owned<GstCaps> peer;
  Neighbours downstream;
  const auto ask_downstream = [&] {
    peer.reset(gst_pad_peer_query_caps(element_->srcpad, nullptr));
    downstream = find_neighbours(element_->srcpad);
  };
  const auto plain_peer = [&] {
    return caps_to_negotiate(node().device(), node().settings().get().io_mode, peer.get(), downstream);
  };
  std::optional<v4l2::Format> undo_conversion;
  if (negotiated_) {
    ask_downstream();
    const ProbedDevice& before = negotiator_->probed();
    const bool same_settings = before.settings == setup_.settings().get();
    // A property that is set while playing acts as it would have at the start.
    if (!same_settings || before.downstream.converter_settings != downstream.converter_settings)
      undo_conversion = negotiated_->applied.undo_conversion;
    const gst::Owned<GstCaps> plain = plain_peer();
    if (auto renewed =
            same_settings ? negotiator_->renew(*negotiated_, plain.get(), downstream) : std::nullopt) {
      negotiated_ = std::move(renewed);
      negotiated_->caps = caps_for_peer(std::move(negotiated_->caps), peer.get());
      return post_advice(negotiator_->advise(*negotiated_, plain.get()));
    }
  }
  release_buffers(undo_conversion);
  const bool reconnecting = recovery_.state() == SourceState::disconnected;
  if (!node().is_open()) setup_.open(reconnecting ? node().find_replugged() : "");
  if (reconnecting) post_connection(true);
  handle(SourceEvent::device_open);
  // Only now, because the answer may depend on what this element offers, and a closed device offers anything.
  if (!peer) ask_downstream();
  ProbedDevice probed = setup_.probe();
  probed.downstream = downstream;
  graph_.begin(node().device(), probed);
  const gst::Owned<GstCaps> plain = plain_peer();
  negotiate_under_profile(probed, plain.get());
  negotiated_->caps = caps_for_peer(std::move(negotiated_->caps), peer.get());
  setup_.confirm(negotiator_->probed(), negotiated_->applied.format);
  reporter_.log(GST_LEVEL_INFO, "negotiated " + gst::to_string(negotiated_->caps.get()));
  post_advice(negotiator_->advise(*negotiated_, plain.get()));
}

/// The last try is without the profile's keys, so an error never blames them.
void ColorSource::negotiate_under_profile(const ProbedDevice& probed, const GstCaps* peer) {
  const std::vector<ProbedDevice> ways = profile_fallbacks(probed);
  for (const ProbedDevice& way : ways) {
    negotiator_.emplace(reporter_, node(), graph_, way, [this](GstCaps* wanted) {
      g_signal_emit_by_name(element_, "prepare-format", node().device().fd(), wanted);
    });
    try {
      NegotiatedFormat negotiated = negotiator_->negotiate(peer);
      if (saved_stride_overflows(negotiated, way)) continue;
      negotiated_ = std::move(negotiated);
      return setup_.profile().report(node().device(), probed.profile, way.profile);
    } catch (const v4l2::DeviceError& error) {
      if (&way == &ways.back() || !may_be_the_profiles(error.fault(), way)) throw;
    }
  }
}

void ColorSource::post_advice(const Negotiator::Advice& advice) {
  const auto is_new = [&](const std::string& text) {
    return !text.empty() && advice_given_.insert(text).second;
  };
  const std::string device = "Device '" + node().device().path() + "' ";
  if (is_new(advice.color_warning)) reporter_.warn(device + advice.color_warning);
  if (is_new(advice.rate_warning)) reporter_.warn(device + advice.rate_warning);
  if (is_new(advice.size_hint)) reporter_.inform(device + advice.size_hint);
}

bool ColorSource::negotiate() {
  try {
    update_format();
  } catch (const v4l2::DeviceError& error) {
    recover(error);
    return true;
  }
  return gst_base_src_set_caps(element_, negotiated_->caps.get()) != FALSE;
}

void ColorSource::decide_allocation(GstQuery* query) {
  const DownstreamNeeds needs = take_needs(query, negotiated_ ? &*negotiated_ : nullptr);
  if (!negotiated_) return;
  try {
    if (stream_ && stream_->can_adapt(*negotiated_)) {
      stream_->adapt(*negotiated_, needs);
    } else {
      stamper_.interrupt();
      stream_.emplace(reporter_, node().device(), *negotiator_, *negotiated_, needs, copying_);
      next_signal_check_ = Recovery::Clock::now() + check_interval;
      handle(SourceEvent::buffers_ready);
    }
    publish_latency();
  } catch (const v4l2::DeviceError& error) {
    recover(error);
  }
}

void ColorSource::publish_latency() {
  const GstClockTime frame =
      GST_CLOCK_TIME_IS_VALID(negotiated_->duration) ? negotiated_->duration : assumed_latency;
  const Latency latency{frame, frame * stream_->depth()};
  if (latency_.set(latency) != latency) {
    gst_element_post_message(reporter_.element(), gst_message_new_latency(GST_OBJECT(element_)));
  }
}

GstFlowReturn ColorSource::create(GstBuffer** buffer) {
  gst::Owned<GstBuffer> frame;
  while (!frame) {
    // On GStreamer 1.26 an interruption may be for a pause, and that of a flush or of EOS may get lost. So
    // each round, which is short, asks the base class what holds.
    if (gst_base_src_wait_playing(element_) != GST_FLOW_OK) return GST_FLOW_FLUSHING;
    try {
      const GstFlowReturn flow = stream_ ? capture(frame) : restart();
      if (flow == GST_FLOW_FLUSHING && !GST_PAD_IS_FLUSHING(element_->srcpad)) {
        // If the base class heard "flushing" after a pause that is over, it would stop the task for good.
        waiter_.resume();
      } else if (flow != GST_FLOW_OK) {
        return flow;
      }
    } catch (const v4l2::DeviceError& error) {
      frame.reset();
      recover(error);
    }
  }
  if (GST_BUFFER_PTS_IS_VALID(frame.get()))
    gst_object_sync_values(GST_OBJECT(element_), GST_BUFFER_PTS(frame.get()));
  *buffer = frame.release();
  return GST_FLOW_OK;
}

GstFlowReturn ColorSource::restart() {
  if (!waiter_.sleep(recovery_.retry_delay())) return GST_FLOW_FLUSHING;
  // While this throws, downstream gets no allocation query.
  update_format();
  if (gst_base_src_negotiate(element_) != FALSE) return GST_FLOW_OK;
  return GST_PAD_IS_FLUSHING(element_->srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

GstFlowReturn ColorSource::capture(gst::Owned<GstBuffer>& frame) {
  if (paused_.exchange(false)) {
    if (const GstFlowReturn flow = gst_base_src_wait_playing(element_); flow != GST_FLOW_OK) return flow;
    stream_->discard();
    stamper_.interrupt();
  }
  // Some cameras forget their controls when they are told to start, and some only with their first frame.
  if (stream_->start()) node().repeat_controls();
  const v4l2::Readiness ready = stream_->wait(waiter_, check_interval);
  if (ready.interrupted) return GST_FLOW_FLUSHING;
  // Frames that are ready with a change may be of the old format or the new, so they are dropped.
  if (paused_ || restarts_for_change(ready)) return GST_FLOW_OK;
  // Downstream's caps or the settings may have changed during the wait.
  if (gst_pad_needs_reconfigure(element_->srcpad) != FALSE) return restart();

  if (ready.buffer || ready.error || ready.event) frame = stream_->take(ready, waiter_, stamper_);
  if (signal_changed(frame != nullptr)) {
    frame.reset();
    handle(SourceEvent::change);
  } else if (frame) {
    graph_.forget_refusals();
    handle(SourceEvent::frame);
  } else if (stream_->needs_copies()) {
    reporter_.log(GST_LEVEL_INFO,
                  "downstream needs more frames than there are buffers, so the rest are copied");
    copying_ = Copying::dma_bufs_too;
    handle(SourceEvent::change);
  } else if (handle(SourceEvent::no_frame) == SourceAction::none && setup_.signal_present()) {
    check_for_stall();
  }
  return GST_FLOW_OK;
}

void ColorSource::check_for_stall() {
  // A driver's rate may be nonsense.
  constexpr GstClockTime longest_frame = 60 * GST_SECOND;
  const std::chrono::nanoseconds frame_time(
      GST_CLOCK_TIME_IS_VALID(negotiated_->duration) ? std::min(negotiated_->duration, longest_frame) : 0);
  const StallWatch& stalls = stream_->stalls();
  const std::string& path = node().device().path();
  if (stream_->stalled(recovery_.stall_limit(frame_time))) {
    const std::string warning =
        "Device '" + path + "' has stopped sending " +
        (stalls.defect().empty() ? "frames, since a time when downstream left it no buffer"
                                 : "good frames; the last was dropped because " + stalls.defect()) +
        ". Restarting the capture.";
    if (handle(SourceEvent::stall) == SourceAction::warn_and_restart) reporter_.warn(warning);
  } else if (recovery_.warns_of_silence(stalls.quiet(), frame_time)) {
    reporter_.warn("Device '" + path + "' has sent no frame for " + std::to_string(stalls.quiet() / 1s) +
                   " seconds. Unless it waits for a trigger, check its cable and restart the pipeline.");
  }
}

bool ColorSource::restarts_for_change(const v4l2::Readiness& ready) {
  const bool event = ready.event && v4l2::take_source_changes(node().device());
  if (!event || handle(SourceEvent::source_change) == SourceAction::none) {
    // A control can change the range or the Bayer order, and no event has to tell of it.
    const bool may_differ = node().take_control_change() || event;
    if (!(may_differ && format_changed()) && !(event && setup_.signal_changed())) return false;
    handle(SourceEvent::change);
  }
  reporter_.log(GST_LEVEL_INFO, "the source changed");
  return true;
}

/// Costs no ioctl while frames come and the signal is good.
bool ColorSource::signal_changed(bool got_frame) {
  const auto now = Recovery::Clock::now();
  const bool healthy = got_frame && setup_.signal_present();
  if (!healthy && now < next_signal_check_) return false;
  next_signal_check_ = now + check_interval;
  return !healthy && setup_.signal_changed();
}

bool ColorSource::format_changed() {
  auto format = v4l2::get_format(node().device());
  if (!format) return false;
  format->memory_planes = negotiated_->applied.format.memory_planes;
  const auto& hdr = negotiated_->applied.hdr;
  return *format != negotiated_->applied.format || (hdr && *hdr != v4l2::get_hdr_metadata(node().device()));
}

void ColorSource::recover(const v4l2::DeviceError& error) {
  reporter_.log(GST_LEVEL_INFO, error.what());
  const SourceEvent event = event_for(error);
  const SourceAction action = handle(event);
  if (event == SourceEvent::unplugged) node().close();
  if (error.fault() == v4l2::Fault::repeated_buffer) copying_ = Copying::always;
  if (action == SourceAction::fail) {
    const bool no_format_left = error.fault() == v4l2::Fault::negotiation && graph_.first_refusal();
    throw v4l2::DeviceError(no_format_left ? *graph_.first_refusal() : error);
  }
  if (action != SourceAction::warn_and_restart) return;
  if (event == SourceEvent::unplugged) return post_connection(false);
  reporter_.warn(std::string(error.what()) + " Restarting the capture.");
}

SourceEvent ColorSource::event_for(const v4l2::DeviceError& error) {
  using enum v4l2::Fault;
  const v4l2::Fault fault = error.fault();
  if (fault == disconnected) return SourceEvent::unplugged;
  if (fault == media_graph)
    return graph_.on_refusal(error) ? SourceEvent::graph_refused : SourceEvent::bad_settings;
  if (fault == negotiation && graph_.first_refusal()) return SourceEvent::bad_settings;
  try {
    if (recovery_.state() != SourceState::disconnected && lacks_signal(fault))
      return SourceEvent::signal_lost;
  } catch (const v4l2::DeviceError& worse) {
    if (worse.fault() == disconnected || worse.fault() == no_writer) return event_for(worse);
  }
  if (fault == streaming || fault == repeated_buffer) return SourceEvent::queue_error;
  if (fault == settings || fault == negotiation) return SourceEvent::bad_settings;
  return fault == driver ? SourceEvent::driver_error : SourceEvent::unavailable;
}

/// Without a signal, a receiver may fail to set a format or to stream with any errno.
bool ColorSource::lacks_signal(v4l2::Fault fault) {
  using enum v4l2::Fault;
  // Locking to a signal needs a queue without buffers.
  release_buffers();
  if (fault == no_writer || (node().is_open() && v4l2::lacks_writer(node().device()))) {
    setup_.lose_writer();
    return true;
  }
  if (fault != driver && fault != streaming && fault != repeated_buffer && fault != negotiation) return false;
  if (!node().is_open()) setup_.open();
  // It may have gone just before the failure, or come back just after.
  const bool was_present = setup_.signal_present();
  setup_.lock_signal();
  return !was_present || !setup_.signal_present();
}

void ColorSource::post_connection(bool connected) {
  const std::string path = connected ? node().device().path() : node().settings().get().path;
  reporter_.post(gst_structure_new("v4l2color-connection", "connected", G_TYPE_BOOLEAN,
                                   connected ? TRUE : FALSE, "device", G_TYPE_STRING, path.c_str(), nullptr));
  if (!connected) reporter_.warn("Device '" + path + "' was disconnected. Waiting for it to come back.");
}

}  // namespace v4l2color::device_plugin
