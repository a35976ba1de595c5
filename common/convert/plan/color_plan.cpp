// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/plan/color_plan.h"

#include <algorithm>

#include "color/curves.h"
#include "color/encoding.h"
#include "color/primaries.h"
#include "color/soft_tone_map.h"
#include "color/viewing.h"

namespace v4l2color::convert {
namespace {

/// xvYCC leaves 0..1, but not by more than this: its codes reach a signal of 2.2.
constexpr double extended_signal_top = 4;
constexpr double extended_light_top = 1024;

constexpr op::Clamp clamp_to(double top) { return {.low = {0, 0, 0}, .high = {top, top, top}}; }
constexpr color::Vector3 reciprocal(const color::Vector3& v) { return {1 / v[0], 1 / v[1], 1 / v[2]}; }
constexpr double hue_codes(color::Matrix matrix) { return matrix == color::Matrix::hsv180 ? 180 : 256; }

/// The luminance of linear light 1, in cd/m².
double sdr_white_of(const Options& options) {
  if (options.sdr_white > 0) return std::clamp(options.sdr_white, 1.0, color::pq_peak);
  return options.intent == Intent::viewing ? color::hdr_reference_white : color::sdr_white;
}

/// The luminance, in cd/m², that tone mapping takes for the input's brightest. 0 if there is to be none.
double tone_mapping_peak(color::Transfer transfer, std::optional<double> stated, const Options& options) {
  if (!color::is_hdr(transfer) || options.tone_mapping == ToneMapping::clip) return 0;
  const double limit = transfer == color::Transfer::hlg ? color::hlg_peak : color::pq_peak;
  if (options.peak_luminance > 0) return std::min(options.peak_luminance, limit);
  if (transfer == color::Transfer::hlg) return limit;
  if (stated) return std::min(*stated, limit);
  if (options.intent == Intent::viewing) return color::usual_pq_peak;
  return options.tone_mapping == ToneMapping::automatic ? 0 : limit;
}

bool is_soft(const Options& options) {
  return options.tone_mapping == ToneMapping::soft ||
         (options.tone_mapping == ToneMapping::automatic && options.intent == Intent::viewing);
}

/// One side, with the colorimetry that the conversion takes it to have.
struct Side {
  const pixel::Layout& layout;
  color::Colorimetry color;
  /// The curve before `Intent::viewing` replaced it. Constant luminance is coded with this one.
  color::Transfer own_transfer = color::Transfer::unknown;
  bool premultiplied;

  explicit Side(const PictureFormat& format)
      : layout(*format.layout),
        color(format.colorimetry),
        premultiplied(format.premultiplied && format.layout->has_alpha()) {
    if (color::is_hsv(color.matrix)) color.range = color::Range::full;
    if (color::is_xvycc(color.matrix)) color.range = color::Range::limited;
  }

  /// Grey's missing chroma counts as deep as its luma.
  [[nodiscard]] int bits(int c) const {
    return layout.components[layout.model == pixel::Model::grey ? 0 : c].bits;
  }
  [[nodiscard]] bool is_chroma(int c) const { return c > 0 && color::is_ycbcr(color.matrix); }
  [[nodiscard]] bool constant_luminance() const { return color.matrix == color::Matrix::bt2020c; }

  [[nodiscard]] color::Levels levels(int c) const {
    if (c == 0 && color::is_hsv(color.matrix)) return {.offset = 0, .scale = hue_codes(color.matrix)};
    return is_chroma(c) ? color::chroma_levels(color.range, bits(c))
                        : color::luma_levels(color.range, bits(c));
  }

  [[nodiscard]] op::Affine quantize() const {
    op::Affine map;
    for (int c = 0; c < 3; ++c) {
      map.matrix.rows[c][c] = levels(c).scale * code_step(bits(c));
      map.offset[c] = centred_code(levels(c).offset, bits(c));
    }
    return map;
  }

