// SPDX-License-Identifier: LGPL-2.1-or-later
// Hands GstVideoSink's calls to `ColorSink`.

#include "sink/element.h"

#include <gst/video/gstvideosink.h>

#include "device/format_caps.h"
#include "device/picture_interfaces.h"
#include "elements.h"
#include "gst/dma_drm_caps.h"
#include "sink/color_sink.h"

namespace v4l2color::device_plugin {
namespace {

struct GstV4l2ColorSink {
  GstVideoSink parent;
  ColorSink* self;
};

struct GstV4l2ColorSinkClass {
  GstVideoSinkClass parent;
};

ColorSink& sink_of(gpointer element) { return *static_cast<GstV4l2ColorSink*>(element)->self; }

PictureControls& sink_controls(gpointer element) { return sink_of(element).controls(); }

G_DEFINE_TYPE_WITH_CODE(GstV4l2ColorSink, gst_v4l2_color_sink, GST_TYPE_VIDEO_SINK,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_COLOR_BALANCE, init_color_balance<sink_controls>)
                            G_IMPLEMENT_INTERFACE(GST_TYPE_VIDEO_ORIENTATION,
                                                  init_orientation<sink_controls>))

GstDebugCategory* category = nullptr;

GstBaseSinkClass* parent_class() { return GST_BASE_SINK_CLASS(gst_v4l2_color_sink_parent_class); }

template <auto method, class... Arguments>
gboolean call(gpointer element, Arguments... arguments) {
  ColorSink& self = sink_of(element);
  return self.reporter().succeeds([&] { (self.*method)(arguments...); });
}

template <auto method, class... Arguments>
GstFlowReturn call_for_flow(gpointer element, Arguments... arguments) {
  ColorSink& self = sink_of(element);
  return self.reporter().guard(GST_FLOW_ERROR, [&] { return (self.*method)(arguments...); });
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  if (change == GST_STATE_CHANGE_NULL_TO_READY && call<&ColorSink::open>(element) == FALSE)
    return GST_STATE_CHANGE_FAILURE;
  if (change == GST_STATE_CHANGE_READY_TO_PAUSED && call<&ColorSink::start>(element) == FALSE)
    return GST_STATE_CHANGE_FAILURE;
  const GstStateChangeReturn result = GST_ELEMENT_CLASS(parent_class())->change_state(element, change);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY) call<&ColorSink::stop>(element);
  if (change == GST_STATE_CHANGE_READY_TO_NULL) call<&ColorSink::close>(element);
  return result;
}

gboolean query(GstBaseSink* element, GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) call<&ColorSink::release_buffers>(element);
  if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS) return parent_class()->query(element, query);
  // Only setting the format shows what the driver keeps, and only then can the user be told what is wrong.
  GstCaps* caps = nullptr;
  gst_query_parse_accept_caps(query, &caps);
  const gst::Owned<GstCaps> known(gst_pad_get_pad_template_caps(element->sinkpad));
  gst_query_set_accept_caps_result(query, gst_caps_can_intersect(caps, known.get()));
  return TRUE;
}

gboolean event(GstBaseSink* element, GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) call<&ColorSink::flush>(element);
  return parent_class()->event(element, event);
}

GstFlowReturn wait_event(GstBaseSink* element, GstEvent* event) {
  const GstFlowReturn flow = parent_class()->wait_event(element, event);
  if (flow != GST_FLOW_OK || GST_EVENT_TYPE(event) != GST_EVENT_EOS) return flow;
  return call_for_flow<&ColorSink::finish>(element);
}

void gst_v4l2_color_sink_class_init(GstV4l2ColorSinkClass* klass) {
  GST_DEBUG_CATEGORY_INIT(category, "v4l2colorsink", 0, "V4L2 sink with exact colorimetry");
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) {
    delete &sink_of(object);
    G_OBJECT_CLASS(parent_class())->finalize(object);
  };
  gst::install_properties<ColorSink, sink_of>(G_OBJECT_CLASS(klass), color_sink_properties());

  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  gst_element_class_set_static_metadata(
      element_class, "V4L2 colour-exact sink", "Sink/Video",
      "Sends video to a Video4Linux2 device in a colorimetry that the driver keeps, and controls its overlay",
      "The gst-v4l2color project");
  const gst::Owned<GstCaps> caps = gst::with_dma_drm(device_template_caps());
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(element_class,
                                     gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps.get()));
  element_class->change_state = change_state;

  GstBaseSinkClass* base = GST_BASE_SINK_CLASS(klass);
  // Null stands for the template.
  base->get_caps = [](GstBaseSink* element, GstCaps* filter) {
    ColorSink& self = sink_of(element);
    return self.reporter().guard<GstCaps*>(nullptr, [&] { return self.caps(filter).release(); });
  };
  base->set_caps = [](GstBaseSink* element, GstCaps* fixed) {
    ColorSink& self = sink_of(element);
    return self.reporter().guard<gboolean>(FALSE, [&] { return self.set_caps(fixed); });
  };
  base->propose_allocation = [](GstBaseSink* element, GstQuery* question) {
    return call<&ColorSink::propose_allocation>(element, question);
  };
  base->unlock = [](GstBaseSink* element) { return call<&ColorSink::unlock>(element); };
  base->unlock_stop = [](GstBaseSink* element) { return call<&ColorSink::unlock_stop>(element); };
  base->query = query;
  base->event = event;
  base->wait_event = wait_event;
  // With `render` replaced, GstVideoSink calls `show_frame` only to show the preroll frame.
  base->render = [](GstBaseSink* element, GstBuffer* buffer) {
    return call_for_flow<&ColorSink::render>(element, buffer);
  };
  GST_VIDEO_SINK_CLASS(klass)->show_frame = [](GstVideoSink* element, GstBuffer* buffer) {
    return call_for_flow<&ColorSink::preroll>(element, buffer);
  };
}

void gst_v4l2_color_sink_init(GstV4l2ColorSink* element) {
  element->self = new ColorSink(&element->parent.element, category);
}

}  // namespace

// With no rank, autovideosink never takes it.
GST_ELEMENT_REGISTER_DEFINE(v4l2colorsink, "v4l2colorsink", GST_RANK_NONE, gst_v4l2_color_sink_get_type())

}  // namespace v4l2color::device_plugin
