#include "source/color_source.h"

#include <algorithm>

#include "device/format_caps.h"
#include "v4l2/connector/events.h"

namespace v4l2color::device_plugin {
namespace {

using namespace std::chrono_literals;

/// Between tries at a device that is unplugged, has no signal or has just failed.
constexpr auto retry_interval = 200ms;
/// Not every driver raises events, so the signal is looked at this often while it is lost or no frame comes.
constexpr auto check_interval = 500ms;
constexpr int max_failures = 3;
/// A queue that fails again within this many frames was not mended by its restart.
constexpr int frames_to_recover = 30;
/// Some receivers raise an event whenever they start. After this many without a frame, an event that
/// changed nothing is put off.
constexpr int events_taken_on_trust = 2;
/// Other receivers stand still after any event until they are restarted, so it is put off only this long.
constexpr auto event_patience = 3s;
constexpr GstClockTime assumed_latency = 40 * GST_MSECOND;

}  // namespace

ColorSource::ColorSource(GstBaseSrc* element, GstDebugCategory* category)
    : element_(element), reporter_(GST_ELEMENT_CAST(element), category, v4l2::Direction::capture) {}

gst::Owned<GstCaps> ColorSource::caps(GstCaps* filter) {
  gst::Owned<GstCaps> caps;
  try {
    node().with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
      caps = listed_caps(device, catalog, node().usable_formats(device, catalog), filter);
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
  unplugged_ = backing_off_ = copies_all_ = false;
  failures_ = events_ = 0;
}

void ColorSource::stop() { tear_down(); }

void ColorSource::tear_down() {
  const bool was_reading = stream_ && negotiator_->survey().io_mode == IoMode::rw;
  stream_.reset();
  agreement_.reset();
  negotiator_.reset();
  restart_due_.reset();
  stamper_.interrupt();
  try {
    // Nothing but closing the file ends a capture by read().
    if (was_reading) node().open();
    setup_.release();
  } catch (const v4l2::DeviceError& error) {
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
}

void ColorSource::reach_agreement() {
  const gst::Owned<GstCaps> peer(gst_pad_peer_query_caps(element_->srcpad, nullptr));
  if (agreement_ && negotiator_->survey().settings == setup_.settings().get()) {
    if (auto renewed = negotiator_->renew(*agreement_, peer.get())) {
      agreement_ = std::move(renewed);
      return;
    }
  }
  tear_down();
  if (!node().is_open()) setup_.open();
  if (std::exchange(unplugged_, false)) announce_connection(true);
  negotiator_.emplace(reporter_, node(), setup_.survey(), [this](GstCaps* wanted) {
    g_signal_emit_by_name(element_, "prepare-format", node().device().fd(), wanted);
  });
  agreement_ = negotiator_->negotiate(peer.get());
  setup_.confirm(negotiator_->survey(), agreement_->setting.format);
  reporter_.log(GST_LEVEL_INFO, "negotiated " + gst::to_string(agreement_->caps.get()));
}

bool ColorSource::negotiate() {
  try {
    reach_agreement();
  } catch (const v4l2::DeviceError& error) {
    recover(error);
    return true;
  }
  return gst_base_src_set_caps(element_, agreement_->caps.get()) != FALSE;
}

void ColorSource::decide_allocation(GstQuery* query) {
  const DownstreamNeeds needs = take_needs(query, agreement_ ? &*agreement_ : nullptr);
  if (!agreement_) return;
  try {
    if (stream_ && !stream_->borrows()) {
      stream_->adapt(*agreement_, needs);
    } else {
      stamper_.interrupt();
      stream_.emplace(reporter_, node().device(), *negotiator_, *agreement_, needs);
      next_check_ = Clock::now() + check_interval;
    }
    publish_latency();
  } catch (const v4l2::DeviceError& error) {
    recover(error);
  }
}

void ColorSource::publish_latency() {
  const GstClockTime frame =
      GST_CLOCK_TIME_IS_VALID(agreement_->duration) ? agreement_->duration : assumed_latency;
  const Latency latency{frame, frame * stream_->depth()};
  if (latency_.set(latency) != latency) {
    gst_element_post_message(reporter_.element(), gst_message_new_latency(GST_OBJECT(element_)));
  }
}

GstFlowReturn ColorSource::create(GstBuffer** buffer) {
  GstBuffer* frame = nullptr;
  while (frame == nullptr) {
    try {
      const GstFlowReturn flow = stream_ ? advance(&frame) : restart();
      if (flow != GST_FLOW_OK) return flow;
    } catch (const v4l2::DeviceError& error) {
      recover(error);
    }
  }
  events_ = 0;
  if (failures_ > 0 && ++steady_frames_ == frames_to_recover) failures_ = 0;
  if (GST_BUFFER_PTS_IS_VALID(frame)) gst_object_sync_values(GST_OBJECT(element_), GST_BUFFER_PTS(frame));
  *buffer = frame;
  return GST_FLOW_OK;
}

GstFlowReturn ColorSource::restart() {
  if (!waiter_.sleep(std::exchange(backing_off_, false) ? retry_interval : 0ms)) return GST_FLOW_FLUSHING;
  // Downstream is not troubled until there is something to offer.
  reach_agreement();
  if (gst_base_src_negotiate(element_) != FALSE) return GST_FLOW_OK;
  return GST_PAD_IS_FLUSHING(element_->srcpad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

GstFlowReturn ColorSource::advance(GstBuffer** buffer) {
  if (paused_.exchange(false)) {
    if (const GstFlowReturn flow = gst_base_src_wait_playing(element_); flow != GST_FLOW_OK) return flow;
    stream_->discard();
    stamper_.interrupt();
  }
  const v4l2::Readiness ready = stream_->wait(waiter_, check_interval);
  if (ready.interrupted) return GST_FLOW_FLUSHING;
  if (paused_) return GST_FLOW_OK;
  // Frames that wait behind an event may be of either kind, so none of them goes out.
  if ((ready.event && source_changed()) || controls_changed_format()) {
    reporter_.log(GST_LEVEL_INFO, "the source changed");
    tear_down();
    return GST_FLOW_OK;
  }
  // Downstream's wishes or the settings may have changed during the wait.
  if (gst_pad_needs_reconfigure(element_->srcpad) != FALSE) return restart();

  gst::Owned<GstBuffer> frame;
  if (ready.buffer || ready.error || ready.event)
    frame = stream_->take(ready, waiter_, stamper_, copies_all_);
  const Clock::time_point now = Clock::now();
  if (frame) restart_due_.reset();
  if (restart_due_ && now >= *restart_due_) {
    tear_down();
    return GST_FLOW_OK;
  }
  const bool healthy = frame && setup_.signal_present();
  if (healthy || now >= next_check_) {
    next_check_ = now + check_interval;
    if (!healthy && setup_.signal_changed()) {
      frame.reset();
      tear_down();
    }
  }
  *buffer = frame.release();
  return GST_FLOW_OK;
}

bool ColorSource::source_changed() {
  if (!v4l2::take_source_changes(node().device())) return false;
  if (events_ < events_taken_on_trust) {
    ++events_;
    return true;
  }
  if (!restart_due_) restart_due_ = Clock::now() + event_patience;
  return format_changed() || setup_.signal_changed();
}

/// A control can change the range or the Bayer order, and no event has to tell of it.
bool ColorSource::controls_changed_format() { return node().take_control_change() && format_changed(); }

bool ColorSource::format_changed() {
  auto format = v4l2::get_format(node().device());
  if (!format) return false;
  format->memory_planes = agreement_->setting.format.memory_planes;
  return *format != agreement_->setting.format;
}

void ColorSource::recover(const v4l2::DeviceError& error) {
  reporter_.log(GST_LEVEL_INFO, error.what());
  tear_down();
  backing_off_ = true;
  const v4l2::Fault fault = error.fault();
  if (fault == v4l2::Fault::disconnected) {
    node().close();
    if (!reconnects_) throw error;
    if (!std::exchange(unplugged_, true)) announce_connection(false);
    return;
  }
  // A node comes back in stages: first it exists, then it may be opened, then it answers.
  if (unplugged_ && reconnects_ && fault != v4l2::Fault::settings) return;
  try {
    if (waits_for_signal(fault)) return;
  } catch (const v4l2::DeviceError& worse) {
    if (worse.fault() == v4l2::Fault::disconnected) return recover(worse);
  }
  if (fault != v4l2::Fault::streaming || ++failures_ > max_failures) throw error;
  copies_all_ = copies_all_ || dynamic_cast<const v4l2::RepeatedBuffer*>(&error) != nullptr;
  const bool had_frames = std::exchange(steady_frames_, 0) > 0;
  if (failures_ == 1 || had_frames) reporter_.warn(std::string(error.what()) + " Restarting the capture.");
}

/// Without a signal, a receiver may refuse formats and streaming in any way it likes.
bool ColorSource::waits_for_signal(v4l2::Fault fault) {
  if (fault != v4l2::Fault::driver && fault != v4l2::Fault::streaming && fault != v4l2::Fault::negotiation)
    return false;
  if (!node().is_open()) setup_.open();
  // It may have gone just before the failure, or come back just after.
  const bool was_present = setup_.signal_present();
  setup_.settle_signal();
  return !was_present || !setup_.signal_present();
}

void ColorSource::announce_connection(bool connected) {
  const std::string path = node().settings().get().path;
  reporter_.announce(gst_structure_new("v4l2color-connection", "connected", G_TYPE_BOOLEAN,
                                       connected ? TRUE : FALSE, "device", G_TYPE_STRING, path.c_str(),
                                       nullptr));
  if (!connected) reporter_.warn("Device '" + path + "' was disconnected. Waiting for it to come back.");
}

}  // namespace v4l2color::device_plugin
