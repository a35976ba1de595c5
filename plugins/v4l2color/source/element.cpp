// SPDX-License-Identifier: LGPL-2.1-or-later
// Hands GstPushSrc's calls to `ColorSource`.

#include "source/element.h"

#include <gst/base/gstpushsrc.h>

#include "device/format_caps.h"
#include "device/picture_interfaces.h"
#include "elements.h"
#include "gst/dma_drm_caps.h"
#include "source/color_source.h"

namespace v4l2color::device_plugin {
namespace {

struct GstV4l2ColorSrc {
  GstPushSrc parent;
  ColorSource* self;
};

struct GstV4l2ColorSrcClass {
  GstPushSrcClass parent;
};

PictureControls& source_controls(gpointer element) { return source_of(element).controls(); }

G_DEFINE_TYPE_WITH_CODE(GstV4l2ColorSrc, gst_v4l2_color_src, GST_TYPE_PUSH_SRC,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_URI_HANDLER, init_uri_handler)
                            G_IMPLEMENT_INTERFACE(GST_TYPE_COLOR_BALANCE, init_color_balance<source_controls>)
                                G_IMPLEMENT_INTERFACE(GST_TYPE_VIDEO_ORIENTATION,
                                                      init_orientation<source_controls>))

GstDebugCategory* category = nullptr;

GstBaseSrcClass* parent_class() { return GST_BASE_SRC_CLASS(gst_v4l2_color_src_parent_class); }

template <class Body>
gboolean attempt(gpointer element, const Body& body, gst::Where where = gst::Where::here()) {
  ColorSource& self = source_of(element);
  return self.reporter().succeeds([&] { body(self); }, where);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  if (change == GST_STATE_CHANGE_NULL_TO_READY || change == GST_STATE_CHANGE_READY_TO_PAUSED) {
    source_of(element).forget_errors();
  }
  if (change == GST_STATE_CHANGE_NULL_TO_READY &&
      attempt(element, [](ColorSource& self) { self.setup().open(); }) == FALSE) {
    return GST_STATE_CHANGE_FAILURE;
  }
  const GstStateChangeReturn result = GST_ELEMENT_CLASS(parent_class())->change_state(element, change);
  if (change == GST_STATE_CHANGE_PLAYING_TO_PAUSED) source_of(element).pause();
  if (change == GST_STATE_CHANGE_READY_TO_NULL)
    attempt(element, [](ColorSource& self) { self.setup().close(); });
  return result;
}

gboolean post_message(GstElement* element, GstMessage* message) {
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR && !source_of(element).admit_error()) {
    gst_message_unref(message);
    return TRUE;
  }
  return GST_ELEMENT_CLASS(parent_class())->post_message(element, message);
}

GstCaps* get_caps(GstBaseSrc* element, GstCaps* filter) {
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  attempt(element, [&](ColorSource& self) { caps = self.caps(filter); });
  return caps.release();
}

gboolean query(GstBaseSrc* element, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return parent_class()->query(element, query);
  const Latency latency = source_of(element).latency();
  gst_query_set_latency(query, TRUE, latency.min, latency.max);
  return TRUE;
}

gboolean negotiate(GstBaseSrc* element) {
  ColorSource& self = source_of(element);
  return self.reporter().guard(false, [&] { return self.negotiate(); }) ? TRUE : FALSE;
}

gboolean decide_allocation(GstBaseSrc* element, GstQuery* query) {
  return attempt(element, [&](ColorSource& self) { self.decide_allocation(query); });
}

GstFlowReturn create(GstPushSrc* element, GstBuffer** buffer) {
  ColorSource& self = source_of(element);
  return self.reporter().guard(GST_FLOW_ERROR, [&] { return self.create(buffer); });
}

void finalize(GObject* object) {
  delete &source_of(object);
  G_OBJECT_CLASS(parent_class())->finalize(object);
}

void gst_v4l2_color_src_init(GstV4l2ColorSrc* element) {
  GstBaseSrc* base = &element->parent.parent;
  element->self = new ColorSource(base, category);
  gst_base_src_set_format(base, GST_FORMAT_TIME);
  gst_base_src_set_live(base, TRUE);
}

void gst_v4l2_color_src_class_init(GstV4l2ColorSrcClass* klass) {
  GST_DEBUG_CATEGORY_INIT(category, "v4l2colorsrc", 0, "V4L2 source with exact colorimetry");
  G_OBJECT_CLASS(klass)->finalize = finalize;
  gst::install_properties<ColorSource, source_of>(G_OBJECT_CLASS(klass), color_source_properties());
  g_signal_new("prepare-format", G_TYPE_FROM_CLASS(klass), G_SIGNAL_RUN_LAST, 0, nullptr, nullptr, nullptr,
               G_TYPE_NONE, 2, G_TYPE_INT, GST_TYPE_CAPS);

  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  gst_element_class_set_static_metadata(element_class, "V4L2 colour-exact source", "Source/Video",
                                        "Captures from a Video4Linux2 device, states its colorimetry "
                                        "exactly, and has the driver convert what it can",
                                        "The gst-v4l2color project");
  const gst::Owned<GstCaps> caps = gst::with_dma_drm(capture_template_caps());
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(element_class,
                                     gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps.get()));
  element_class->change_state = change_state;
  element_class->post_message = post_message;

  GstBaseSrcClass* base = GST_BASE_SRC_CLASS(klass);
  base->start = [](GstBaseSrc* element) { return attempt(element, [](ColorSource& self) { self.start(); }); };
  base->stop = [](GstBaseSrc* element) { return attempt(element, [](ColorSource& self) { self.stop(); }); };
  base->unlock = [](GstBaseSrc* element) {
    return attempt(element, [](ColorSource& self) { self.unlock(); });
  };
  base->unlock_stop = [](GstBaseSrc* element) {
    return attempt(element, [](ColorSource& self) { self.unlock_stop(); });
  };
  base->get_caps = get_caps;
  base->query = query;
  base->negotiate = negotiate;
  base->decide_allocation = decide_allocation;
  GST_PUSH_SRC_CLASS(klass)->create = create;
}

}  // namespace

ColorSource& source_of(gpointer element) { return *static_cast<GstV4l2ColorSrc*>(element)->self; }

// Below v4l2src, which autovideosrc and v4l2:// therefore still choose.
GST_ELEMENT_REGISTER_DEFINE(v4l2colorsrc, "v4l2colorsrc", GST_RANK_MARGINAL, gst_v4l2_color_src_get_type())

}  // namespace v4l2color::device_plugin
