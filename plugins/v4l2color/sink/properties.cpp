// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties of v4l2colorsink.

#include "device/node_properties.h"
#include "device/picture_interfaces.h"
#include "device/tv_norm.h"
#include "sink/color_sink.h"
#include "sink/element.h"

namespace v4l2color::device_plugin {
namespace {

using Row = gst::Property<ColorSink>;

struct SinkAccess {
  using Self = ColorSink;
  static SinkSettings get(ColorSink& self) { return self.settings().get(); }
  template <class Value>
  static void set(ColorSink& self, Value SinkSettings::*member, Value value) {
    self.settings().with([&](SinkSettings& settings) { settings.*member = std::move(value); });
  }
};

/// A change reaches the device at once.
struct OverlayAccess {
  using Self = ColorSink;
  static v4l2::OverlaySettings get(ColorSink& self) { return self.settings().get().overlay; }
  template <class Value>
  static void set(ColorSink& self, Value v4l2::OverlaySettings::*member, Value value) {
    self.settings().with([&](SinkSettings& settings) { settings.overlay.*member = value; });
    self.reporter().succeeds([&] { self.update_overlay(); });
  }
};

/// An optional number of the overlay's. It reads as its default while it is unset, and `unset` unsets it.
template <std::optional<std::int64_t> v4l2::OverlaySettings::*field, std::int64_t unset>
Row overlay_row(GParamSpec* spec) {
  return {spec,
          [](ColorSink& self, GValue* value) {
            gst::set_integer(value, (OverlayAccess::get(self).*field).value_or(unset == -1 ? -1 : 0));
          },
          [](ColorSink& self, const GValue* value) {
            const std::int64_t given = gst::integer_of(value);
            OverlayAccess::set(self, field, given == unset ? std::nullopt : std::optional(given));
          }};
}

std::vector<Row> overlay_rows() {
  constexpr std::int64_t never = G_MININT64;
  const GType alpha_type = gst::enum_type(
      "GstV4l2ColorLocalAlpha",
      {gst::enum_value(v4l2::LocalAlpha::none, "none", "Ignore the framebuffer's alpha"),
       gst::enum_value(v4l2::LocalAlpha::normal, "normal", "Where alpha is greatest, the framebuffer shows"),
       gst::enum_value(v4l2::LocalAlpha::inverted, "inverted", "Where alpha is greatest, the video shows")});
  return {
      overlay_row<&v4l2::OverlaySettings::left, never>(
          g_param_spec_int("overlay-left", "Overlay left",
                           "The overlay window's left edge, in pixels; the device's own until set", G_MININT,
                           G_MAXINT, 0, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::top, never>(
          g_param_spec_int("overlay-top", "Overlay top",
                           "The overlay window's top edge, in pixels; the device's own until set", G_MININT,
                           G_MAXINT, 0, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::width, 0>(g_param_spec_uint(
          "overlay-width", "Overlay width", "The overlay window's width, in pixels; 0 keeps the device's", 0,
          G_MAXUINT, 0, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::height, 0>(g_param_spec_uint(
          "overlay-height", "Overlay height", "The overlay window's height, in pixels; 0 keeps the device's",
          0, G_MAXUINT, 0, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::chroma_key, -1>(g_param_spec_int64(
          "chroma-key", "Chroma key",
          "Video shows where the framebuffer has this pixel value, in the framebuffer's format; -1 for none",
          -1, G_MAXUINT32, -1, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::source_chroma_key, -1>(
          g_param_spec_int64("source-chroma-key", "Source chroma key",
                             "The framebuffer shows where the video has this pixel value, in the "
                             "framebuffer's format; -1 for none. Not together with chroma-key",
                             -1, G_MAXUINT32, -1, gst::mutable_playing)),
      overlay_row<&v4l2::OverlaySettings::global_alpha, -1>(g_param_spec_int(
          "global-alpha", "Global alpha",
          "The framebuffer's opacity over the video, from 0 (unseen) to 255 (opaque); -1 for none", -1,
          G_MAXUINT8, -1, gst::mutable_playing)),
      gst::setting_property<OverlayAccess, &v4l2::OverlaySettings::local_alpha>(
          g_param_spec_enum("local-alpha", "Local alpha", "Blend by the alpha of each framebuffer pixel",
                            alpha_type, 0, gst::mutable_playing)),
  };
}

std::vector<Row> connector_rows() {
  return {
      gst::setting_property<SinkAccess, &SinkSettings::output>(g_param_spec_int(
          "output", "Output",
          "The output's number, as 'v4l2-ctl --list-outputs' shows it; -1 keeps the selected one", -1,
          G_MAXINT, -1, gst::mutable_ready)),
      gst::setting_property<SinkAccess, &SinkSettings::norm>(
          g_param_spec_enum("norm", "TV norm", "The analogue TV standard; none keeps the device's",
                            tv_norm_type(), 0, gst::mutable_ready)),
  };
}

std::vector<Row> shape_rows() {
  return {
      gst::setting_property<SinkAccess, &SinkSettings::crop_left>(
          g_param_spec_int("crop-left", "Crop left", "The first column of the picture that the device shows",
                           G_MININT, G_MAXINT, 0, gst::mutable_playing)),
      gst::setting_property<SinkAccess, &SinkSettings::crop_top>(
          g_param_spec_int("crop-top", "Crop top", "The first row of the picture that the device shows",
                           G_MININT, G_MAXINT, 0, gst::mutable_playing)),
      gst::setting_property<SinkAccess, &SinkSettings::crop_width>(g_param_spec_uint(
          "crop-width", "Crop width", "How many columns the device shows; 0 for all the rest", 0, G_MAXUINT,
          0, gst::mutable_playing)),
      gst::setting_property<SinkAccess, &SinkSettings::crop_height>(g_param_spec_uint(
          "crop-height", "Crop height", "How many rows the device shows; 0 for all the rest", 0, G_MAXUINT, 0,
          gst::mutable_playing)),
      gst::setting_property<SinkAccess, &SinkSettings::pixel_aspect_ratio>(g_param_spec_string(
          "pixel-aspect-ratio", "Pixel aspect ratio",
          "The width over the height of the device's pixels, such as 16/15, for upstream to scale to; unset "
          "to take any",
          nullptr, gst::mutable_ready)),
      gst::setting_property<SinkAccess, &SinkSettings::force_aspect_ratio>(g_param_spec_boolean(
          "force-aspect-ratio", "Force aspect ratio",
          "Whether the caps state pixel-aspect-ratio, if that is set", TRUE, gst::mutable_ready)),
  };
}

}  // namespace

std::vector<Row> color_sink_properties() {
  std::vector<Row> rows = node_properties<ColorSink>(v4l2::Direction::output);
  for (const std::vector<Row>& more :
       {connector_rows(), overlay_rows(), picture_properties<ColorSink>(), shape_rows()})
    rows.insert(rows.end(), more.begin(), more.end());
  return rows;
}

}  // namespace v4l2color::device_plugin
