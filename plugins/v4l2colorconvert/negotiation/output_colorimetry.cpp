// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/output_colorimetry.h"

#include "color/viewing.h"
#include "gst/color_caps.h"

namespace v4l2color::convert_plugin {
namespace {

/// The input's colorimetry, as far as `model` can have it and, HSV apart, the `colorimetry` field can name
/// it.
color::Colorimetry inherited_colorimetry(const VideoInfo& input, pixel::Model model, int height) {
  const pixel::Model from = input.frame.layout->model;
  const color::Colorimetry usual = gst::default_colorimetry(model, height);
  color::Colorimetry inherited = gst::nearest_gst(input.picture.colorimetry);
  if (model == from) {
    if (model == pixel::Model::hsv) inherited.matrix = input.picture.colorimetry.matrix;
    return inherited;
  }
  inherited.range = usual.range;
  if (model == pixel::Model::rgb || model == pixel::Model::hsv) {
    inherited.matrix = usual.matrix;
  } else if (from != pixel::Model::ycbcr) {
    // Many streams carry no label.
    const bool wide = inherited.primaries == color::Primaries::bt2020;
    inherited.matrix = wide ? color::Matrix::bt2020 : matrix_by_size(height);
  }
  return inherited;
}

}  // namespace

bool states_transfer_or_primaries(const color::Colorimetry& requested) {
  return requested.transfer != color::Transfer::unknown || requested.primaries != color::Primaries::unknown;
}

OutputColorimetry choose_colorimetry(const Input& input, const gst::FrameFormat& output,
                                     const color::Colorimetry& requested, std::span<const Consumer> consumers,
                                     const Settings& settings) {
  const pixel::Layout& layout = *output.layout;
  const bool converts_transfer = settings.gamma_mode != convert::GammaMode::none;
  const bool converts_primaries = settings.primaries_mode != PrimariesMode::none;
  const color::Colorimetry inherited = inherited_colorimetry(input.video, layout.model, output.height);
  const bool stays_hdr = color::is_hdr(inherited.transfer) && !converts_transfer;
  const bool keeps_both = states_transfer_or_primaries(requested) || stays_hdr;
  OutputColorimetry chosen{inherited, ""};
  color::Colorimetry& wanted = chosen.colorimetry;
  const auto add_rule = [&](const std::string& rule) {
    chosen.rule += (chosen.rule.empty() || rule.empty() ? "" : "; ") + rule;
  };

  if (color::is_hdr(inherited.transfer) && !keeps_both && input.video.frame.layout->depth() > 8 &&
      layout.depth() <= 8) {
    wanted = as_sdr(inherited, layout.model);
    add_rule("HDR that loses depth to 8 bits becomes SDR");
  }
  if (layout.model == pixel::Model::rgb && inherited.range != color::Range::full) {
    wanted.range = color::Range::full;
    add_rule("R'G'B' is full range");
  }
  chosen.plain = {&layout, wanted, output.height, input.has_codec_range};
  const Wish wish = shared_wish(chosen.plain, consumers);
  wanted = wish.colorimetry;
  add_rule(wish.reason);

  if (keeps_both || (!converts_transfer && !color::looks_the_same(inherited.transfer, wanted.transfer)))
    wanted.transfer = inherited.transfer;
  if (keeps_both || (!converts_primaries && !color::looks_the_same(inherited.primaries, wanted.primaries)))
    wanted.primaries = inherited.primaries;
  chosen.held_back_by_mode = !states_transfer_or_primaries(requested) &&
                             (wanted != wish.colorimetry || (stays_hdr && layout.depth() <= 8));
  wanted = color::fill_unknown(requested, wanted);
  if (wanted == color::fill_unknown(requested, inherited)) chosen.rule.clear();
  return chosen;
}

}  // namespace v4l2color::convert_plugin
