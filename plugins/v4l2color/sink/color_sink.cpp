// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/color_sink.h"

#include <algorithm>
#include <utility>

#include "device/format_caps.h"
#include "device/hdr_caps.h"
#include "gst/dma_drm_caps.h"
#include "memory/importer.h"
#include "sink/probe_caps.h"

namespace v4l2color::device_plugin {
namespace {

using namespace std::chrono_literals;

/// A frame that finds no room in preroll is sent when it is rendered, so a state change need not wait for it.
constexpr auto preroll_timeout = 200ms;

}  // namespace

ColorSink::ColorSink(GstBaseSink* element, GstDebugCategory* category)
    : element_(element), reporter_(GST_ELEMENT_CAST(element), category, v4l2::Direction::output) {}

void ColorSink::open() {
  node_.open();
  try {
    prepare();
    controls_.restore();
    controls_.list_channels(node_.device());
  } catch (...) {
    close();
    throw;
  }
}

void ColorSink::close() {
  node_.close();
  node_.set_colorimetry(std::nullopt);
  controls_.forget_channels();
}

/// Applies the settings on which the device's formats depend.
void ColorSink::prepare() {
  const v4l2::Device& device = node_.device();
  const SinkSettings settings = settings_.get();
  if (settings.output >= 0) v4l2::select_connector(device, settings.output);
  if (settings.norm != 0) v4l2::set_standard(device, settings.norm);
  node_.with_device([](const v4l2::Device&, v4l2::Catalog& catalog) { catalog.clear(); });
  if (const auto format = v4l2::get_format(device); format && format->layout() != nullptr)
    node_.set_colorimetry(v4l2::resolved_colorimetry(*format, v4l2::current_connector(device)));
}

void ColorSink::start() {
  if (!node_.is_open() || !node_.device().present()) {
    close();
    open();
  } else {
    prepare();
  }
  node_.apply_extra_controls();
  chosen_mode_ = io_mode_ = node_.io_mode(node_.device());
  may_import_ = chosen_mode_ == IoMode::mmap && node_.settings().get().io_mode == IoMode::automatic;
  // A bad setting is reported now, before upstream fails to negotiate.
  parse_aspect(settings_.get().pixel_aspect_ratio);
  node_.with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
    static_cast<void>(node_.usable_formats(device, catalog));
    v4l2::check_overlay(device, settings_.get().overlay);
  });
  waiter_.resume();
  warned_of_damage_ = false;
}

void ColorSink::stop() {
  caps_.reset();
  tear_down_quietly();
}

/// Logs an error instead of throwing it: for when the element stops, or another error is on its way.
void ColorSink::tear_down_quietly() {
  try {
    tear_down();
    if (node_.is_open()) hdr_.update(node_.device(), {});
  } catch (const v4l2::DeviceError& error) {
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
}

void ColorSink::tear_down() {
  prerolled_.reset();
  node_.with_device([&](const v4l2::Device& device, v4l2::Catalog&) {
    if (overlay_) overlay_->withdraw(device);
    overlay_.reset();
  });
  if (!output_) return;
  reporter_.log(GST_LEVEL_INFO, "sent " + std::to_string(output_->stats().frames) + " frames, " +
                                    std::to_string(output_->stats().copied) + " of them by copying");
  output_.reset();
  cropping_.undo(node_.device());
  // Nothing but closing the file ends an output by write(), or frees a loopback's format.
  if (io_mode_ == IoMode::rw || node_.device().quirks().holds_format_until_close) node_.open();
}

void ColorSink::update_overlay() {
  std::vector<std::string> remarks;
  node_.with_device([&](const v4l2::Device& device, v4l2::Catalog&) {
    if (overlay_) remarks = overlay_->apply(device, settings_.get().overlay);
  });
  for (const std::string& remark : remarks) reporter_.warn(remark);
}

void ColorSink::update_crop() {
  const SinkSettings settings = settings_.get();
  const v4l2::Size whole = format_.format.size;
  const auto side = [](unsigned given, std::int64_t start, int length) {
    return static_cast<int>(
        std::clamp<std::int64_t>(given != 0 ? given : length - start, 1, v4l2::max_driver_side));
  };
  const v4l2::Rectangle area{settings.crop_left,
                             settings.crop_top,
                             {side(settings.crop_width, settings.crop_left, whole.width),
                              side(settings.crop_height, settings.crop_top, whole.height)}};
  if (std::exchange(shown_, area) == area) return;
  cropping_.apply(node_.device(), area);
  cropping_.verify(node_.device());
}

gst::Owned<GstCaps> ColorSink::caps(GstCaps* filter) {
  gst::Owned<GstCaps> caps;
  try {
    node_.with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
      const auto formats = node_.usable_formats(device, catalog);
      caps = gst::query_with_dma_drm(
          filter, [&](GstCaps* plain) { return probe_output_caps(device, catalog, formats, plain); });
    });
  } catch (const v4l2::DeviceError& error) {
    // Setting the caps meets the same error, and reports it.
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
  const SinkSettings settings = settings_.get();
  const auto aspect =
      caps && settings.force_aspect_ratio ? parse_aspect(settings.pixel_aspect_ratio) : std::nullopt;
  if (!aspect) return caps;
  const gst::Owned<GstCaps> shaped(gst_caps_copy(caps.get()));
  gst_caps_set_simple(shaped.get(), "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect->numerator,
                      aspect->denominator, nullptr);
  return gst::Owned<GstCaps>(gst_caps_intersect_full(caps.get(), shaped.get(), GST_CAPS_INTERSECT_FIRST));
}

