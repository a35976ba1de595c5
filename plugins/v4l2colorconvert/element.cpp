// SPDX-License-Identifier: LGPL-2.1-or-later
// The GObjects that hand GstBaseTransform's calls to `ColorConvert`.

#include "element.h"

#include <utility>

#include "color_convert.h"
#include "frames/allocation.h"
#include "gst/dma_drm_caps.h"
#include "gst/error.h"
#include "negotiation/transform_caps.h"
#include "properties.h"

GST_DEBUG_CATEGORY(v4l2colorconvert_debug);

namespace v4l2color::convert_plugin {

/// What the instances of both elements hold.
struct Instance {
  GstBaseTransform parent;
  ColorConvert* self;
};

}  // namespace v4l2color::convert_plugin

struct _GstV4l2ColorConvert {
  v4l2color::convert_plugin::Instance instance;
};

struct _GstV4l2ColorConvertScale {
  v4l2color::convert_plugin::Instance instance;
};

G_DEFINE_TYPE(GstV4l2ColorConvert, gst_v4l2_color_convert, GST_TYPE_BASE_TRANSFORM)
GST_ELEMENT_REGISTER_DEFINE(v4l2colorconvert, "v4l2colorconvert", GST_RANK_NONE, GST_TYPE_V4L2_COLOR_CONVERT)

G_DEFINE_TYPE(GstV4l2ColorConvertScale, gst_v4l2_color_convert_scale, GST_TYPE_BASE_TRANSFORM)
GST_ELEMENT_REGISTER_DEFINE(v4l2colorconvertscale, "v4l2colorconvertscale", GST_RANK_NONE,
                            GST_TYPE_V4L2_COLOR_CONVERT_SCALE)

namespace v4l2color::convert_plugin {
namespace {

GstBaseTransformClass* parent_class() {
  return GST_BASE_TRANSFORM_CLASS(g_type_class_peek(GST_TYPE_BASE_TRANSFORM));
}

/// The template argument gives each element a table of properties of its own.
template <Scaling = Scaling::off>
ColorConvert& self_of(gpointer element) {
  return *static_cast<Instance*>(element)->self;
}

/// Like `gst::succeeds`, for a question about caps that need not be the stream's, so that failing is no
/// error.
template <class Body>
gboolean answer_query(GstBaseTransform* element, const Body& body) {
  try {
    body();
    return TRUE;
  } catch (const std::exception& error) {
    GST_CAT_WARNING_OBJECT(v4l2colorconvert_debug, element, "%s", error.what());
    return FALSE;
  }
}

gboolean start(GstBaseTransform* element) {
  return gst::succeeds(element, [&] { self_of(element).start(); });
}

gboolean stop(GstBaseTransform* element) {
  return gst::succeeds(element, [&] { self_of(element).stop(); });
}

GstCaps* transform_caps(GstBaseTransform* element, GstPadDirection direction, GstCaps* caps,
                        GstCaps* filter) {
  gst::Owned<GstCaps> other(gst_caps_new_empty());
  gst::succeeds(element, [&] {
    other = convert_plugin::transform_caps(caps, direction == GST_PAD_SINK ? GST_PAD_SRC : GST_PAD_SINK,
                                           self_of(element).settings().scaling);
  });
  return filter != nullptr ? gst_caps_intersect_full(filter, other.get(), GST_CAPS_INTERSECT_FIRST)
                           : other.release();
}

/// Answers caps queries itself. The base class would put downstream's caps first as they are, with colour
/// fields that upstream may copy without understanding them.
gboolean query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  // The base class would negotiate before it answers.
  if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION && direction == GST_PAD_SINK &&
      self_of(element).holds_caps())
    return FALSE;
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) return parent_class()->query(element, direction, query);
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  return gst::succeeds(element, [&] {
    gst_query_set_caps_result(query, self_of(element).query_caps(direction, filter).get());
  });
}

GstCaps* fixate_caps(GstBaseTransform* element, GstPadDirection /*direction*/, GstCaps* input,
                     GstCaps* allowed) {
  return self_of(element).propose(input, gst::Owned<GstCaps>(allowed).get()).release();
}

gboolean set_caps(GstBaseTransform* element, GstCaps* /*input*/, GstCaps* /*output*/) {
  return self_of(element).adopt_proposal() ? TRUE : FALSE;
}

gboolean get_unit_size(GstBaseTransform* element, GstCaps* caps, gsize* size) {
  if (gst_caps_is_fixed(caps) == FALSE) return FALSE;
  return answer_query(element, [&] {
    *size = gst::default_planes(gst::read_frame_format(gst_caps_get_structure(gst::as_plain(caps).get(), 0)))
                .size;
  });
}

gboolean sink_event(GstBaseTransform* element, GstEvent* event) {
  const auto take = [&] { return self_of(element).take_event(gst::Owned<GstEvent>(event)); };
  return gst::guard(GST_ELEMENT_CAST(element), false, take) ? TRUE : FALSE;
}

gboolean decide_allocation(GstBaseTransform* element, GstQuery* answer) {
  if (gst::succeeds(element, [&] { self_of(element).decide_allocation(answer); }) == FALSE) return FALSE;
  return parent_class()->decide_allocation(element, answer);
}

gboolean propose_allocation(GstBaseTransform* element, GstQuery* decided, GstQuery* query) {
  const gboolean answered = parent_class()->propose_allocation(element, decided, query);
  if (decided != nullptr) return answer_query(element, [&] { propose_pool(query); });
  self_of(element).note_allocation(query);
  return answered;
}

