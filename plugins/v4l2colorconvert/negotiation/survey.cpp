// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/survey.h"

#include <gst/video/video.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>
#include <string_view>

#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/layout_caps.h"
#include "gst/pad_walk.h"

namespace v4l2color::convert_plugin {
namespace {

using gst::WalkStep;

/// Video elements that never give a sample a value of their own, or that go by the label when they do.
constexpr auto range_neutral_filters = std::to_array<std::string_view>(
    {"deinterlace", "imagefreeze", "interlace", "videoconvert", "videocrop", "videoflip", "videorate"});

/// A number that stays with the pad, so that a later survey knows it again without having kept it alive.
std::uint64_t id_of(GstPad* pad) {
  static const GQuark key = g_quark_from_static_string("v4l2colorconvert-consumer-id");
  static std::mutex mutex;
  static gsize last_id = 0;
  const std::scoped_lock lock(mutex);
  if (g_object_get_qdata(G_OBJECT(pad), key) == nullptr)
    g_object_set_qdata(G_OBJECT(pad), key, GSIZE_TO_POINTER(++last_id));
  return GPOINTER_TO_SIZE(g_object_get_qdata(G_OBJECT(pad), key));
}

std::vector<std::string> output_media_types(const WalkStep& step) {
  std::vector<std::string> types;
  for (const gst::Owned<GstPad>& pad : step.exits) {
    const gst::Owned<GstCaps> caps(gst_pad_get_pad_template_caps(pad.get()));
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i)
      types.emplace_back(gst_structure_get_name(gst_caps_get_structure(caps.get(), i)));
  }
  return types;
}

bool gives(const WalkStep& step, std::string_view media_type) {
  return std::ranges::count(output_media_types(step), media_type) > 0;
}

bool is_sink(const WalkStep& step) {
  return step.exits.empty() && !GST_IS_PROXY_PAD(step.pad.get()) &&
         (!step.element || GST_OBJECT_FLAG_IS_SET(step.element.get(), GST_ELEMENT_FLAG_SINK));
}

bool is_mixer(const WalkStep& step) {
  return step.is("Compositor") || (step.element && GST_IS_VIDEO_AGGREGATOR(step.element.get()));
}

int sink_pads_of(GstElement* element) {
  GST_OBJECT_LOCK(element);
  const int count = element->numsinkpads;
  GST_OBJECT_UNLOCK(element);
  return count;
}

/// camerabin's zoom scales back to a filter that only repeats the caps which it was last given.
bool is_part_of_camerabins_zoom(const WalkStep& step) {
  const gst::Owned<GstObject> bin(step.element ? gst_object_get_parent(GST_OBJECT(step.element.get()))
                                               : nullptr);
  return bin && std::string_view(G_OBJECT_TYPE_NAME(bin.get())) == "GstDigitalZoom";
}

/// Null if it is not set.
gst::Owned<GstCaps> caps_property(const WalkStep& step) {
  GstCaps* caps = nullptr;
  g_object_get(step.element.get(), "caps", &caps, nullptr);
  return gst::Owned<GstCaps>(caps);
}

/// What a capsfilter's or an appsink's `caps` say of colorimetry: nothing, or the first label, which is empty
/// if they have only `v4l2-colorimetry`.
std::optional<std::string> stated_colorimetry(const WalkStep& step) {
  if ((step.factory != "capsfilter" && step.factory != "appsink") || is_part_of_camerabins_zoom(step))
    return std::nullopt;
  const gst::Owned<GstCaps> caps = caps_property(step);
  for (guint i = 0; caps && i < gst_caps_get_size(caps.get()); ++i) {
    const GstStructure* structure = gst_caps_get_structure(caps.get(), i);
    const std::vector<std::string> labels = gst::strings_in(structure, gst::colorimetry_field);
    if (!labels.empty()) return labels.front();
    if (gst_structure_has_field(structure, gst::v4l2_colorimetry_field) != FALSE) return "";
  }
  return std::nullopt;
}

/// Whether the element may draw or blend as if all Y'CbCr were limited range. videoscale does for its
/// borders, which it adds only where downstream fixes the pixel aspect ratio.
bool draws_in_limited_range(const WalkStep& step) {
  if (step.factory != "videoscale" && step.factory != "videoconvertscale")
    return step.is("Video") && std::ranges::count(range_neutral_filters, step.factory) == 0;
  if (is_part_of_camerabins_zoom(step)) return false;
  const gst::Owned<GstCaps> wanted(gst_pad_peer_query_caps(step.exits.front().get(), nullptr));
  return gst_caps_get_size(wanted.get()) > 0 &&
         gst_structure_has_field_typed(gst_caps_get_structure(wanted.get(), 0), "pixel-aspect-ratio",
                                       GST_TYPE_FRACTION) != FALSE;
}

/// Whether any step downstream of this one passes `test`.
bool leads_to(const WalkStep& step, bool (*test)(const WalkStep&)) {
  bool found = false;
  for (const gst::Owned<GstPad>& pad : step.exits) {
    gst::walk(pad.get(), [&](const WalkStep& next) {
      found = found || test(next);
      return !found;
    });
  }
  return found;
}

/// Matroska holds a whole label, and QuickTime all but the range.
Expects expects_by_container(const WalkStep& encoder, Expects unlabelled) {
  if (encoder.exits.empty()) return unlabelled;
  int matroska = 0;
  int quicktime = 0;
  int others = 0;
  gst::walk(encoder.exits.front().get(), [&](const WalkStep& step) {
    if (!step.is("Mux") && !step.is("Payloader") && !is_sink(step)) return true;
    ++(gives(step, "video/x-matroska") ? matroska : gives(step, "video/quicktime") ? quicktime : others);
    return false;
  });
  if (others > 0 || matroska + quicktime == 0) return unlabelled;
  return quicktime > 0 ? Expects::limited_range : Expects::label;
}

/// encodebin's fork, which no factory makes, has a second branch for input that is encoded already.
bool is_branch_for_coded_input(const WalkStep& step) {
  const WalkStep* fork = step.previous;
  if (fork == nullptr || !fork->factory.empty() || fork->exits.size() < 2) return false;
  const gst::Owned<GstCaps> raw(gst_caps_new_empty_simple("video/x-raw"));
  return gst_caps_is_empty(gst::Owned<GstCaps>(gst_pad_query_caps(step.pad.get(), raw.get())).get()) != FALSE;
}

bool follows_videoconvert(const WalkStep& step) {
  for (const WalkStep* on_way = step.previous; on_way != nullptr; on_way = on_way->previous) {
    if (on_way->factory.starts_with("videoconvert")) return true;
  }
  return false;
}

/// The consumer that this element is, by itself. Empty if it passes raw video on.
std::optional<Consumer> as_consumer(const WalkStep& step) {
  const bool encodes = step.is("Encoder");
  if (const KnownConsumer* known = find_known_consumer(
          step.factory, encodes ? output_media_types(step) : std::vector<std::string>())) {
    const bool by_container = (known->flags & KnownConsumer::container_may_label) != 0;
    return Consumer{.expects = by_container ? expects_by_container(step, known->expects) : known->expects,
                    .wants_420 = (known->flags & KnownConsumer::wants_420) != 0,
                    .needs_whole_chroma = (known->flags & KnownConsumer::needs_whole_chroma) != 0,
                    .assumes_limited_range = (known->flags & KnownConsumer::assumes_limited_range) != 0};
  }
  // An encoder that is not in the table is taken to write no label, which ffmpeg reads as BT.601.
  if (encodes) return Consumer{.expects = Expects::bt601};
  // An application may link a pad that belongs to no element.
  if (is_sink(step) && !step.element) return Consumer{.has_stated_colorimetry = true};
  if (is_sink(step) || step.is("Mux") || step.is("Payloader")) return Consumer{.assumes_limited_range = true};

  // A user who gives a later videoconvert a colorimetry has decided. But it may only relabel the range.
  const std::optional<std::string> label = stated_colorimetry(step);
  if (!label || label->empty() || !follows_videoconvert(step)) return std::nullopt;
  return Consumer{.assumes_limited_range = gst::is_stock_spelling(*label) &&
                                           gst::parse_gst_colorimetry(*label).range == color::Range::limited};
}

bool takes_only_8_bit_rgb(GstPad* src_pad) {
  const gst::Owned<GstCaps> caps(gst_pad_peer_query_caps(src_pad, nullptr));
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    for (const pixel::Layout* layout : gst::layouts_in(gst_caps_get_structure(caps.get(), i))) {
      if (layout->model != pixel::Model::rgb || layout->depth() > 8) return false;
    }
  }
  return gst_caps_get_size(caps.get()) > 0;
}