/// Runs `step`. If that fails where `auto` chose to import, goes over to copying and runs it again: not every
/// driver can import, and one that needs contiguous memory refuses other dma-bufs only when they are queued.
template <class Step>
auto ColorSink::importing_or_copying(const Step& step) {
  try {
    return step();
  } catch (const v4l2::DeviceError& error) {
    const bool of_import = error.fault() == v4l2::Fault::memory || error.fault() == v4l2::Fault::streaming ||
                           error.fault() == v4l2::Fault::driver;
    if (io_mode_ == chosen_mode_ || !of_import) throw;
    reporter_.log(GST_LEVEL_INFO, std::string("copying from now on, because: ") + error.what());
  }
  may_import_ = false;
  configure(requested_, chosen_mode_);
  return step();
}

bool ColorSink::set_caps(GstCaps* caps) {
  // A refused event comes again with the next buffer, but one error is enough.
  if (caps_ && gst_caps_is_equal(caps, caps_.get()) != FALSE) return output_ != nullptr;
  caps_.reset(gst_caps_ref(caps));
  reporter_.log(GST_LEVEL_INFO, "upstream chose " + gst::to_string(caps));
  try {
    const gst::Owned<GstCaps> plain = gst::as_plain(caps);
    upstream_ = find_neighbours(element_->sinkpad);
    OutputRequest requested;
    const bool open = node_.with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
      requested = output_request(device, node_.usable_formats(device, catalog), plain.get(), upstream_,
                                 !node_.pixelformat().empty());
    });
    if (!open) return false;
    bool changed = std::exchange(requested_, requested) != requested;
    importing_or_copying([&] {
      const IoMode mode = may_import_ && gst::is_dma_drm(caps) ? IoMode::dmabuf_import : chosen_mode_;
      if (std::exchange(changed, false) || !output_ || mode != io_mode_) configure(requested, mode);
    });
    frame_time_ = set_output_rate(reporter_, node_.device(), caps);
    if (!hdr_.update(node_.device(), hdr_metadata_in(gst_caps_get_structure(caps, 0)))) {
      reporter_.warn("Device '" + node_.device().path() +
                     "' refused the HDR10 metadata of the caps, so a display may map the tones wrongly.");
    }
  } catch (...) {
    tear_down_quietly();
    throw;
  }
  return true;
}

void ColorSink::configure(const OutputRequest& requested, IoMode mode) {
  const bool strands_pool = output_ && io_mode_ == IoMode::dmabuf;
  if (output_) drain();
  tear_down();
  // The new caps need not be new to the element that allocates, which would then keep the old pool.
  if (strands_pool) gst_pad_push_event(element_->sinkpad, gst_event_new_reconfigure());
  io_mode_ = mode;
  const v4l2::Device& device = node_.device();
  node_.with_device([&](const v4l2::Device&, v4l2::Catalog&) {
    format_ = set_output_format(reporter_, device, requested, gst::as_plain(caps_.get()).get(), upstream_);
    overlay_.emplace();
  });
  node_.set_colorimetry(format_.colorimetry);
  update_overlay();
  shown_ = {.size = format_.format.size};
  output_ = make_output_queue(device, format_, io_mode_);
  const char* how = io_mode_ == IoMode::rw              ? "frames are copied with write()"
                    : io_mode_ == IoMode::dmabuf_import ? "upstream's dma-bufs are imported"
                                                        : "frames not drawn into its buffers are copied";
  reporter_.log(GST_LEVEL_INFO, "stride " + std::to_string(format_.planes().stride[0]) + ", up to " +
                                    std::to_string(output_->depth()) + " frames with the driver; " + how);
}

