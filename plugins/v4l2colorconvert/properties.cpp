// SPDX-License-Identifier: LGPL-2.1-or-later
#include "properties.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace v4l2color::convert_plugin {
namespace {

struct ConvertAccess {
  using Self = ColorConvert;
  static Settings get(const ColorConvert& self) { return self.settings(); }
  template <class Value>
  static void set(ColorConvert& self, Value Settings::*member, Value value) {
    self.change(member, std::move(value));
  }
};

template <auto member>
gst::Property<ColorConvert> enum_property(const char* name, const char* nick, const char* blurb,
                                          const char* type_name, std::initializer_list<GEnumValue> values) {
  return gst::setting_property<ConvertAccess, member>(
      g_param_spec_enum(name, nick, blurb, gst::enum_type(type_name, values),
                        static_cast<gint>(Settings{}.*member), gst::mutable_playing));
}

template <auto member>
gst::Property<ColorConvert> luminance_property(const char* name, const char* nick, const char* blurb) {
  return gst::setting_property<ConvertAccess, member>(
      g_param_spec_double(name, nick, blurb, 0, 10000, Settings{}.*member, gst::mutable_playing));
}

/// With one of the video library's own enum types.
template <auto member>
gst::Property<ColorConvert> stock_enum_property(const char* name, const char* nick, const char* blurb,
                                                GType type) {
  return gst::setting_property<ConvertAccess, member>(g_param_spec_enum(
      name, nick, blurb, type, static_cast<gint>(Settings{}.*member), gst::mutable_playing));
}

template <auto member>
gst::Property<ColorConvert> number_property(const char* name, const char* nick, const char* blurb,
                                            double least, double most) {
  return gst::setting_property<ConvertAccess, member>(
      g_param_spec_double(name, nick, blurb, least, most, Settings{}.*member, gst::mutable_playing));
}

/// videoconvert has these too, although only videoconvertscale uses them.
std::vector<gst::Property<ColorConvert>> scaling_properties() {
  using Method = convert::ScaleMethod;
  return {
      enum_property<&Settings::method>(
          "method", "Method", "The filter that changes the size", "GstV4l2ColorScaleMethod",
          {gst::enum_value(Method::nearest, "nearest-neighbour", "Repeat or drop pixels"),
           gst::enum_value(Method::bilinear, "bilinear",
                           "A triangle, widened when shrinking so as not to alias"),
           gst::enum_value(Method::four_tap, "4-tap", "A short sinc"),
           gst::enum_value(Method::lanczos, "lanczos", "Lanczos, with as many lobes as envelope says"),
           gst::enum_value(Method::bilinear2, "bilinear2", "The same as bilinear"),
           gst::enum_value(Method::sinc, "sinc", "A sinc with no window"),
           gst::enum_value(Method::hermite, "hermite", "The cubic with B=0 and C=0"),
           gst::enum_value(Method::spline, "spline", "The cubic B-spline, which is soft"),
           gst::enum_value(Method::catrom, "catrom", "The Catmull-Rom cubic, which is sharp"),
           gst::enum_value(Method::mitchell, "mitchell", "The Mitchell-Netravali cubic")}),
      gst::setting_property<ConvertAccess, &Settings::add_borders>(
          g_param_spec_boolean("add-borders", "Add borders",
                               "Add black borders where the picture would otherwise change its shape",
                               Settings{}.add_borders ? TRUE : FALSE, gst::mutable_playing)),
      number_property<&Settings::envelope>("envelope", "Envelope",
                                           "The lobes on each side of lanczos and sinc", 1, 5),
      number_property<&Settings::sharpness>("sharpness", "Sharpness",
                                            "Above 1, the scaling filter is narrower and sharper", 0.5, 1.5),
      number_property<&Settings::sharpen>("sharpen", "Sharpen", "How much lanczos sharpens edges", 0, 1),
  };
}

/// The rest of videoconvert's.
std::vector<gst::Property<ColorConvert>> videoconvert_properties() {
  return {
      stock_enum_property<&Settings::alpha_mode>(
          "alpha-mode", "Alpha mode",
          "Whether the input's alpha is kept, replaced by alpha-value, or multiplied by it",
          GST_TYPE_VIDEO_ALPHA_MODE),
      gst::setting_property<ConvertAccess, &Settings::dither_quantization>(
          g_param_spec_uint("dither-quantization", "Dither quantization",
                            "Dither to every so many output codes, a power of two", 0, G_MAXUINT,
                            Settings{}.dither_quantization, gst::mutable_playing)),
      stock_enum_property<&Settings::chroma_mode>("chroma-mode", "Chroma mode",
                                                  "Has no effect: chroma is always resampled",
                                                  GST_TYPE_VIDEO_CHROMA_MODE),
      stock_enum_property<&Settings::matrix_mode>("matrix-mode", "Matrix mode",
                                                  "Has no effect: both matrices are always applied",
                                                  GST_TYPE_VIDEO_MATRIX_MODE),
  };
}

/// What the conversion is for, and the levels of HDR.
std::vector<gst::Property<ColorConvert>> intent_properties() {
  return {
      enum_property<&Settings::intent>(
          "intent", "Intent", "Whether the output is for measuring or for people to watch",
          "GstV4l2ColorIntent",
          {gst::enum_value(
               IntentMode::automatic, "auto",
               "exact where downstream's caps state the curve or the primaries; otherwise viewing"),
           gst::enum_value(IntentMode::exact, "exact",
                           "Convert by the standards' formulas, with SDR white at 100 cd/m2"),
           gst::enum_value(
               IntentMode::viewing, "viewing",
               "As players show it: the SD, HD and sRGB curves and primaries count as one, SDR white is "
               "203 cd/m2, and HDR is tone-mapped")}),
      luminance_property<&Settings::sdr_white>(
          "sdr-white", "SDR white", "The luminance of SDR white in HDR, in cd/m2; 0 leaves it to the intent"),
      luminance_property<&Settings::peak_luminance>("peak-luminance", "Peak luminance",
                                                    "The brightest light of HDR input, in cd/m2, for tone "
                                                    "mapping; 0 leaves it to the caps and the intent"),
  };
}

}  // namespace