  [[nodiscard]] op::Affine dequantize() const {
    op::Affine map = quantize();
    for (int c = 0; c < 3; ++c) {
      const double scale = map.matrix.rows[c][c];
      map.matrix.rows[c][c] = c > 0 && layout.model == pixel::Model::grey ? 0 : 1 / scale;
      map.offset[c] /= -scale;
    }
    return map;
  }

  [[nodiscard]] op::Clamp signal_range(bool nominal) const {
    op::Clamp clamp = clamp_to(1);
    if (color::is_ycbcr(color.matrix)) clamp = {.low = {0, -0.5, -0.5}, .high = {1, 0.5, 0.5}};
    for (int c = 0; c < 3 && !nominal; ++c) {
      clamp.low[c] = -levels(c).offset / levels(c).scale;
      clamp.high[c] = clamp.low[c] + ((1 << bits(c)) - 1) / levels(c).scale;
    }
    return clamp;
  }

  /// In centred codes.
  [[nodiscard]] op::Clamp code_range(bool nominal) const {
    op::Clamp clamp;
    for (int c = 0; c < 3; ++c) {
      double low = 0;
      double high = (1 << bits(c)) - 1;
      if (nominal && color.range == color::Range::limited) {
        low = levels(c).offset + levels(c).scale * signal_range(true).low[c];
        high = low + levels(c).scale;
      } else if (nominal && c == 0 && color::is_hsv(color.matrix)) {
        high = hue_codes(color.matrix) - 1;
      }
      clamp.low[c] = centred_code(low, bits(c));
      clamp.high[c] = centred_code(high, bits(c));
    }
    return clamp;
  }
};

/// Fills in unknown curves, and gives both sides the same value of each field that is not to be converted.
void resolve_colorimetry(Side& input, Side& output, const Options& options) {
  color::Colorimetry& in = input.color;
  color::Colorimetry& out = output.color;
  if (input.layout.model == pixel::Model::grey)
    in.matrix = color::is_ycbcr(out.matrix) ? out.matrix : color::Matrix::bt709;

  if (in.transfer == color::Transfer::unknown) in.transfer = out.transfer;
  if (out.transfer == color::Transfer::unknown || options.gamma_mode == GammaMode::none)
    out.transfer = in.transfer;

  const bool known = in.primaries != color::Primaries::unknown &&
                     out.primaries != color::Primaries::unknown && in.transfer != color::Transfer::unknown;
  if (!known || !options.convert_primaries || color::same_gamut(in.primaries, out.primaries)) {
    out.primaries = in.primaries;
  }

  for (color::Transfer* transfer : {&in.transfer, &out.transfer}) {
    // Constant luminance cannot be decoded without a curve.
    if (*transfer == color::Transfer::unknown) *transfer = color::Transfer::bt709;
    if (*transfer == color::Transfer::bt709 && options.gamma_mode == GammaMode::display)
      *transfer = color::Transfer::bt1886;
  }
}

/// Replaces what players show as sRGB with sRGB's values, unless an option says how to convert it.
void apply_intent(Side& side, const Options& options) {
  side.own_transfer = side.color.transfer;
  if (options.intent != Intent::viewing) return;
  if (color::is_shown_as_srgb(side.color.transfer) && options.gamma_mode != GammaMode::display) {
    side.color.transfer = color::Transfer::srgb;
  }
  if (color::is_shown_as_srgb(side.color.primaries) && !options.convert_similar_primaries) {
    side.color.primaries = color::Primaries::bt709;
  }
}

class Planner {
 public:
  Planner(const PictureFormat& input, const PictureFormat& output, const Options& options)
      : in_(input), out_(output), options_(options), white_(sdr_white_of(options)) {
    resolve_colorimetry(in_, out_, options);
    apply_intent(in_, options);
    apply_intent(out_, options);
    source_peak_ = tone_mapping_peak(in_.color.transfer, input.peak_luminance, options);
  }

