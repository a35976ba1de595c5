// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties of v4l2colorsrc.

#include "device/node_properties.h"
#include "device/picture_interfaces.h"
#include "device/tv_norm.h"
#include "source/color_source.h"
#include "source/element.h"
#include "source/negotiation/first_mode.h"

namespace v4l2color::device_plugin {
namespace {

using Row = gst::Property<ColorSource>;

SourceSettings settings_of(ColorSource& self) { return self.setup().settings().get(); }

template <class Change>
void change(ColorSource& self, const Change& body) {
  self.setup().settings().with(body);
  self.reconfigure();
}

struct SourceAccess {
  using Self = ColorSource;
  static SourceSettings get(ColorSource& self) { return settings_of(self); }
  template <class Value>
  static void set(ColorSource& self, Value SourceSettings::*member, Value value) {
    change(self, [&](SourceSettings& settings) { settings.*member = std::move(value); });
  }
};

template <std::string SourceSettings::*field>
Row text_row(const char* name, const char* nick, const char* blurb) {
  return gst::setting_property<SourceAccess, field>(
      g_param_spec_string(name, nick, blurb, nullptr, gst::mutable_playing));
}

template <auto field>
Row enum_row(const char* name, const char* nick, const char* blurb, GType type) {
  return gst::setting_property<SourceAccess, field>(
      g_param_spec_enum(name, nick, blurb, type, 0, gst::mutable_playing));
}

template <unsigned Margins::*side>
Row crop_row(const char* name, const char* nick, const char* blurb) {
  return {g_param_spec_uint(name, nick, blurb, 0, G_MAXUINT, 0, gst::mutable_playing),
          [](ColorSource& self, GValue* value) { g_value_set_uint(value, settings_of(self).crop.*side); },
          [](ColorSource& self, const GValue* value) {
            change(self, [&](SourceSettings& settings) { settings.crop.*side = g_value_get_uint(value); });
          }};
}

void get_crop_bounds(ColorSource& self, GValue* value) {
  const v4l2::Rectangle bounds = self.setup().crop_bounds();
  for (const int number : {bounds.left, bounds.top, bounds.size.width, bounds.size.height}) {
    GValue item = G_VALUE_INIT;
    g_value_set_int(g_value_init(&item, G_TYPE_INT), number);
    gst_value_array_append_and_take_value(value, &item);
  }
}

std::vector<Row> shape_rows() {
  return {
      crop_row<&Margins::left>("crop-left", "Crop left",
                               "Pixels that the device cuts from the left of crop-bounds"),
      crop_row<&Margins::top>("crop-top", "Crop top",
                              "Pixels that the device cuts from the top of crop-bounds"),
      crop_row<&Margins::right>("crop-right", "Crop right",
                                "Pixels that the device cuts from the right of crop-bounds"),
      crop_row<&Margins::bottom>("crop-bottom", "Crop bottom",
                                 "Pixels that the device cuts from the bottom of crop-bounds"),
      {gst_param_spec_array(
           "crop-bounds", "Crop bounds",
           "The area that can be captured, in pixels, as <x, y, width, height>; zeros if the device "
           "cannot crop; notified when it changes",
           g_param_spec_int("pixels", "Pixels", "A position or a length", G_MININT, G_MAXINT, 0,
                            gst::read_only),
           gst::read_only),
       get_crop_bounds},
      text_row<&SourceSettings::pixel_aspect_ratio>("pixel-aspect-ratio", "Pixel aspect ratio",
                                                    "A pixel's width over its height, such as 16/15, in "
                                                    "place of the driver's; unset to use the driver's"),
      gst::setting_property<SourceAccess, &SourceSettings::force_aspect_ratio>(g_param_spec_boolean(
          "force-aspect-ratio", "Force aspect ratio",
          "Whether the caps state the pixel aspect ratio; if not, downstream may choose any", TRUE,
          gst::mutable_playing)),
  };
}

/// For a property that a profile can hold, and whose default is a value like any other.
template <auto field, bool SourceSettings::*is_set>
Row overruling(Row row) {
  row.set = [](ColorSource& self, const GValue* value) {
    change(self, [&](SourceSettings& settings) {
      settings.*field = gst::from_value<std::remove_reference_t<decltype(settings.*field)>>(value);
      settings.*is_set = true;
    });
  };
  return row;
}

std::vector<Row> profile_rows() {
  return {
      gst::setting_property<SourceAccess, &SourceSettings::profile>(
          g_param_spec_string("profile", "Profile",
                              "Where the device's saved corrections are: auto (v4l2color/devices.conf in the "
                              "XDG configuration folders), none, or a file's path",
                              "auto", gst::mutable_ready)),
      {g_param_spec_boxed("first-mode", "First mode",
                          "The pixelformat, width, height and framerate that would be tried first for what "
                          "is linked downstream, "
                          "or null; reading it sets nothing on the device",
                          GST_TYPE_STRUCTURE, gst::read_only),
       [](ColorSource& self, GValue* value) {
         g_value_take_boxed(value, first_mode(self.setup(), self.pad()).release());
       }},
  };
}

std::vector<Row> capture_rows() {
  const GType csc_type = gst::enum_type(
      "GstV4l2ColorCsc",
      {gst::enum_value(Csc::automatic, "auto", "Ask for downstream's first choice where the driver can"),
       gst::enum_value(Csc::off, "off", "Never ask")});
  const GType prefer_type = gst::enum_type(
      "GstV4l2ColorPrefer",
      {gst::enum_value(
           Prefer::automatic, "auto",
           "As uncompressed, but MJPEG for v4l2colorconvert if that size is otherwise under 24 fps"),
       gst::enum_value(Prefer::size, "size", "The largest picture at 24 fps or more"),
       gst::enum_value(Prefer::rate, "rate", "The highest frame rate, and then the largest picture"),
       gst::enum_value(Prefer::uncompressed, "uncompressed",
                       "Downstream's first kind of format, at 24 fps or more and up to 1920x1080")});
  return {
      overruling<&SourceSettings::prefer, &SourceSettings::prefer_is_set>(enum_row<&SourceSettings::prefer>(
          "prefer", "Prefer", "Which mode wins where downstream's caps allow several", prefer_type)),
      enum_row<&SourceSettings::csc>("csc", "Colour conversion",
                                     "Whether to ask the driver to convert the colorimetry", csc_type),
      text_row<&SourceSettings::assume_colorimetry>(
          "assume-colorimetry", "Assume colorimetry",
          "Corrects the driver's label, field by field, in GStreamer's notation (bt709, 1:0:0:0) or V4L2's "
          "(:::full-range). No pixel changes, and the driver is not asked to convert"),
      enum_row<&SourceSettings::norm>("norm", "TV norm", "The analogue TV standard; none follows the signal",
                                      tv_norm_type()),
      gst::setting_property<SourceAccess, &SourceSettings::input>(g_param_spec_int(
          "input", "Input",
          "The input's number, as 'v4l2-ctl --list-inputs' shows it; -1 keeps the selected one", -1, G_MAXINT,
          -1, gst::mutable_playing)),
      overruling<&SourceSettings::stride, &SourceSettings::stride_is_set>(
          gst::setting_property<SourceAccess, &SourceSettings::stride>(g_param_spec_uint(
              "stride", "Stride",
              "Bytes from one line of the first plane to the next, for a driver that misreports them; 0 "
              "believes the driver",
              0, G_MAXINT, 0, gst::mutable_playing))),
      {g_param_spec_boolean(
           "reconnect", "Reconnect",
           "After an unplugging, wait for the device to return and resume, instead of failing", FALSE,
           gst::mutable_playing),
       [](ColorSource& self, GValue* value) { g_value_set_boolean(value, self.reconnects() ? TRUE : FALSE); },
       [](ColorSource& self, const GValue* value) {
         self.reconnects() = g_value_get_boolean(value) != FALSE;
       }},
      {g_param_spec_boxed(
           "stats", "Statistics",
           "Buffers since the start: frames (sent), dropped (skipped by the driver), corrupt (damaged "
           "or short, and not sent) and copied (sent as a copy)",
           GST_TYPE_STRUCTURE, gst::read_only),
       [](ColorSource& self, GValue* value) { g_value_take_boxed(value, self.stats().release()); }},
  };
}

}  // namespace

std::vector<Row> color_source_properties() {
  std::vector<Row> rows = node_properties<ColorSource>();
  for (const std::vector<Row>& more :
       {capture_rows(), profile_rows(), picture_properties<ColorSource>(), shape_rows()})
    rows.insert(rows.end(), more.begin(), more.end());
  return rows;
}

}  // namespace v4l2color::device_plugin