/// Whether the consumers behind a later converter take only SDR.
bool ends_in_sdr(const WalkStep& converter) {
  int sdr = 0;
  int others = 0;
  gst::walk(converter.exits.front().get(), [&](const WalkStep& step) {
    if (is_branch_for_coded_input(step)) return false;
    const std::optional<Consumer> consumer = as_consumer(step);
    if (!consumer || consumer->expects == Expects::no_loss) return true;
    const bool shows_srgb =
        consumer->expects == Expects::application && takes_only_8_bit_rgb(converter.exits.front().get());
    if (consumer->expects != Expects::nothing) ++(needs_sdr(consumer->expects) || shows_srgb ? sdr : others);
    return false;
  });
  return sdr > 0 && others == 0;
}

/// Adds what the elements on the way to `end`, and those after it, mean for `consumer`.
void add_surroundings(Consumer& consumer, const WalkStep& end) {
  const auto is_real_sink = [](const WalkStep& step) {
    return step.is("Encoder") || step.is("Mux") || (is_sink(step) && step.factory != "fakesink");
  };
  consumer.is_watched = consumer.expects == Expects::no_loss ? leads_to(end, is_real_sink)
                                                             : consumer.expects != Expects::nothing;
  consumer.is_device =
      end.factory.starts_with("v4l2") && (end.factory.ends_with("sink") || end.factory.ends_with("enc"));
  consumer.has_stated_colorimetry |= end.factory == "appsink" && stated_colorimetry(end).has_value();

  const gst::Owned<GstCaps> present(gst_pad_get_current_caps(end.pad.get()));
  if (present && !is_indifferent(consumer.expects)) {
    const GstStructure* structure = gst_caps_get_structure(present.get(), 0);
    for (const std::string& format : gst::strings_in(structure, "format")) consumer.present_format = format;
    for (const std::string& label : gst::strings_in(structure, gst::colorimetry_field))
      consumer.present_label = label;
  }

  bool has_frames = present != nullptr;
  bool through_gl = false;
  bool through_videomixer = false;
  for (const WalkStep* step = end.previous; step != nullptr; step = step->previous) {
    consumer.behind_mixer |= is_mixer(*step);
    consumer.shares_mixer |= is_mixer(*step) && sink_pads_of(step->element.get()) > 1;
    consumer.may_be_relabelled |= step->factory == "videomixer" || step->factory == "videobox";
    consumer.behind_fork |= step->factory == "tee" || step->factory == "switchbin";
    consumer.assumes_limited_range = consumer.assumes_limited_range || draws_in_limited_range(*step);
    consumer.has_stated_colorimetry |= stated_colorimetry(*step).has_value();
    through_videomixer |= step->factory == "videomixer";
    through_gl |= step->factory == "glcolorconvert";
    const bool holds_frames = is_mixer(*step) || step->factory.find("queue") != std::string_view::npos;
    has_frames |= holds_frames && gst_pad_has_current_caps(step->pad.get()) != FALSE;
  }
  consumer.may_be_recording =
      has_frames && (end.is("Mux") || leads_to(end, [](const WalkStep& step) { return step.is("Mux"); }));
  // It is the GL shader that reads the Y'CbCr. What follows decides only whether HDR may pass.
  if (through_gl) consumer.expects = needs_sdr(consumer.expects) ? Expects::display : Expects::gl;
  // A mixer gives all its inputs one label, so a converter after it would tone-map the SDR ones too.
  if (consumer.expects == Expects::no_loss && consumer.behind_mixer && ends_in_sdr(end))
    consumer.expects = Expects::display;
  // An R'G'B' encoder gets what a later converter makes of the false label.
  if (consumer.may_be_relabelled && consumer.expects == Expects::srgb) consumer.expects = Expects::by_size;
  // The old mixer labels its output by the size, whatever its inputs were.
  if (through_videomixer && (!needs_sdr(consumer.expects) || consumer.expects == Expects::display))
    consumer.expects = Expects::by_size;
}