void ColorSink::propose_allocation(GstQuery* query) {
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  GstCaps* caps = nullptr;
  gboolean need_pool = FALSE;
  gst_query_parse_allocation(query, &caps, &need_pool);
  if (!output_ || caps == nullptr || gst_caps_can_intersect(caps, caps_.get()) == FALSE) return;
  const auto size = static_cast<guint>(gst::default_planes(format_.frame).size);
  // One is kept as the last sample; dma-bufs also stay for as long as the driver has them.
  const guint held =
      1 + (io_mode_ == IoMode::dmabuf_import || io_mode_ == IoMode::dmabuf ? output_->depth() : 0);
  const bool suits_caps = !gst::is_dma_drm(caps) || io_mode_ == IoMode::dmabuf;
  const gst::Owned<GstBufferPool> pool = need_pool != FALSE && suits_caps ? output_->pool() : nullptr;
  const guint limit = pool ? output_->pool_limit() : 0;
  if (pool) {
    GstStructure* config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_set_params(config, caps, size, held, limit);
    gst_buffer_pool_set_config(pool.get(), config);
  }
  gst_query_add_allocation_pool(query, pool.get(), size, held, limit);
}

/// An imported dma-buf cannot be repacked, so the driver is asked for the layout that it has.
void ColorSink::follow_layout(GstBuffer* buffer) {
  if (io_mode_ != IoMode::dmabuf_import ||
      import_obstacle(buffer, node_.device(), V4L2_MEMORY_DMABUF, format_).empty())
    return;
  OutputRequest requested = requested_;
  node_.with_device([&](const v4l2::Device& device, v4l2::Catalog& catalog) {
    requested.format =
        request_to_import(buffer, format_.frame, requested.format, node_.usable_formats(device, catalog));
  });
  if (requested.format.fourcc != format_.format.fourcc ||
      requested.format.memory_planes[0].bytesperline != format_.format.memory_planes[0].bytesperline) {
    configure(requested, io_mode_);
  }
}

/// Runs `step` whenever the device may have moved on, until it returns true.
template <class Step>
ColorSink::Outcome ColorSink::retry(Clock::duration timeout, const Step& step) {
  const Clock::time_point deadline = Clock::now() + timeout;
  for (bool woken = false; !step();) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    if (left <= 0ms) return Outcome::timed_out;
    // Some drivers always claim to be ready.
    if (woken && !waiter_.sleep(2ms)) return Outcome::interrupted;
    const v4l2::Readiness ready = waiter_.wait(node_.device(), left);
    if (ready.interrupted) return Outcome::interrupted;
    woken = ready.buffer || ready.error || ready.event;
  }
  return Outcome::done;
}

/// An interruption is a flush, a stop or a pause; after a pause the step goes on.
template <class Step>
GstFlowReturn ColorSink::across_pauses(const Step& step) {
  for (;;) {
    const Outcome outcome = step();
    report_damage();
    if (outcome == Outcome::done) return GST_FLOW_OK;
    if (outcome == Outcome::timed_out) {
      node_.device().fail(v4l2::Fault::streaming, "has stopped taking frames. Is anything connected to it?");
    }
    if (const GstFlowReturn flow = gst_base_sink_wait_preroll(element_); flow != GST_FLOW_OK) return flow;
  }
}

ColorSink::Clock::duration ColorSink::stall_limit() const { return 3s + 2 * frame_time_; }

ColorSink::Outcome ColorSink::send(GstBuffer* buffer, Clock::time_point due, Clock::duration timeout) {
  // To a driver, `bytesused` of 0 means the whole buffer.
  if (format_.compressed() && gst_buffer_get_size(buffer) == 0) return Outcome::done;
  const GstClockTime position =
      element_->segment.format == GST_FORMAT_TIME
          ? gst_segment_to_stream_time(&element_->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer))
          : GST_CLOCK_TIME_NONE;
  if (GST_CLOCK_TIME_IS_VALID(position)) gst_object_sync_values(GST_OBJECT(element_), position);
  last_due_ = std::max(due, last_due_ + 1us);
  return importing_or_copying([&] { return queue(buffer, timeout); });
}

