#include "convert/plan/color_plan.h"

#include <algorithm>

#include "color/curves.h"
#include "color/encoding.h"
#include "color/primaries.h"

namespace v4l2color::convert {
namespace {

/// xvYCC leaves 0..1, but not by more than this: its codes reach a signal of 2.2.
constexpr double extended_signal_top = 4;
constexpr double extended_light_top = 1024;

constexpr step::Clamp clamp_to(double top) { return {.low = {0, 0, 0}, .high = {top, top, top}}; }
constexpr color::Vector3 reciprocal(const color::Vector3& v) { return {1 / v[0], 1 / v[1], 1 / v[2]}; }
constexpr double hue_codes(color::Matrix matrix) { return matrix == color::Matrix::hsv180 ? 180 : 256; }

/// Linear light is in units of SDR white. HLG's curve works on scene light, which ends at 1.
constexpr double curve_peak(color::Transfer transfer) {
  return transfer == color::Transfer::pq ? color::pq_peak / color::sdr_white : 1;
}

/// One side, with the colorimetry that the conversion takes it to have.
struct Side {
  const pixel::Layout& layout;
  color::Colorimetry color;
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

  [[nodiscard]] step::Affine quantize() const {
    step::Affine map;
    for (int c = 0; c < 3; ++c) {
      map.matrix.rows[c][c] = levels(c).scale * samples_per_code(bits(c));
      map.offset[c] = sample_of_code(levels(c).offset, bits(c));
    }
    return map;
  }

  [[nodiscard]] step::Affine dequantize() const {
    step::Affine map = quantize();
    for (int c = 0; c < 3; ++c) {
      const double scale = map.matrix.rows[c][c];
      map.matrix.rows[c][c] = c > 0 && layout.model == pixel::Model::grey ? 0 : 1 / scale;
      map.offset[c] /= -scale;
    }
    return map;
  }

  [[nodiscard]] step::Clamp signal_range(bool nominal) const {
    step::Clamp clamp = clamp_to(1);
    if (color::is_ycbcr(color.matrix)) clamp = {.low = {0, -0.5, -0.5}, .high = {1, 0.5, 0.5}};
    for (int c = 0; c < 3 && !nominal; ++c) {
      clamp.low[c] = -levels(c).offset / levels(c).scale;
      clamp.high[c] = clamp.low[c] + ((1 << bits(c)) - 1) / levels(c).scale;
    }
    return clamp;
  }