  ColorPlan plan() && {
    const bool equal = in_.color == out_.color;
    const bool through_light = in_.color.transfer != out_.color.transfer ||
                               in_.color.primaries != out_.color.primaries || in_.constant_luminance() ||
                               out_.constant_luminance();
    const bool hsv = color::is_hsv(in_.color.matrix) || color::is_hsv(out_.color.matrix);
    // An affine map of signals commutes with the multiplication by alpha.
    const bool keeps_alpha = options_.alpha_mode == AlphaMode::copy ||
                             (options_.alpha_mode == AlphaMode::mult && options_.alpha == 1);
    if (in_.premultiplied && out_.premultiplied && keeps_alpha && (equal || !(through_light || hsv))) {
      in_.premultiplied = out_.premultiplied = false;
    }

    add(in_.dequantize());
    if (color::is_hsv(in_.color.matrix) && !equal) add(op::FromHsv{});
    if (in_.premultiplied) {
      add_alpha(true);
      // Nothing else would bound what a small alpha makes of xvYCC.
      if (color::is_xvycc(in_.color.matrix)) add(in_.signal_range(false));
    }
    if (!equal) {
      add_decoding();
      if (through_light) add_light_conversion();
      add_encoding();
    }
    if (out_.premultiplied) {
      add(out_.signal_range(!color::is_xvycc(out_.color.matrix)));
      add_alpha(false);
    }
    if (color::is_hsv(out_.color.matrix) && !equal) add(op::ToHsv{1 - 0.5 / hue_codes(out_.color.matrix)});
    add(out_.quantize());
    add(out_.code_range(!equal && !color::is_xvycc(out_.color.matrix)));
    return {.operations = std::move(operations_),
            .black = in_.quantize().offset,
            .output_black = out_.quantize().offset,
            .only_moves = equal && !in_.premultiplied && !out_.premultiplied};
  }

 private:
  void add(Operation operation) { operations_.push_back(std::move(operation)); }
  void add(const color::Matrix3& matrix) { add(op::Affine{.matrix = matrix}); }

  /// Multiplies adjacent maps.
  void add(const op::Affine& map) {
    auto* last = operations_.empty() ? nullptr : std::get_if<op::Affine>(&operations_.back());
    if (last == nullptr) {
      operations_.emplace_back(map);
      return;
    }
    last->matrix = map.matrix * last->matrix;
    last->offset = map.matrix * last->offset;
    for (int c = 0; c < 3; ++c) last->offset[c] += map.offset[c];
  }

  void add_alpha(bool divide) {
    // The output is multiplied by its own alpha, which need not be the input's.
    const bool changes = !divide && in_.layout.has_alpha() && options_.alpha_mode != AlphaMode::copy;
    const double factor = changes ? options_.alpha : 1;
    if (changes && options_.alpha_mode == AlphaMode::set)
      return add(color::Matrix3{{{{factor, 0, 0}, {0, factor, 0}, {0, 0, factor}}}});
    const int bits = alpha_bits(in_.layout);
    add(op::Alpha{divide, factor / (color::luma_levels(color::Range::full, bits).scale * code_step(bits))});
  }

  /// To R'G'B', or to R'Yc'B' for constant luminance.
  void add_decoding() {
    if (in_.constant_luminance()) {
      add(op::SignedScale{color::constant_luminance_negative, color::constant_luminance_positive});
      add(color::Matrix3{{{{1, 0, 1}, {1, 0, 0}, {1, 1, 0}}}});
    } else if (color::is_ycbcr(in_.color.matrix)) {
      add(color::ycbcr_from_rgb(in_.color.matrix).inverse());
    }
  }

  void add_encoding() {
    if (out_.constant_luminance()) {
      add(color::Matrix3{{{{0, 1, 0}, {0, -1, 1}, {1, -1, 0}}}});
      add(op::SignedScale{reciprocal(color::constant_luminance_negative),
                          reciprocal(color::constant_luminance_positive)});
    } else if (color::is_ycbcr(out_.color.matrix)) {
      add(color::ycbcr_from_rgb(out_.color.matrix));
    }
  }

