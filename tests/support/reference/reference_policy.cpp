// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/reference_policy.h"

#include <algorithm>

namespace v4l2color::test {
namespace {

/// Gives both sides the curve and primaries that the conversion works with.
void resolve(Colorimetry& in, Colorimetry& out, const Options& options) {
  if (in.transfer == Transfer::unknown) in.transfer = out.transfer;
  if (out.transfer == Transfer::unknown || options.gamma_mode == GammaMode::none) out.transfer = in.transfer;
  if (!options.convert_primaries || in.transfer == Transfer::unknown || in.primaries == Primaries::unknown ||
      out.primaries == Primaries::unknown || same_gamut(in.primaries, out.primaries)) {
    out.primaries = in.primaries;
  }
  // Only constant luminance still needs a curve.
  if (in.transfer == Transfer::unknown) in.transfer = out.transfer = Transfer::bt709;
  for (Transfer* transfer : {&in.transfer, &out.transfer}) {
    if (options.gamma_mode == GammaMode::display && *transfer == Transfer::bt709)
      *transfer = Transfer::bt1886;
  }
}

/// Under the viewing intent the television curves and primaries are sRGB's.
void view_as_players_do(Colorimetry& side, const Options& options) {
  if (options.intent != Intent::viewing) return;
  const bool television = side.transfer == Transfer::bt709 || side.transfer == Transfer::smpte240m;
  if (television && options.gamma_mode != GammaMode::display) side.transfer = Transfer::srgb;
  for (const Primaries sd : {Primaries::smpte170m, Primaries::smpte240m, Primaries::bt470bg}) {
    if (side.primaries == sd && !options.convert_similar_primaries) side.primaries = Primaries::bt709;
  }
}

}  // namespace

Policy policy_for(const PictureFormat& input, const PictureFormat& output, const Options& options) {
  Policy policy = {input.colorimetry, output.colorimetry};
  Colorimetry& in = policy.input;
  Colorimetry& out = policy.output;
  if (input.layout->model == Model::grey) in.matrix = is_ycbcr(out.matrix) ? out.matrix : Matrix::bt709;
  resolve(in, out, options);
  policy.own_curves = {in.transfer, out.transfer};
  view_as_players_do(in, options);
  view_as_players_do(out, options);

  const bool viewing = options.intent == Intent::viewing;
  const bool automatic = options.tone_mapping == ToneMapping::automatic;
  policy.white = options.sdr_white > 0 ? options.sdr_white : viewing ? 203 : 100;
  std::optional<double> peak = in.transfer == Transfer::hlg ? 1000 : input.peak_luminance;
  if (options.peak_luminance > 0) peak = options.peak_luminance;
  if (!peak && (viewing || !automatic)) peak = viewing ? 1000 : 10000;
  if (!peak || !is_hdr(in.transfer) || options.tone_mapping == ToneMapping::clip) return policy;

  policy.peak = std::min(*peak, policy.full_luminance(in.transfer));
  if (policy.peak <= policy.full_luminance(out.transfer)) return policy;
  policy.tone = viewing ? ToneOperator::bt2390_of_each : ToneOperator::bt2390_of_largest;
  if (options.tone_mapping == ToneMapping::soft || (automatic && viewing)) policy.tone = ToneOperator::soft;
  return policy;
}

}  // namespace v4l2color::test