/// Whether a caps query that comes from upstream passes the element with its formats as they are.
bool passes_caps_on(const WalkStep& step) {
  if (step.exits.empty()) return false;
  if (GST_IS_PROXY_PAD(step.pad.get()) || step.factory == "videorate") return true;
  const gst::Owned<GstCaps> given(gst_pad_get_pad_template_caps(step.pad.get()));
  return std::ranges::all_of(step.exits, [&](const gst::Owned<GstPad>& sink_pad) {
    const gst::Owned<GstCaps> taken(gst_pad_get_pad_template_caps(sink_pad.get()));
    return GST_PAD_IS_PROXY_CAPS(sink_pad.get()) ||
           (gst_caps_is_any(taken.get()) != FALSE && gst_caps_is_any(given.get()) != FALSE);
  });
}

gst::Owned<GstCaps> filters_on_way_to(const WalkStep& end) {
  gst::Owned<GstCaps> passed(gst_caps_new_any());
  for (const WalkStep* step = end.previous; step != nullptr; step = step->previous) {
    const gst::Owned<GstCaps> caps = step->factory == "capsfilter" ? caps_property(*step) : nullptr;
    if (caps) passed.reset(gst_caps_intersect(passed.get(), caps.get()));
  }
  return passed;
}

}  // namespace