ColorSink::Outcome ColorSink::queue(GstBuffer* buffer, Clock::duration timeout) {
  follow_layout(buffer);
  update_crop();
  return retry(timeout, [&] {
    bool taken = false;
    const auto try_queue = [&](const auto&...) {
      taken = output_->queue(buffer, last_due_.time_since_epoch());
    };
    // The first frame fixes a loopback's format, so no caps query may be trying another just then.
    if (output_->stats().frames > 0 || !node_.with_device(try_queue)) try_queue();
    return taken;
  });
}

/// When the frame was meant to be shown, by `CLOCK_MONOTONIC`, which is what a loopback's readers expect.
ColorSink::Clock::time_point ColorSink::due_time(GstBuffer* buffer) const {
  const gst::Owned<GstClock> clock(gst_element_get_clock(reporter_.element()));
  if (!clock || gst_base_sink_get_sync(element_) == FALSE || element_->segment.format != GST_FORMAT_TIME)
    return Clock::now();
  const GstClockTime running =
      gst_segment_to_running_time(&element_->segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  if (!GST_CLOCK_TIME_IS_VALID(running)) return Clock::now();
  const GstClockTime due = gst_element_get_base_time(reporter_.element()) + running +
                           gst_base_sink_get_latency(element_) + gst_base_sink_get_ts_offset(element_);
  const Clock::time_point before = Clock::now();
  const Clock::time_point reading(std::chrono::nanoseconds(gst_clock_get_time(clock.get())));
  const Clock::time_point after = Clock::now();
  // The pipeline's clock is usually this very one, and then needs no translation, which would add jitter.
  const bool same_clock = before <= reading && reading <= after;
  return Clock::time_point(std::chrono::nanoseconds(due)) + (same_clock ? 0ns : after - reading);
}

GstFlowReturn ColorSink::preroll(GstBuffer* buffer) {
  if (!output_) return GST_FLOW_NOT_NEGOTIATED;
  if (buffer != prerolled_.get() && send(buffer, Clock::now(), preroll_timeout) == Outcome::done)
    prerolled_.reset(gst_buffer_ref(buffer));
  return GST_FLOW_OK;
}

GstFlowReturn ColorSink::render(GstBuffer* buffer) {
  if (!output_) return GST_FLOW_NOT_NEGOTIATED;
  if (std::exchange(prerolled_, nullptr).get() == buffer) return GST_FLOW_OK;
  return across_pauses([&] { return send(buffer, due_time(buffer), stall_limit()); });
}

/// Most drivers keep the frame on show until another comes, and some keep more. So once there is room for
/// another, what is left is only given the time to be shown.
ColorSink::Outcome ColorSink::drain() {
  Outcome outcome = retry(stall_limit(), [&] { return output_->dequeue() < output_->depth(); });
  for (int left = output_->dequeue(); outcome == Outcome::done && left > 0; left = output_->dequeue()) {
    outcome =
        retry((left + 1) * frame_time_ + (left > 1 ? 500ms : 0ms), [&] { return output_->dequeue() < left; });
    if (outcome == Outcome::timed_out) return Outcome::done;
  }
  return outcome;
}

GstFlowReturn ColorSink::finish() {
  return output_ ? across_pauses([&] { return drain(); }) : GST_FLOW_OK;
}

void ColorSink::release_buffers() {
  prerolled_.reset();
  if (!output_ || io_mode_ != IoMode::dmabuf_import) return;
  drain();
  output_->flush();
}

void ColorSink::flush() {
  prerolled_.reset();
  if (!output_) return;
  try {
    // The frame on show stays, so that a seek does not blank the screen.
    if (output_->dequeue() <= 1) return;
  } catch (const v4l2::DeviceError& error) {
    // Restarting mends a failed queue; if it does not, the next frame reports it.
    reporter_.log(GST_LEVEL_DEBUG, error.what());
  }
  output_->flush();
}

void ColorSink::report_damage() {
  if (output_->stats().damaged == 0 || std::exchange(warned_of_damage_, true)) return;
  reporter_.warn("Device '" + node_.device().path() + "' failed to send a frame, and goes on with the next.");
}

}  // namespace v4l2color::device_plugin
