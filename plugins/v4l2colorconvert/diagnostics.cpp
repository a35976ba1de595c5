#include "diagnostics.h"

#include <optional>

#include "gst/color_caps.h"

namespace v4l2color::convert_plugin {
namespace {

/// Whether a field is known on both sides, and differs.
template <class Field>
bool is_converted(Field from, Field to) {
  return from != Field::unknown && to != Field::unknown && from != to;
}

std::optional<std::string> rgb_label_warning(const Negotiated& negotiated) {
  const VideoInfo& input = negotiated.conversion.input();
  const char* label = gst_structure_get_string(negotiated.input_caps, gst::colorimetry_field);
  if (label == nullptr || !gst::is_stock_spelling(label) || input.is_jpeg ||
      input.frame.layout->model != pixel::Model::ycbcr || !negotiated.settings.assume_colorimetry.empty() ||
      gst::parse_gst_colorimetry(label).matrix != color::Matrix::rgb) {
    return std::nullopt;
  }
  return "The input is " + std::string(input.frame.layout->name) + ", but its label \"" + label +
         "\" is for R'G'B'; reading it as " + gst::to_gst_string(input.label) +
         ". Set assume-colorimetry if that is wrong";
}

/// GStreamer falls back on its default for a label that it cannot parse, or that lacks a Y'CbCr matrix.
std::optional<std::string> discarded_label_warning(const Negotiated& negotiated) {
  const VideoInfo& output = negotiated.conversion.output();
  const pixel::Model model = output.frame.layout->model;
  const std::string answer = gst::strings_in(negotiated.output_caps, gst::colorimetry_field).at(0);
  const bool discarded =
      !gst::is_stock_spelling(answer) ||
      (model == pixel::Model::ycbcr && gst::parse_gst_colorimetry(answer).matrix == color::Matrix::unknown);
  const color::Colorimetry usual = gst::default_colorimetry(model, output.frame.height);
  if (!discarded || gst::match(usual, {gst::nearest_gst(output.label)}) != gst::Match::none)
    return std::nullopt;
  return "The output is labelled \"" + answer +
         "\" as downstream asks, but other elements will read that as " + gst::to_gst_string(usual) +
         "; ask for " + gst::to_gst_string(output.label) + " instead";
}

std::optional<std::string> clipped_hdr_warning(const Conversion& conversion) {
  const convert::PictureFormat& input = conversion.input().picture;
  const color::Transfer to = conversion.output().picture.colorimetry.transfer;
  const convert::Options& options = conversion.options();
  if (input.colorimetry.transfer != color::Transfer::pq || color::is_hdr(to) || input.peak_luminance ||
      options.peak_luminance > 0 || options.intent != convert::Intent::exact ||
      options.tone_mapping != convert::ToneMapping::automatic ||
      options.gamma_mode == convert::GammaMode::none) {
    return std::nullopt;
  }
  return "The input is PQ with no stated peak, so all light above SDR white is clipped. To tone-map it, set "
         "intent=viewing or peak-luminance; to clip it without this warning, set tone-mapping=clip";
}

}  // namespace

std::string describe_input(const Negotiated& negotiated) {
  const VideoInfo& input = negotiated.conversion.input();
  const color::Colorimetry& colorimetry = input.picture.colorimetry;
  const char* label = gst_structure_get_string(negotiated.input_caps, gst::colorimetry_field);
  std::string text = std::to_string(input.frame.width) + "x" + std::to_string(input.frame.height) + " " +
                     gst_video_interlace_mode_to_string(input.frame.interlace) + " " + describe(input) +
                     "; " +
                     (label != nullptr ? "labelled " + std::string(label)
                      : input.is_jpeg  ? "unlabelled, so sRGB"
                                       : "unlabelled, so GStreamer's default");
  if (input.is_jpeg) text += "; JPEG is full-range BT.601 unless v4l2-colorimetry says otherwise";
  if (input.label != colorimetry) text += "; corrected by assume-colorimetry";
  if (colorimetry.transfer == color::Transfer::unknown ||
      colorimetry.primaries == color::Primaries::unknown) {
    text += "; what is unknown stays unconverted unless assume-colorimetry states it";
  }
  return text;
}

std::string describe_plan(const Negotiated& negotiated) {
  const Conversion& conversion = negotiated.conversion;
  const bool exact = conversion.options().intent == convert::Intent::exact;
  std::string text = (conversion.is_identity() ? "passthrough" : conversion.describe()) +
                     (exact ? "; intent exact" : "; intent viewing");
  if (negotiated.settings.intent != IntentMode::automatic) return text;
  return text + (exact ? ", as downstream states the curve or the primaries"
                       : ", as downstream leaves the curve and the primaries open");
}

std::vector<std::string> ineffective_properties(const Negotiated& negotiated) {
  const Settings& set = negotiated.settings;
  const Settings usual;
  const VideoInfo& input = negotiated.conversion.input();
  const VideoInfo& output = negotiated.conversion.output();
  const color::Colorimetry& from = input.picture.colorimetry;
  const color::Colorimetry& to = output.picture.colorimetry;
  const bool curves_differ = is_converted(from.transfer, to.transfer);
  const bool primaries_differ =
      is_converted(from.primaries, to.primaries) && !color::same_gamut(from.primaries, to.primaries);
  const bool new_curve = curves_differ && set.gamma_mode != convert::GammaMode::none;
  const bool lowers_peak = new_curve && color::is_hdr(from.transfer) && to.transfer != color::Transfer::pq;
  const bool passthrough = negotiated.conversion.is_identity();
  const bool subsampled = input.chroma_site != GST_VIDEO_CHROMA_SITE_UNKNOWN ||
                          output.chroma_site != GST_VIDEO_CHROMA_SITE_UNKNOWN;

  std::vector<std::string> lines;
  const auto check = [&](const char* property, bool is_set, bool matters, const char* why) {
    if (is_set && !matters) lines.push_back(std::string(property) + " has no effect: " + why);
  };
  const char* same_light = "the curve and the primaries are the same on both sides, or unknown";
  const char* no_tone_mapping = "no HDR is converted to a curve with a lower peak";
  check("assume-colorimetry", !set.assume_colorimetry.empty(), input.label != from,
        "the input's label says that already, or its format cannot have it");
  check("intent", set.intent != usual.intent, curves_differ || primaries_differ, same_light);
  check("gamma-mode", set.gamma_mode != usual.gamma_mode,
        curves_differ || primaries_differ || negotiated.mode_kept_light, same_light);
  check("primaries-mode", set.primaries_mode != usual.primaries_mode,
        primaries_differ || negotiated.mode_kept_light,
        "the primaries are the same on both sides, or unknown");
  check("sdr-white", set.sdr_white > 0,
        new_curve && color::is_hdr(from.transfer) != color::is_hdr(to.transfer),
        "nothing is converted between SDR and HDR");
  check("tone-mapping", set.tone_mapping != usual.tone_mapping, lowers_peak, no_tone_mapping);
  check("peak-luminance", set.peak_luminance > 0,
        lowers_peak && set.tone_mapping != convert::ToneMapping::clip,
        lowers_peak ? "tone-mapping is clip" : no_tone_mapping);
  check("chroma-resampler", set.chroma_resampler != usual.chroma_resampler, subsampled && !passthrough,
        "no chroma is resampled");
  check("dither", set.dither != usual.dither, !passthrough && output.frame.layout->depth() < 16,
        "buffers pass through, or the output has 16 bits");
  check("alpha-value", set.alpha_value != usual.alpha_value,
        output.frame.layout->has_alpha() && !input.frame.layout->has_alpha(),
        "it is only for output with alpha from input without");
  check("n-threads", set.n_threads != usual.n_threads, !passthrough, "buffers pass through");
  return lines;
}

std::vector<std::string> warnings_for(const Negotiated& negotiated) {
  const VideoInfo& input = negotiated.conversion.input();
  std::vector<std::string> texts;
  texts.reserve(input.ignored_fields.size());
  for (const std::string& fault : input.ignored_fields) {
    texts.push_back(fault + ". That field of the input is ignored; reading it as " + describe(input));
  }
  const gst::Assumption assumption(negotiated.settings.assume_colorimetry);
  for (const auto& text :
       {assumption.range_warning(input.label, input.frame.layout->model), rgb_label_warning(negotiated),
        discarded_label_warning(negotiated), clipped_hdr_warning(negotiated.conversion)}) {
    if (text) texts.push_back(*text);
  }
  return texts;
}

}  // namespace v4l2color::convert_plugin
