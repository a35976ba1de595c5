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
          "The alpha to write where the input has none, from 0 (transparent) to 1 (opaque)", 0, 1,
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
  std::ranges::copy(intent_properties(), std::back_inserter(properties));
  return properties;
}

}  // namespace v4l2color::convert_plugin
