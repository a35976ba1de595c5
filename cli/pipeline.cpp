// SPDX-License-Identifier: LGPL-2.1-or-later
#include "pipeline.h"

#include <gst/app/gstappsink.h>

#include "failure.h"
#include "terminal.h"

namespace v4l2color::cli {
namespace {

[[noreturn]] void throw_bus_error(GstMessage* message) {
  GError* parsed = nullptr;
  gchar* details = nullptr;
  gst_message_parse_error(message, &parsed, &details);
  const gst::Owned<GError> error(parsed);
  const auto is = [&](GstResourceError code) {
    return g_error_matches(parsed, GST_RESOURCE_ERROR, code) != FALSE;
  };
  const Exit status = is(GST_RESOURCE_ERROR_NOT_FOUND)        ? Exit::missing
                      : is(GST_RESOURCE_ERROR_NOT_AUTHORIZED) ? Exit::forbidden
                      : is(GST_RESOURCE_ERROR_BUSY)           ? Exit::busy
                                                              : Exit::failed;
  // Stock elements keep the cause in the details, after a line that says where in their code it arose.
  std::string cause = gst::take_string(details);
  cause.erase(0, std::min(cause.find('\n'), cause.size() - 1) + 1);
  if (cause.find("not-negotiated") != std::string::npos)
    cause = "The source must give raw video or JPEG; a file may need decodebin after it.";
  throw Failure(status, error->message + (cause.empty() ? "" : " " + cause));
}

}  // namespace

void start_gstreamer() {
  gst_init(nullptr, nullptr);
  for (const char* name : {"v4l2colorsrc", "v4l2colorconvert", "appsink"}) {
    if (gst::Owned<GstElementFactory>(gst_element_factory_find(name))) continue;
    throw Failure(Exit::failed, "GStreamer does not find the element " + std::string(name) +
                                    ". Install its plugin, or add the plugin's folder to GST_PLUGIN_PATH.");
  }
}

Pipeline::Pipeline(const std::string& description) {
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch_full(
      (description + " ! appsink name=out sync=false async=false max-buffers=1").c_str(), nullptr,
      GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed != nullptr) bin_.reset(GST_ELEMENT_CAST(gst_object_ref_sink(parsed)));
  if (const gst::Owned<GError> owned(error); owned || !bin_ || !GST_IS_BIN(parsed)) {
    throw Failure(Exit::usage, "The pipeline \"" + description + "\" cannot be built" +
                                   (owned ? ": " + std::string(owned->message) : "") + ".");
  }
}

Pipeline::~Pipeline() { gst_element_set_state(bin_.get(), GST_STATE_NULL); }

GstElement* Pipeline::element(const char* name) const {
  GstElement* found = gst_bin_get_by_name(bin(), name);
  gst_object_unref(found);  // The bin keeps it.
  return found;
}

void Pipeline::play() {
  const bool started = gst_element_set_state(bin_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
  read_bus();
  if (!started) throw Failure(Exit::failed, "The pipeline does not start, and does not say why.");
}

Sample Pipeline::pull(std::chrono::milliseconds patience) {
  Sample sample(
      gst_app_sink_try_pull_sample(GST_APP_SINK_CAST(element("out")), patience.count() * GST_MSECOND));
  read_bus();
  return sample;
}

bool Pipeline::ended() const { return gst_app_sink_is_eos(GST_APP_SINK_CAST(element("out"))) != FALSE; }

bool Pipeline::is_live() const {
  const gst::Owned<GstPad> pad(gst_element_get_static_pad(element("out"), "sink"));
  const gst::Owned<GstQuery> query(gst_query_new_latency());
  gboolean live = FALSE;
  if (gst_pad_peer_query(pad.get(), query.get()) != FALSE)
    gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  return live != FALSE;
}

void Pipeline::read_bus() {
  const gst::Owned<GstBus> bus(gst_element_get_bus(bin_.get()));
  while (const gst::Owned<GstMessage> message{gst_bus_pop(bus.get())}) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR) throw_bus_error(message.get());
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_WARNING) {
      GError* warning = nullptr;
      gst_message_parse_warning(message.get(), &warning, nullptr);
      last_warning_ = gst::Owned<GError>(warning)->message;
      if (shows_warnings_) warn_once(last_warning_);
    }
    if (gst_message_has_name(message.get(), "v4l2color-signal") != FALSE) {
      gboolean present = TRUE;
      gst_structure_get_boolean(gst_message_get_structure(message.get()), "present", &present);
      has_signal_ = present != FALSE;
    }
  }
}

Converter::Converter(const std::string& rest)
    : pipeline_("v4l2colorconvert name=in qos=false " + rest),
      input_(gst_element_get_static_pad(pipeline_.element("in"), "sink")) {
  pipeline_.play();
  gst_pad_send_event(input_.get(), gst_event_new_stream_start("v4l2color"));
}

Sample Converter::convert(GstSample* sample) {
  GstCaps* caps = gst_sample_get_caps(sample);
  if (const gst::Owned<GstCaps> current(gst_pad_get_current_caps(input_.get()));
      !current || gst_caps_is_equal(current.get(), caps) == FALSE) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    gst_pad_send_event(input_.get(), gst_event_new_caps(caps));
    gst_pad_send_event(input_.get(), gst_event_new_segment(&segment));
  }
  const GstFlowReturn flow = gst_pad_chain(input_.get(), gst_buffer_ref(gst_sample_get_buffer(sample)));
  Sample converted = pipeline_.pull({});
  if (flow != GST_FLOW_OK)
    throw Failure(Exit::failed,
                  "v4l2colorconvert does not take " + gst::to_string(caps) + ". " + last_warning());
  return converted;
}

}  // namespace v4l2color::cli
