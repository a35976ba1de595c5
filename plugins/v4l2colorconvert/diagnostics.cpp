// SPDX-License-Identifier: LGPL-2.1-or-later
#include "diagnostics.h"

#include <string>
#include <vector>

GST_DEBUG_CATEGORY_EXTERN(v4l2colorconvert_debug);
#define GST_CAT_DEFAULT v4l2colorconvert_debug

namespace v4l2color::convert_plugin {
namespace {

/// Whether a field is known on both sides, and differs.
template <class Field>
bool is_converted(Field from, Field to) {
  return from != Field::unknown && to != Field::unknown && from != to;
}

/// The input, and where its colorimetry came from.
std::string describe_input(const Input& input) {
  const VideoInfo& video = input.video;
  const color::Colorimetry& colorimetry = video.picture.colorimetry;
  std::string text = std::to_string(video.frame.width) + "x" + std::to_string(video.frame.height) + " " +
                     gst_video_interlace_mode_to_string(video.frame.interlace) + " " + describe(video) +
                     "; " + input.label_origin;
  if (video.label != colorimetry) text += "; corrected by assume-colorimetry";
  if (colorimetry.transfer == color::Transfer::unknown ||
      colorimetry.primaries == color::Primaries::unknown) {
    text += "; what is unknown stays unconverted unless assume-colorimetry states it";
  }
  return text;
}

/// The steps and kernels, and the intent.
std::string describe_plan(const Choice& choice, const Conversion& conversion) {
  const bool exact = choice.options.intent == convert::Intent::exact;
  return (conversion.is_identity() ? "passthrough" : conversion.describe()) +
         (exact ? "; intent exact" : "; intent viewing") +
         (choice.intent_reason.empty() ? "" : ", as " + choice.intent_reason);
}

/// A line for each property that is not at its default but can change nothing here.
std::vector<std::string> ineffective_properties(const Settings& set, const VideoInfo& input,
                                                const Choice& choice, bool passthrough) {
  const Settings usual;
  const VideoInfo& output = choice.video;
  const color::Colorimetry& from = input.picture.colorimetry;
  const color::Colorimetry& to = output.picture.colorimetry;
  const bool curves_differ = is_converted(from.transfer, to.transfer);
  const bool primaries_differ =
      is_converted(from.primaries, to.primaries) && !color::same_gamut(from.primaries, to.primaries);
  const bool new_curve = curves_differ && set.gamma_mode != convert::GammaMode::none;
  const bool lowers_peak = new_curve && color::is_hdr(from.transfer) && to.transfer != color::Transfer::pq;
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
        curves_differ || primaries_differ || choice.held_back_by_mode, same_light);
  check("primaries-mode", set.primaries_mode != usual.primaries_mode,
        primaries_differ || choice.held_back_by_mode, "the primaries are the same on both sides, or unknown");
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
  const bool copies_alpha = input.frame.layout->has_alpha() && set.alpha_mode == convert::AlphaMode::copy;
  check("alpha-value", set.alpha_value != usual.alpha_value,
        output.frame.layout->has_alpha() && !copies_alpha,
        "the output has no alpha, or alpha-mode=copy keeps the input's");
  check("alpha-mode", set.alpha_mode != usual.alpha_mode, output.frame.layout->has_alpha(),
        "the output has no alpha");
  const bool resized = input.frame.width != output.frame.width || input.frame.height != output.frame.height ||
                       choice.options.borders != convert::Borders{};
  for (const auto& [property, is_set] : {std::pair{"method", set.method != usual.method},
                                         {"envelope", set.envelope != usual.envelope},
                                         {"sharpness", set.sharpness != usual.sharpness},
                                         {"sharpen", set.sharpen != usual.sharpen}}) {
    check(property, is_set, resized, "the size does not change");
  }
  check("n-threads", set.n_threads != usual.n_threads, !passthrough, "buffers pass through");
  return lines;
}

}  // namespace

void log_negotiation(GstObject* element, const Settings& settings, const Input& input, const Choice& choice,
                     const Conversion* conversion) {
  if (conversion == nullptr) {
    GST_INFO_OBJECT(element,
                    "passthrough: the pictures are not in system memory, or their format is unknown");
    return;
  }
  if (input.kind == InputKind::bayer) {
    GST_INFO_OBJECT(element, "plan: Bayer, as grey: %s", conversion->describe().c_str());
    return;
  }
  GST_INFO_OBJECT(element, "input: %s", describe_input(input).c_str());
  GST_INFO_OBJECT(element, "output: %s; %s", describe(choice.video).c_str(), choice.reason.c_str());
  GST_INFO_OBJECT(element, "plan: %s", describe_plan(choice, *conversion).c_str());
  for (const std::string& line :
       ineffective_properties(settings, input.video, choice, conversion->is_identity()))
    GST_WARNING_OBJECT(element, "%s", line.c_str());
}

}  // namespace v4l2color::convert_plugin
