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
  graph_mismatch_.reset();
  recovery_.enter(SourceState::negotiating);
}

void ColorSource::stop() { stop_streaming(SourceState::stopped); }

void ColorSource::stop_streaming(SourceState next) {
  release_buffers();
  recovery_.enter(next);
}

void ColorSource::release_buffers() {
  // Only closing the file ends a capture by read(), or lets a loopback's next writer choose the format.
  const bool reopen = negotiator_ && node().is_open() &&
                      ((stream_ && negotiator_->probed().io_mode == IoMode::rw) ||
                       node().device().quirks().holds_format_until_close);
  stream_.reset();
  negotiated_.reset();
  const std::optional<Negotiator> negotiator = std::move(negotiator_);
  negotiator_.reset();
  stamper_.interrupt();
  try {
    if (reopen) node().open();
    if (negotiator) negotiator->restore();
    setup_.release();
  } catch (const v4l2::DeviceError& error) {
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
}

void ColorSource::update_format() {
  const gst::Owned<GstCaps> peer(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  const auto plain_peer = [&] {
    return caps_to_negotiate(node().device(), node().settings().get().io_mode, peer.get());
  };
  if (negotiated_ && negotiator_->probed().settings == setup_.settings().get()) {
    if (auto renewed = negotiator_->renew(*negotiated_, plain_peer().get())) {
      negotiated_ = std::move(renewed);
      negotiated_->caps = caps_for_peer(std::move(negotiated_->caps), peer.get());
      return;
    }
  }
  release_buffers();
  if (!node().is_open()) setup_.open();
  if (recovery_.state() == SourceState::disconnected) post_connection(true);
  recovery_.enter(SourceState::negotiating);
  ProbedDevice probed = setup_.probe();
  std::erase_if(probed.formats, [this](const v4l2::ListedFormat& format) {
    return graph_mismatch_ && std::ranges::count(graph_mismatch_->fourccs, format.fourcc) > 0;
  });
  negotiator_.emplace(reporter_, node(), std::move(probed), [this](GstCaps* wanted) {
    g_signal_emit_by_name(element_, "prepare-format", node().device().fd(), wanted);
  });
  negotiated_ = negotiator_->negotiate(plain_peer().get(), !graph_mismatch_);
  negotiated_->caps = caps_for_peer(std::move(negotiated_->caps), peer.get());
  setup_.confirm(negotiator_->probed(), negotiated_->applied.format);
  reporter_.log(GST_LEVEL_INFO, "negotiated " + gst::to_string(negotiated_->caps.get()));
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
      recovery_.enter(SourceState::starting);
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
  GstBuffer* frame = nullptr;
  while (frame == nullptr) {
    try {
      const GstFlowReturn flow = stream_ ? capture(&frame) : restart();
      if (flow != GST_FLOW_OK) return flow;
    } catch (const v4l2::DeviceError& error) {
      recover(error);
    }
  }
  recovery_.on_frame();
  graph_mismatch_.reset();
  if (GST_BUFFER_PTS_IS_VALID(frame)) gst_object_sync_values(GST_OBJECT(element_), GST_BUFFER_PTS(frame));
  *buffer = frame;
  return GST_FLOW_OK;
}

GstFlowReturn ColorSource::restart() {
  if (!waiter_.sleep(recovery_.retry_delay())) return GST_FLOW_FLUSHING;
  // While this throws, downstream gets no allocation query.
  update_format();
  if (gst_base_src_negotiate(element_) != FALSE) return GST_FLOW_OK;
  return GST_PAD_IS_FLUSHING(element_->srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

GstFlowReturn ColorSource::capture(GstBuffer** buffer) {
  if (paused_.exchange(false)) {
    if (const GstFlowReturn flow = gst_base_src_wait_playing(element_); flow != GST_FLOW_OK) return flow;
    stream_->discard();
    stamper_.interrupt();
  }
  const v4l2::Readiness ready = stream_->wait(waiter_, check_interval);
  if (ready.interrupted) return GST_FLOW_FLUSHING;
  if (paused_) return GST_FLOW_OK;
  // Frames that are ready with the event may be of the old format or the new, so they are dropped.
  if ((ready.event && source_changed()) || controls_changed_format()) {
    reporter_.log(GST_LEVEL_INFO, "the source changed");
    stop_streaming(SourceState::negotiating);
    return GST_FLOW_OK;
  }
  // Downstream's caps or the settings may have changed during the wait.
  if (gst_pad_needs_reconfigure(element_->srcpad) != FALSE) return restart();

  gst::Owned<GstBuffer> frame;
  if (ready.buffer || ready.error || ready.event) frame = stream_->take(ready, waiter_, stamper_);
  if ((!frame && recovery_.change_overdue()) || signal_changed(frame != nullptr)) {
    frame.reset();
    stop_streaming(SourceState::negotiating);
  } else if (!frame && stream_->needs_copies()) {
    reporter_.log(GST_LEVEL_INFO,
                  "downstream needs more frames than there are buffers, so the rest are copied");
    copying_ = Copying::dma_bufs_too;
    stop_streaming(SourceState::negotiating);
  } else if (!frame && setup_.signal_present()) {
    check_for_stall();
  }
  *buffer = frame.release();
  return GST_FLOW_OK;
}

void ColorSource::check_for_stall() {
  // A driver's rate may be nonsense.
  constexpr GstClockTime longest_frame = 60 * GST_SECOND;
  const std::chrono::nanoseconds frame_time(
      GST_CLOCK_TIME_IS_VALID(negotiated_->duration) ? std::min(negotiated_->duration, longest_frame) : 0);
  const StallWatch& stalls = stream_->stalls();
  const std::string& path = node().device().path();
  if (stalls.stalled(recovery_.stall_limit(frame_time))) {
    if (recovery_.on_stall() == Recovery::Verdict::warn_and_restart) {
      reporter_.warn("Device '" + path + "' has stopped sending good frames; the last was dropped because " +
                     stalls.defect() + ". Restarting the capture.");
    }
    release_buffers();
  } else if (recovery_.on_silence(stalls.quiet(), frame_time)) {
    reporter_.warn("Device '" + path + "' has sent no frame for " + std::to_string(stalls.quiet() / 1s) +
                   " seconds. Unless it waits for a trigger, check its cable and restart the pipeline.");
  }
}

bool ColorSource::source_changed() {
  if (!v4l2::take_source_changes(node().device())) return false;
  return recovery_.on_source_change() || format_changed() || setup_.signal_changed();
}

/// Costs no ioctl while frames come and the signal is good.
bool ColorSource::signal_changed(bool got_frame) {
  const auto now = Recovery::Clock::now();
  const bool healthy = got_frame && setup_.signal_present();
  if (!healthy && now < next_signal_check_) return false;
  next_signal_check_ = now + check_interval;
  return !healthy && setup_.signal_changed();
}

/// A control can change the range or the Bayer order, and no event has to tell of it.
bool ColorSource::controls_changed_format() { return node().take_control_change() && format_changed(); }

bool ColorSource::format_changed() {
  auto format = v4l2::get_format(node().device());
  if (!format) return false;
  format->memory_planes = negotiated_->applied.format.memory_planes;
  return *format != negotiated_->applied.format;
}

void ColorSource::recover(const v4l2::DeviceError& error) {
  reporter_.log(GST_LEVEL_INFO, error.what());
  const v4l2::Fault fault = error.fault();
  if (fault == v4l2::Fault::media_graph) return recover_from_graph_mismatch(error);
  release_buffers();
  if (fault == v4l2::Fault::negotiation && graph_mismatch_) throw graph_mismatch_->first_error;
  const bool was_disconnected = recovery_.state() == SourceState::disconnected;
  if (fault == v4l2::Fault::disconnected) {
    node().close();
    if (!reconnects_) throw error;
    recovery_.enter(SourceState::disconnected);
    if (!was_disconnected) post_connection(false);
    return;
  }
  // A node comes back in stages: first it exists, then it may be opened, then it answers.
  if (was_disconnected && reconnects_ && fault != v4l2::Fault::settings) return;
  try {
    if (waits_for_signal(fault)) return recovery_.enter(SourceState::no_signal);
  } catch (const v4l2::DeviceError& worse) {
    if (worse.fault() == v4l2::Fault::disconnected || worse.fault() == v4l2::Fault::no_writer)
      return recover(worse);
  }
  // What stalled the stream may also fail the first attempts to restart it.
  const bool may_pass = fault == v4l2::Fault::driver && recovery_.recovers_from_stall();
  if (fault != v4l2::Fault::streaming && !may_pass) throw error;
  const Recovery::Verdict verdict = recovery_.on_queue_failure();
  if (verdict == Recovery::Verdict::give_up) throw error;
  if (dynamic_cast<const v4l2::RepeatedBuffer*>(&error) != nullptr) copying_ = Copying::always;
  if (verdict == Recovery::Verdict::warn_and_restart) {
    reporter_.warn(std::string(error.what()) + " Restarting the capture.");
  }
}

/// A node that the user has not set may have a format that its graph lacks. Only `VIDIOC_STREAMON` shows
/// which one the graph has, so each that downstream accepts gets a try.
void ColorSource::recover_from_graph_mismatch(const v4l2::DeviceError& error) {
  const bool media_controlled = negotiated_ && negotiator_->probed().media_controlled;
  if (media_controlled) {
    if (!graph_mismatch_)
      graph_mismatch_ = GraphMismatch{{error.fault(), error.what() + negotiator_->describe_change()}};
    // The node's own fourcc may yet work at another size.
    if (!negotiator_->kept_current()) graph_mismatch_->fourccs.push_back(negotiated_->applied.format.fourcc);
  }
  stop_streaming(SourceState::negotiating);
  if (!media_controlled) throw error;
}

/// Without a signal, a receiver may fail to set a format or to stream with any errno.
bool ColorSource::waits_for_signal(v4l2::Fault fault) {
  const bool writer_left =
      fault == v4l2::Fault::no_writer || (node().is_open() && v4l2::lacks_writer(node().device()));
  if (writer_left) {
    setup_.lose_writer();
    return true;
  }
  if (fault != v4l2::Fault::driver && fault != v4l2::Fault::streaming && fault != v4l2::Fault::negotiation)
    return false;
  if (!node().is_open()) setup_.open();
  // It may have gone just before the failure, or come back just after.
  const bool was_present = setup_.signal_present();
  setup_.lock_signal();
  return !was_present || !setup_.signal_present();
}

void ColorSource::post_connection(bool connected) {
  const std::string path = node().settings().get().path;
  reporter_.post(gst_structure_new("v4l2color-connection", "connected", G_TYPE_BOOLEAN,
                                   connected ? TRUE : FALSE, "device", G_TYPE_STRING, path.c_str(), nullptr));
  if (!connected) reporter_.warn("Device '" + path + "' was disconnected. Waiting for it to come back.");
}

}  // namespace v4l2color::device_plugin