std::vector<gst::Property<ColorConvert>> color_convert_properties() {
  std::vector<gst::Property<ColorConvert>> properties = {
      gst::setting_property<ConvertAccess, &Settings::assume_colorimetry>(g_param_spec_string(
          "assume-colorimetry", "Assume colorimetry",
          "Corrects the input's label, field by field: GStreamer's notation with 0 for a field to "
          "keep (bt709, 2:0:0:0), or V4L2's colorspace:xfer:encoding:quantization with nothing "
          "for one (:::lim-range), or a word such as limited or hlg. Changes no pixel by itself",
          nullptr, gst::mutable_playing)),

      enum_property<&Settings::gamma_mode>(
          "gamma-mode", "Gamma mode", "How to convert between different transfer functions",
          "GstV4l2ColorGammaMode",
          {gst::enum_value(convert::GammaMode::none, "none", "Keep the input's curve, and only relabel it"),
           gst::enum_value(convert::GammaMode::remap, "remap",
                           "Convert, with the curves that the standards give for cameras"),
           gst::enum_value(convert::GammaMode::display, "display",
                           "Convert, taking the BT.709 family as BT.1886 (gamma 2.4)")}),

      enum_property<&Settings::primaries_mode>(
          "primaries-mode", "Primaries mode", "How to convert between different primaries and white points",
          "GstV4l2ColorPrimariesMode",
          {gst::enum_value(PrimariesMode::none, "none", "Keep the input's primaries, and only relabel them"),
           gst::enum_value(PrimariesMode::merge_only, "merge-only",
                           "As fast, and between SD and HD primaries under any intent"),
           gst::enum_value(PrimariesMode::fast, "fast",
                           "Convert in linear light, with Bradford adaptation")}),

      enum_property<&Settings::tone_mapping>(
          "tone-mapping", "Tone mapping",
          "What becomes of HDR light above the output's peak (SDR white, or 1000 cd/m2 for HLG)",
          "GstV4l2ColorToneMapping",
          {gst::enum_value(
               convert::ToneMapping::automatic, "auto",
               "soft under intent=viewing; under intent=exact, bt2390, or clip for PQ with no stated peak"),
           gst::enum_value(convert::ToneMapping::clip, "clip", "Clip each of R, G and B"),
           gst::enum_value(convert::ToneMapping::bt2390, "bt2390", "Roll highlights off as in ITU-R BT.2390"),
           gst::enum_value(
               convert::ToneMapping::soft, "soft",
               "Compress from the middle tones up, which keeps the detail and hue of highlights")}),

      enum_property<&Settings::chroma_resampler>(
          "chroma-resampler", "Chroma resampler", "How to change the subsampling or the siting of chroma",
          "GstV4l2ColorChromaResampler",
          {gst::enum_value(convert::ChromaResampler::nearest, "nearest",
                           "Repeat or drop samples, whatever their siting"),
           gst::enum_value(convert::ChromaResampler::linear, "linear",
                           "Interpolate linearly at the declared siting"),
           gst::enum_value(convert::ChromaResampler::cubic, "cubic",
                           "Catmull-Rom: sharper than linear, and slower"),
           gst::enum_value(convert::ChromaResampler::sinc, "sinc",
                           "Two lobes of a sinc with no window, which rings"),
           gst::enum_value(convert::ChromaResampler::lanczos, "lanczos",
                           "Lanczos with two lobes, much like cubic")}),

      enum_property<&Settings::dither>(
          "dither", "Dither", "How to hide banding where a result falls between two output codes",
          "GstV4l2ColorDither",
          {gst::enum_value(convert::Dither::none, "none", "Round to the nearest code"),
           gst::enum_value(convert::Dither::verterr, "verterr",
                           "Carry the error to the row below (one thread)"),
           gst::enum_value(convert::Dither::floyd_steinberg, "floyd-steinberg",
                           "Floyd-Steinberg error diffusion (one thread)"),
           gst::enum_value(convert::Dither::sierra_lite, "sierra-lite",
                           "Sierra Lite error diffusion (one thread)"),
           gst::enum_value(convert::Dither::bayer, "bayer", "An ordered pattern of less than half a code")}),

      gst::setting_property<ConvertAccess, &Settings::alpha_value>(g_param_spec_double(
          "alpha-value", "Alpha value",
          "The alpha for input that has none, and for alpha-mode, from 0 (transparent) to 1 (opaque)", 0, 1,
          Settings{}.alpha_value, gst::mutable_playing)),

      gst::setting_property<ConvertAccess, &Settings::n_threads>(g_param_spec_uint(
          "n-threads", "Threads",
          "The most threads to convert with; 0 takes as many as pay off. The output is the same "
          "with any number",
          0, G_MAXUINT, Settings{}.n_threads, gst::mutable_playing)),

      {g_param_spec_boxed("stats", "Statistics",
                          "Buffers since the start: frames (sent) and dropped (short, damaged or empty)",
                          GST_TYPE_STRUCTURE, gst::read_only),
       [](ColorConvert& self, GValue* value) { g_value_take_boxed(value, self.stats().release()); }},
  };
  for (const auto& more : {intent_properties(), scaling_properties(), videoconvert_properties()})
    std::ranges::copy(more, std::back_inserter(properties));
  return properties;
}

}  // namespace v4l2color::convert_plugin