  void add_light_conversion() {
    const color::Transfer from = in_.color.transfer;
    const color::Transfer to = out_.color.transfer;
    constexpr color::Matrix3 ryb_from_rgb = {
        {{{1, 0, 0}, color::luma_weights(color::Matrix::bt2020c), {0, 0, 1}}}};

    if (in_.constant_luminance()) {
      add(linearizing_curve(in_.own_transfer, false));
      add(ryb_from_rgb.inverse());
      add(clamp_to(curve_peak(from)));
      add_change_of_light(in_.own_transfer, from);
    } else {
      add(linearizing_curve(from, color::is_xvycc(in_.color.matrix)));
    }
    if (from == color::Transfer::hlg && to != from) add(hlg_ootf());
    if (in_.color.primaries != out_.color.primaries)
      add(color::gamut_matrix(in_.color.primaries, out_.color.primaries));
    add_tone_mapping();
    if (to == color::Transfer::hlg && to != from) {
      if (!color::is_xvycc(out_.color.matrix)) add(clamp_to(color::hlg_peak / white_));
      add(hlg_inverse_ootf());
    }
    if (out_.constant_luminance()) {
      add(clamp_to(curve_peak(to)));
      add_change_of_light(to, out_.own_transfer);
      add(ryb_from_rgb);
      add(encoding_curve(out_.own_transfer, false));
    } else {
      add(encoding_curve(to, color::is_xvycc(out_.color.matrix)));
    }
  }

  /// From the light that one curve gives a signal to the light that another gives the same signal.
  void add_change_of_light(color::Transfer from, color::Transfer to) {
    if (from == to) return;
    add(encoding_curve(from, false));
    add(linearizing_curve(to, false));
  }

  void add_tone_mapping() {
    const color::Transfer to = out_.color.transfer;
    const double target = to == color::Transfer::hlg ? color::hlg_peak : white_;
    if (to == color::Transfer::pq || !(source_peak_ > target)) return;
    const std::string peaks =
        std::to_string(std::lround(source_peak_)) + " to " + std::to_string(std::lround(target)) + " cd/m2";
    if (is_soft(options_)) return add_soft_tone_map(peaks, target);

    const auto eetf = [target, source = source_peak_, white = white_](double light) {
      return color::bt2390_eetf(light * white, source, target) / white;
    };
    if (options_.intent == Intent::exact) {
      const auto gain = [=](double light) { return light > 0 ? eetf(light) / light : 1; };
      add(op::Gain{"bt2390 " + peaks, {gain, light_top(), source_peak_ / white_}, op::Gain::Of::maximum});
    } else {
      add(highlight_floor(target));
      add(op::Curve{"bt2390 " + peaks, {eetf, source_peak_ / white_}});
    }
  }

  void add_soft_tone_map(const std::string& peaks, double target) {
    const color::SoftToneMap soft(source_peak_ / target);
    const double unit = target / white_;
    const auto gain = [=](double light) { return soft.gain(light / unit); };
    const auto curve = [=](double light) { return unit * soft.curve(light / unit); };
    add(op::Gain{"soft gain " + peaks, {gain, light_top(), unit * soft.limit()}, op::Gain::Of::maximum});
    add(op::Curve{"soft curve", {curve, unit * soft.curve_top(), unit * color::SoftToneMap::knee}});
  }

  /// A saturated colour cannot be as bright as white, so a coloured lamp would come out darker than a pale
  /// sky. Each component is raised to half of the luminance that exceeds the output's peak.
  [[nodiscard]] op::Floor highlight_floor(double target) const {
    constexpr double half = 0.5;
    const bool known = out_.color.primaries != color::Primaries::unknown;
    const color::Vector3 luminance =
        color::xyz_from_rgb(known ? out_.color.primaries : color::Primaries::bt2020).rows[1];
    return {{half * luminance[0], half * luminance[1], half * luminance[2]}, -half * target / white_};
  }