  /// In samples.
  [[nodiscard]] step::Clamp code_range(bool nominal) const {
    step::Clamp clamp;
    for (int c = 0; c < 3; ++c) {
      double low = 0;
      double high = (1 << bits(c)) - 1;
      if (nominal && color.range == color::Range::limited) {
        low = levels(c).offset + levels(c).scale * signal_range(true).low[c];
        high = low + levels(c).scale;
      } else if (nominal && c == 0 && color::is_hsv(color.matrix)) {
        high = hue_codes(color.matrix) - 1;
      }
      clamp.low[c] = sample_of_code(low, bits(c));
      clamp.high[c] = sample_of_code(high, bits(c));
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

class Planner {
 public:
  Planner(const PictureFormat& input, const PictureFormat& output, const Options& options)
      : in_(input), out_(output), peak_luminance_(input.peak_luminance), tone_mapping_(options.tone_mapping) {
    resolve_colorimetry(in_, out_, options);
  }

  ColorPlan plan() && {
    const bool equal = in_.color == out_.color;
    const bool through_light = in_.color.transfer != out_.color.transfer ||
                               in_.color.primaries != out_.color.primaries || in_.constant_luminance() ||
                               out_.constant_luminance();
    const bool hsv = color::is_hsv(in_.color.matrix) || color::is_hsv(out_.color.matrix);
    // An affine map of signals commutes with the multiplication by alpha.
    if (in_.premultiplied && out_.premultiplied && (equal || !(through_light || hsv))) {
      in_.premultiplied = out_.premultiplied = false;
    }

    add(in_.dequantize());
    if (color::is_hsv(in_.color.matrix) && !equal) add(step::FromHsv{});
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
    if (color::is_hsv(out_.color.matrix) && !equal) add(step::ToHsv{1 - 0.5 / hue_codes(out_.color.matrix)});
    add(out_.quantize());
    add(out_.code_range(!equal && !color::is_xvycc(out_.color.matrix)));
    return {.steps = std::move(steps_),
            .black = in_.quantize().offset,
            .only_moves = equal && !in_.premultiplied && !out_.premultiplied};
  }

 private:
  void add(Step step) { steps_.push_back(std::move(step)); }
  void add(const color::Matrix3& matrix) { add(step::Affine{.matrix = matrix}); }

  /// Multiplies adjacent maps.
  void add(const step::Affine& map) {
    auto* last = steps_.empty() ? nullptr : std::get_if<step::Affine>(&steps_.back());
    if (last == nullptr) {
      steps_.emplace_back(map);
      return;
    }
    last->matrix = map.matrix * last->matrix;
    last->offset = map.matrix * last->offset;
    for (int c = 0; c < 3; ++c) last->offset[c] += map.offset[c];
  }

  void add_alpha(bool divide) {
    const int bits = alpha_bits(in_.layout);
    add(step::Alpha{divide,
                    1 / (color::luma_levels(color::Range::full, bits).scale * samples_per_code(bits))});
  }

  /// To R'G'B', or to R'Yc'B' for constant luminance.
  void add_decoding() {
    if (in_.constant_luminance()) {
      add(step::SignedScale{color::constant_luminance_negative, color::constant_luminance_positive});
      add(color::Matrix3{{{{1, 0, 1}, {1, 0, 0}, {1, 1, 0}}}});
    } else if (color::is_ycbcr(in_.color.matrix)) {
      add(color::ycbcr_from_rgb(in_.color.matrix).inverse());
    }
  }

  void add_encoding() {
    if (out_.constant_luminance()) {
      add(color::Matrix3{{{{0, 1, 0}, {0, -1, 1}, {1, -1, 0}}}});
      add(step::SignedScale{reciprocal(color::constant_luminance_negative),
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

    add(linearizing_curve(from, color::is_xvycc(in_.color.matrix)));
    if (in_.constant_luminance()) {
      add(ryb_from_rgb.inverse());
      add(clamp_to(curve_peak(from)));
    }
    if (from == color::Transfer::hlg && to != from) add(hlg_ootf());
    if (in_.color.primaries != out_.color.primaries)
      add(color::gamut_matrix(in_.color.primaries, out_.color.primaries));
    add_tone_mapping();
    if (to == color::Transfer::hlg && to != from) {
      if (!color::is_xvycc(out_.color.matrix)) add(clamp_to(color::hlg_peak / color::sdr_white));
      add(hlg_inverse_ootf());
    }
    if (out_.constant_luminance()) {
      add(clamp_to(curve_peak(to)));
      add(ryb_from_rgb);
    }
    add(encoding_curve(to, color::is_xvycc(out_.color.matrix)));
  }

  void add_tone_mapping() {
    const color::Transfer from = in_.color.transfer;
    const color::Transfer to = out_.color.transfer;
    const bool peak_known = from == color::Transfer::hlg || peak_luminance_.has_value();
    const bool wanted =
        tone_mapping_ == ToneMapping::bt2390 || (tone_mapping_ == ToneMapping::automatic && peak_known);
    if (!wanted || !color::is_hdr(from) || to == color::Transfer::pq) return;

    const double source = from == color::Transfer::hlg
                              ? color::hlg_peak
                              : std::min(peak_luminance_.value_or(color::pq_peak), color::pq_peak);
    const double target = to == color::Transfer::hlg ? color::hlg_peak : color::sdr_white;
    if (!(source > target)) return;
    const auto gain = [=](double light) {
      return light > 0
                 ? color::bt2390_eetf(light * color::sdr_white, source, target) / (light * color::sdr_white)
                 : 1;
    };
    add(step::Gain{"bt2390 " + std::to_string(std::lround(source)) + " to " +
                       std::to_string(std::lround(target)) + " cd/m2",
                   {.at = gain, .top = extended_light_top, .knee = source / color::sdr_white},
                   step::Gain::Of::maximum});
  }

  static step::Curve linearizing_curve(color::Transfer transfer, bool extended) {
    const auto at = [=](double signal) { return curve_peak(transfer) * color::to_linear(transfer, signal); };
    const double top = extended && !color::is_hdr(transfer) ? extended_signal_top : 1;
    return {std::string(name(transfer)) + " to light", {at, top, color::knee(transfer).signal}, extended};
  }

  static step::Curve encoding_curve(color::Transfer transfer, bool extended) {
    const auto at = [=](double light) { return color::from_linear(transfer, light / curve_peak(transfer)); };
    const double top = extended && !color::is_hdr(transfer) ? extended_light_top : curve_peak(transfer);
    return {"light to " + std::string(name(transfer)), {at, top, color::knee(transfer).light}, extended};
  }

  static step::Gain hlg_ootf() {
    const auto gain = [](double scene) {
      return color::hlg_peak / color::sdr_white * std::pow(scene, color::hlg_system_gamma - 1);
    };
    return {"hlg ootf", {.at = gain}, step::Gain::Of::luminance};
  }

  static step::Gain hlg_inverse_ootf() {
    const auto gain = [](double light) {
      constexpr double peak = color::hlg_peak / color::sdr_white;
      constexpr double darkest = 1e-12;  // the gain has a pole at black
      return std::pow(std::max(light, darkest) / peak, 1 / color::hlg_system_gamma - 1) / peak;
    };
    return {"hlg inverse ootf", {.at = gain, .top = extended_light_top}, step::Gain::Of::luminance};
  }

  Side in_;
  Side out_;
  std::optional<double> peak_luminance_;
  ToneMapping tone_mapping_;
  std::vector<Step> steps_;
};

}  // namespace

double largest_gain(const step::Affine& map) {
  double largest = 0;
  for (const color::Vector3& row : map.matrix.rows)
    largest = std::max(largest, std::abs(row[0]) + std::abs(row[1]) + std::abs(row[2]));
  return largest;
}

Function compose(const Function& first, const Function& second) {
  Function both = first;
  both.at = [=](double x) { return second.at(std::min(first.at(x), second.top)); };
  return both;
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
      [](const step::Affine&) -> std::string { return "affine"; },
      [](const step::Clamp&) -> std::string { return ""; },
      [](const step::Curve& curve) { return curve.name; },
      [](const step::Gain& gain) { return gain.name; },
      [](const step::SignedScale&) -> std::string { return "constant-luminance chroma"; },
      [](const step::Alpha& alpha) -> std::string { return alpha.divide ? "unpremultiply" : "premultiply"; },
      [](const step::FromHsv&) -> std::string { return "from hsv"; },
      [](const step::ToHsv&) -> std::string { return "to hsv"; },
  };
  std::string text;
  for (const Step& step : plan.steps) {
    const std::string word = std::visit(name_of, step);
    if (!word.empty()) text += (text.empty() ? "" : " > ") + word;
  }
  return text;
}

}  // namespace v4l2color::convert