std::vector<Consumer> survey(GstPad* src_pad) {
  std::vector<Consumer> consumers;
  gst::walk(src_pad, [&](const WalkStep& step) {
    if (is_branch_for_coded_input(step)) return false;
    std::optional<Consumer> consumer = as_consumer(step);
    if (!consumer) return true;
    add_surroundings(*consumer, step);
    consumer->id = id_of(step.pad.get());
    consumer->factory = step.factory;
    consumer->name = gst::take_string(step.element ? gst_element_get_name(step.element.get())
                                                   : gst_pad_get_name(step.pad.get()));
    consumers.push_back(std::move(*consumer));
    return false;
  });
  return consumers;
}

gst::Owned<GstCaps> Producer::caps() const {
  const gst::Owned<GstCaps> own(is_source ? gst_pad_query_caps(pad.get(), nullptr)
                                          : gst_pad_get_pad_template_caps(pad.get()));
  return gst::Owned<GstCaps>(gst_caps_intersect(own.get(), filter.get()));
}

std::vector<Producer> find_producers(GstPad* sink_pad) {
  std::vector<Producer> producers;
  gst::walk(sink_pad, [&](const WalkStep& step) {
    if (passes_caps_on(step)) return true;
    GstElement* element = step.element.get();
    const bool is_source = element != nullptr && !GST_IS_BIN(element) && sink_pads_of(element) == 0;
    producers.push_back({.pad = gst::Owned<GstPad>(GST_PAD(gst_object_ref(step.pad.get()))),
                         .is_source = is_source,
                         .ranks_its_modes = step.factory == "v4l2colorsrc",
                         .filter = filters_on_way_to(step)});
    return false;
  });
  return producers;
}

}  // namespace v4l2color::convert_plugin