  /// Linear light is in units of SDR white. HLG's curve works on scene light, which ends at 1.
  [[nodiscard]] double curve_peak(color::Transfer transfer) const {
    return transfer == color::Transfer::pq ? color::pq_peak / white_ : 1;
  }

  /// More than any input gives, after any gamut matrix.
  [[nodiscard]] double light_top() const {
    return extended_light_top * std::max(1.0, color::sdr_white / white_);
  }

  [[nodiscard]] op::Curve linearizing_curve(color::Transfer transfer, bool extended) const {
    const double peak = curve_peak(transfer);
    const auto at = [=](double signal) { return peak * color::to_linear(transfer, signal); };
    const double top = extended && !color::is_hdr(transfer) ? extended_signal_top : 1;
    return {std::string(name(transfer)) + " to light", {at, top, color::knee(transfer).signal}, extended};
  }

  [[nodiscard]] op::Curve encoding_curve(color::Transfer transfer, bool extended) const {
    const double peak = curve_peak(transfer);
    const auto at = [=](double light) { return color::from_linear(transfer, light / peak); };
    const double top = extended && !color::is_hdr(transfer) ? light_top() : peak;
    return {"light to " + std::string(name(transfer)), {at, top, color::knee(transfer).light}, extended};
  }

  [[nodiscard]] op::Gain hlg_ootf() const {
    const double peak = color::hlg_peak / white_;
    const auto gain = [=](double scene) { return peak * std::pow(scene, color::hlg_system_gamma - 1); };
    return {"hlg ootf", {.at = gain}, op::Gain::Of::luminance};
  }

  [[nodiscard]] op::Gain hlg_inverse_ootf() const {
    const double peak = color::hlg_peak / white_;
    const auto gain = [=](double light) {
      constexpr double darkest = 1e-12;  // the gain has a pole at black
      return std::pow(std::max(light, darkest) / peak, 1 / color::hlg_system_gamma - 1) / peak;
    };
    return {"hlg inverse ootf", {.at = gain, .top = light_top()}, op::Gain::Of::luminance};
  }

  Side in_;
  Side out_;
  const Options& options_;
  double white_;            ///< cd/m²
  double source_peak_ = 0;  ///< cd/m²; 0 without tone mapping
  std::vector<Operation> operations_;
};

}  // namespace

double largest_gain(const op::Affine& map) {
  double largest = 0;
  for (const color::Vector3& row : map.matrix.rows)
    largest = std::max(largest, std::abs(row[0]) + std::abs(row[1]) + std::abs(row[2]));
  return largest;
}

ColorPlan plan_color(const PictureFormat& input, const PictureFormat& output, const Options& options) {
  return Planner(input, output, options).plan();
}

int alpha_bits(const pixel::Layout& input) {
  return input.has_alpha() ? input.components[pixel::alpha_component].bits : 16;
}

std::string describe(const ColorPlan& plan) {
  if (plan.only_moves) return "move";
  const Overloaded name_of{
      [](const op::Affine&) -> std::string { return "affine"; },
      [](const op::Clamp&) -> std::string { return ""; },
      [](const op::Curve& curve) { return curve.name; },
      [](const op::Gain& gain) { return gain.name; },
      [](const op::Floor&) -> std::string { return "whiten highlights"; },
      [](const op::SignedScale&) -> std::string { return "constant-luminance chroma"; },
      [](const op::Alpha& alpha) -> std::string { return alpha.divide ? "unpremultiply" : "premultiply"; },
      [](const op::FromHsv&) -> std::string { return "from hsv"; },
      [](const op::ToHsv&) -> std::string { return "to hsv"; },
  };
  std::string text;
  for (const Operation& operation : plan.operations) {
    const std::string word = std::visit(name_of, operation);
    if (!word.empty()) text += (text.empty() ? "" : " > ") + word;
  }
  return text;
}

}  // namespace v4l2color::convert