/// Which of downstream's allocation metas are proposed upstream too. Not the crop meta: upstream crops best.
gboolean filter_meta(GstBaseTransform* /*element*/, GstQuery* /*query*/, GType api,
                     const GstStructure* /*params*/) {
  return api != GST_VIDEO_CROP_META_API_TYPE && survives_conversion(api) ? TRUE : FALSE;
}

gboolean transform_meta(GstBaseTransform* element, GstBuffer* output, GstMeta* meta, GstBuffer* input) {
  return self_of(element).carry_meta(input, *meta, output) ? TRUE : FALSE;
}

gboolean src_event(GstBaseTransform* element, GstEvent* event) {
  return parent_class()->src_event(element, self_of(element).for_upstream(event));
}

GstFlowReturn submit_input_buffer(GstBaseTransform* element, gboolean discont, GstBuffer* input) {
  gst::Owned<GstBuffer> buffer(input);
  const GstFlowReturn flow = gst::guard(GST_ELEMENT_CAST(element), GST_FLOW_ERROR,
                                        [&] { return self_of(element).take_buffer(buffer); });
  return flow == GST_FLOW_OK ? parent_class()->submit_input_buffer(element, discont, buffer.release()) : flow;
}

GstFlowReturn prepare_output_buffer(GstBaseTransform* element, GstBuffer* input, GstBuffer** output) {
  if (!self_of(element).adopt_proposal_of_same_caps()) return GST_FLOW_NOT_NEGOTIATED;
  if (gst_base_transform_is_passthrough(element) == FALSE) {
    return parent_class()->prepare_output_buffer(element, input, output);
  }
  gst::Owned<GstBuffer> repacked;
  const GstFlowReturn flow = gst::guard(GST_ELEMENT_CAST(element), GST_FLOW_ERROR,
                                        [&] { return self_of(element).pass_through(input, repacked); });
  if (flow != GST_FLOW_OK) return flow;
  if (repacked) parent_class()->copy_metadata(element, input, repacked.get());
  *output = repacked ? repacked.release() : input;
  return GST_FLOW_OK;
}

GstFlowReturn transform(GstBaseTransform* element, GstBuffer* input, GstBuffer* output) {
  return gst::guard(GST_ELEMENT_CAST(element), GST_FLOW_ERROR,
                    [&] { return self_of(element).convert(input, output); });
}

void finalize(GObject* object) {
  delete &self_of(object);
  G_OBJECT_CLASS(parent_class())->finalize(object);
}

void instance_init(Instance& instance, Scaling scaling) {
  instance.self = new ColorConvert(&instance.parent, parent_class()->sink_event);
  instance.self->change(&Settings::scaling, scaling);
  gst_base_transform_set_qos_enabled(&instance.parent, TRUE);
  // Gap buffers are converted like any other, so they may keep their flag.
  gst_base_transform_set_gap_aware(&instance.parent, TRUE);
}

template <Scaling scaling>
void class_init(GstElementClass* element_class) {
  GST_DEBUG_CATEGORY_INIT(v4l2colorconvert_debug, "v4l2colorconvert", 0, "V4L2 colour converter");
  GObjectClass* klass = G_OBJECT_CLASS(element_class);
  klass->finalize = finalize;
  gst::install_properties<ColorConvert, self_of<scaling>>(klass, color_convert_properties());

  for (const auto& [name, direction] : {std::pair{"sink", GST_PAD_SINK}, {"src", GST_PAD_SRC}}) {
    const gst::Owned<GstCaps> caps = template_caps(direction);
    GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
    gst_element_class_add_pad_template(element_class,
                                       gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps.get()));
  }

  GstBaseTransformClass* base = GST_BASE_TRANSFORM_CLASS(klass);
  base->start = start;
  base->stop = stop;
  base->query = query;
  base->transform_caps = transform_caps;
  base->fixate_caps = fixate_caps;
  base->set_caps = set_caps;
  base->get_unit_size = get_unit_size;
  base->sink_event = sink_event;
  base->src_event = src_event;
  base->decide_allocation = decide_allocation;
  base->propose_allocation = propose_allocation;
  base->filter_meta = filter_meta;
  base->transform_meta = transform_meta;
  base->submit_input_buffer = submit_input_buffer;
  base->prepare_output_buffer = prepare_output_buffer;
  base->transform = transform;
}

}  // namespace
}  // namespace v4l2color::convert_plugin

using v4l2color::convert_plugin::Scaling;

static void gst_v4l2_color_convert_init(GstV4l2ColorConvert* element) {
  v4l2color::convert_plugin::instance_init(element->instance, Scaling::off);
}

static void gst_v4l2_color_convert_class_init(GstV4l2ColorConvertClass* klass) {
  v4l2color::convert_plugin::class_init<Scaling::off>(GST_ELEMENT_CLASS(klass));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "V4L2 colour converter",
                                        "Filter/Converter/Video/Colorspace",
                                        "Converts pixel format, range, matrix, transfer function and "
                                        "primaries, for all that V4L2 and GStreamer name, "
                                        "up to 16384 pixels a side",
                                        "The gst-v4l2color project");
}

static void gst_v4l2_color_convert_scale_init(GstV4l2ColorConvertScale* element) {
  v4l2color::convert_plugin::instance_init(element->instance, Scaling::on);
}

static void gst_v4l2_color_convert_scale_class_init(GstV4l2ColorConvertScaleClass* klass) {
  v4l2color::convert_plugin::class_init<Scaling::on>(GST_ELEMENT_CLASS(klass));
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "V4L2 colour converter and scaler",
      "Filter/Converter/Video/Scaler/Colorspace",
      "Converts size, pixel format, range, matrix, transfer function and primaries in one pass",
      "The gst-v4l2color project");
}
