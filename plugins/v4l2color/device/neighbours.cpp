// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/neighbours.h"

#include "gst/color_caps.h"
#include "gst/owned.h"
#include "gst/pad_walk.h"

namespace v4l2color::device_plugin {
namespace {

/// The nick of an enum's value, or any other value as text; empty at the property's default.
std::string setting_of(GstElement* element, const char* property) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(element), property);
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(element), property, g_value_init(&value, spec->value_type));
  std::string text;
  if (g_param_value_defaults(spec, &value) == FALSE) {
    text = G_IS_PARAM_SPEC_ENUM(spec)
               ? g_enum_get_value(G_PARAM_SPEC_ENUM(spec)->enum_class, g_value_get_enum(&value))->value_nick
               : gst::take_string(gst_value_serialize(&value));
  }
  g_value_unset(&value);
  return text;
}

/// What a walk has met so far.
struct Findings {
  bool converter = false;
  bool filter = false;
  bool filter_names_colorimetry = false;
  bool other_element = false;  ///< one that handles pixels, or that ends a branch
  bool v4l2_element = false;
  Neighbours neighbours;

  void add_converter(GstElement* element) {
    converter = true;
    // These describe the device's uncompressed frames, which its JPEG need not match.
    neighbours.expects_raw |=
        setting_of(element, "intent") == "exact" || !setting_of(element, "assume-colorimetry").empty();
    for (const char* property : {"intent", "assume-colorimetry", "sdr-white", "peak-luminance"}) {
      if (const std::string value = setting_of(element, property); !value.empty())
        neighbours.converter_settings += std::string(property) + "=" + value + " ";
    }
  }

  void add_filter(GstElement* capsfilter) {
    GstCaps* property = nullptr;
    g_object_get(capsfilter, "caps", &property, nullptr);
    const gst::Owned<GstCaps> caps(property);
    bool jpeg_listed = false;
    for (guint i = 0; caps && i < gst_caps_get_size(caps.get()); ++i) {
      const GstStructure* structure = gst_caps_get_structure(caps.get(), i);
      filter = true;
      filter_names_colorimetry |= gst_structure_has_field(structure, gst::colorimetry_field) != FALSE;
      jpeg_listed |= gst_structure_has_name(structure, "image/jpeg") != FALSE;
      neighbours.expects_raw |= !jpeg_listed;
    }
  }

  /// Returns whether to go on past it.
  bool add(const gst::WalkStep& step) {
    if (!step.element) return true;
    if (step.factory.starts_with("v4l2colorconvert")) {
      add_converter(step.element.get());
      return false;
    }
    if (step.factory == "capsfilter") add_filter(step.element.get());
    v4l2_element |= step.factory.starts_with("v4l2") && !step.factory.starts_with("v4l2color");
    const bool codec = step.is("Decoder") || step.is("Encoder");
    if (codec) neighbours.codec = step.factory;
    const bool takes_any_format =
        !step.exits.empty() && (step.klass.empty() || step.is("Generic") || step.factory == "videorate");
    if (takes_any_format) return true;
    other_element = true;
    neighbours.expects_raw |= !step.factory.starts_with("fake");
    return !codec;
  }
};

}  // namespace

Neighbours find_neighbours(GstPad* pad) {
  Findings found;
  gst::walk(pad, [&](const gst::WalkStep& step) { return found.add(step); });
  Neighbours neighbours = found.neighbours;
  if (found.converter) {
    neighbours.converter = found.other_element ? ConverterPlace::further
                           : found.filter      ? ConverterPlace::behind_caps
                                               : ConverterPlace::adjacent;
  }
  neighbours.device_names_colorimetry = found.v4l2_element && !found.filter_names_colorimetry;
  return neighbours;
}

}  // namespace v4l2color::device_plugin
