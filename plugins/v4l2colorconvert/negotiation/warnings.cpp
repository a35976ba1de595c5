// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/warnings.h"

#include <optional>

namespace v4l2color::convert_plugin {
namespace {

/// GStreamer falls back on its default for a label that it cannot parse, or that lacks a Y'CbCr matrix.
std::optional<std::string> discarded_label_warning(const Output& output) {
  const std::string& spelling = output.request.spelling;
  if (spelling.empty() || output.from_device_list) return std::nullopt;
  const VideoInfo& video = output.video;
  const pixel::Model model = video.frame.layout->model;
  const bool discarded =
      !gst::is_stock_spelling(spelling) ||
      (model == pixel::Model::ycbcr && gst::parse_gst_colorimetry(spelling).matrix == color::Matrix::unknown);
  const color::Colorimetry usual = gst::default_colorimetry(model, video.frame.height);
  if (!discarded || gst::match(usual, {gst::nearest_gst(video.label)}) != gst::Match::none)
    return std::nullopt;
  return "The output is labelled \"" + spelling +
         "\" as downstream asks, but other elements will read that as " + gst::to_gst_string(usual) +
         "; ask for " + gst::to_gst_string(video.label) + " instead";
}

std::optional<std::string> clipped_hdr_warning(const convert::PictureFormat& input, const VideoInfo& output,
                                               const convert::Options& options) {
  if (input.colorimetry.transfer != color::Transfer::pq || color::is_hdr(output.label.transfer) ||
      input.peak_luminance || options.peak_luminance > 0 || options.intent != convert::Intent::exact ||
      options.tone_mapping != convert::ToneMapping::automatic ||
      options.gamma_mode == convert::GammaMode::none) {
    return std::nullopt;
  }
  return "The input is PQ with no stated peak, so all light above SDR white is clipped. To tone-map it, set "
         "intent=viewing or peak-luminance; to clip it without this warning, set tone-mapping=clip";
}

/// For a consumer that would have got the right picture if it were the only one, and from the start.
std::optional<std::string> unserved_branch_warning(const Input& input, const Consumer& consumer, bool at_fork,
                                                   const Output& output, const Settings& settings) {
  const PlainOutput& plain = output.colorimetry.plain;
  if (reads_rightly(consumer, plain, output.video.label)) return std::nullopt;
  // At a fork, what downstream's caps state may come from another branch.
  const bool is_own_request = !at_fork || consumer.has_stated_colorimetry;
  const color::Colorimetry requested = is_own_request ? output.request.colorimetry : color::Colorimetry{};
  const color::Colorimetry alone =
      choose_colorimetry(input, output.video.frame, requested, {&consumer, 1}, settings).colorimetry;
  if (!reads_rightly(consumer, plain, alone)) return std::nullopt;
  const std::string who = consumer.name.starts_with(consumer.factory)
                              ? consumer.name
                              : consumer.name + " (" + consumer.factory + ")";
  return who + " will show wrong colours: it needs " + gst::to_gst_string(alone) +
         ", but the output was chosen for another branch, or before this one joined. Give that branch its "
         "own "
         "v4l2colorconvert";
}

}  // namespace

std::vector<std::string> warnings_for(const Input& input, const Consumers& consumers, const Output& output,
                                      const convert::Options& options, const Settings& settings) {
  std::vector<std::string> texts = input.warnings;
  const auto add = [&](const std::optional<std::string>& text) {
    if (text) texts.push_back(*text);
  };
  if (settings.chroma_mode != GST_VIDEO_CHROMA_MODE_FULL)
    texts.emplace_back(
        "chroma-mode has no effect: chroma is always resampled. chroma-resampler=nearest is the fastest");
  if (settings.matrix_mode != GST_VIDEO_MATRIX_MODE_FULL)
    texts.emplace_back(
        "matrix-mode has no effect: both matrices are always applied. To correct the input's, set "
        "assume-colorimetry");
  add(discarded_label_warning(output));
  add(clipped_hdr_warning(input.video.picture, output.video, options));
  for (const Consumer& consumer : consumers.linked)
    add(unserved_branch_warning(input, consumer, consumers.linked.size() > 1, output, settings));
  return texts;
}

}  // namespace v4l2color::convert_plugin
