// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/reference.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

namespace v4l2color::test {
namespace {

double hlg_luminance(const Triple& rgb) {
  return 0.2627 * std::abs(rgb[0]) + 0.6780 * std::abs(rgb[1]) + 0.0593 * std::abs(rgb[2]);
}

Triple scaled(const Triple& v, double factor) { return {v[0] * factor, v[1] * factor, v[2] * factor}; }

Triple clamped(const Triple& v, double top) {
  return {std::clamp(v[0], 0.0, top), std::clamp(v[1], 0.0, top), std::clamp(v[2], 0.0, top)};
}

bool is_chroma(const PictureFormat& format, int component) {
  return format.layout->model == Model::ycbcr && (component == 1 || component == 2);
}

/// The light of the same R'G'B' when it is read with another curve.
Triple reread(Triple linear, Transfer coded, Transfer read) {
  if (coded == read) return linear;
  for (double& value : linear) value = reference_decode(read, reference_encode(coded, value));
  return linear;
}

/// The samples of one component along one axis. Sample j is at luma position `first + j * step`.
struct Axis {
  int count = 0;
  int step = 1;
  double first = 0;
  double edge = 0;    ///< the position at which the picture begins, after any border
  double length = 0;  ///< of the picture

  bool operator==(const Axis&) const = default;
};

Axis axis_of(int luma_count, int step, bool cosited, int before, int after) {
  return {.count = (luma_count + step - 1) / step,
          .step = step,
          .first = cosited ? 0 : (step - 1) / 2.0,
          .edge = before - 0.5,
          .length = static_cast<double>(luma_count - before - after)};
}

/// The same rows' positions within field `parity`. A field that is alone has its own rows and borders.
Axis in_field(const Axis& frame, int parity, bool alone) {
  const double edge = alone ? 2 * frame.edge + 0.5 : frame.edge;
  return {.count = alone ? frame.count : (frame.count + 1 - parity) / 2,
          .step = frame.step,
          .first = (frame.first + parity * frame.step - parity) / 2,
          .edge = (edge - parity) / 2,
          .length = alone ? frame.length : frame.length / 2};
}

/// The input samples that make one output sample, and their weights.
using Taps = std::vector<std::pair<int, double>>;

/// `distance` is in steps of the coarser grid.
double filter_weight(ChromaResampler resampler, double distance) {
  if (resampler == ChromaResampler::linear) return std::max(1 - distance, 0.0);
  if (distance >= 2) return 0;
  if (resampler == ChromaResampler::cubic) {
    // Keys's cubic convolution (1981).
    constexpr double a = -0.5;
    const double cube = std::pow(distance, 3);
    const double square = distance * distance;
    return distance <= 1 ? (a + 2) * cube - (a + 3) * square + 1 : a * (cube - 5 * square + 8 * distance - 4);
  }
  if (distance == 0) return 1;
  const double angle = std::numbers::pi * distance;
  const double window = resampler == ChromaResampler::lanczos ? std::sin(angle / 2) / (angle / 2) : 1;
  return std::sin(angle) / angle * window;
}

double sinc(double x) { return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x); }

/// Equation 8 of Mitchell and Netravali (1988).
double cubic(double b, double c, double x) {
  if (x < 1) return ((12 - 9 * b - 6 * c) * x * x * x + (-18 + 12 * b + 6 * c) * x * x + (6 - 2 * b)) / 6;
  return ((-b - 6 * c) * x * x * x + (6 * b + 30 * c) * x * x + (-12 * b - 48 * c) * x + (8 * b + 24 * c)) /
         6;
}

/// `x` is from 0 to 1, where the filter ends.
double scaler_weight(const Options& options, double x) {
  switch (options.method) {
    case ScaleMethod::four_tap:
      return sinc(x * std::min(options.envelope, 2.0));
    case ScaleMethod::sinc:
      return sinc(x * options.envelope);
    case ScaleMethod::lanczos:
      return sinc(x * options.envelope) * sinc(x);
    case ScaleMethod::hermite:
      return cubic(0, 0, 2 * x);
    case ScaleMethod::spline:
      return cubic(1, 0, 2 * x);
    case ScaleMethod::catrom:
      return cubic(0, 0.5, 2 * x);
    case ScaleMethod::mitchell:
      return cubic(1 / 3.0, 1 / 3.0, 2 * x);
    default:
      return 1 - x;
  }
}

/// In input samples, of which a step of the coarser grid has `stretch`.
double scaler_reach(const Options& options, double stretch) {
  const ScaleMethod method = options.method;
  double radius = method == ScaleMethod::bilinear || method == ScaleMethod::bilinear2 ? 1 : 2;
  if (method == ScaleMethod::sinc || method == ScaleMethod::lanczos) radius = options.envelope;
  if (method == ScaleMethod::four_tap) radius = std::min(options.envelope, 2.0);
  const double reach = std::max(radius * stretch / options.sharpness, 1.0);
  return method == ScaleMethod::four_tap ? std::min(reach, 2.0) : reach;
}

Taps taps_for(int j, const Axis& from, const Axis& to, const Options& options) {
  const bool scales = from.length != to.length;
  const auto inside = [&](double i) {
    return std::clamp(static_cast<int>(std::floor(i)), 0, from.count - 1);
  };
  if (!scales && options.chroma_resampler == ChromaResampler::nearest)
    return {{inside((j * to.step + from.edge - to.edge + 0.25) / from.step), 1}};
  const double position = from.edge + (to.first + j * to.step - to.edge) * from.length / to.length;
  const double centre = (position - from.first) / from.step;
  if (scales && options.method == ScaleMethod::nearest) return {{inside(centre + 0.5 + 1e-9), 1}};

  const double stretch = std::max(1.0, to.step * from.length / to.length / from.step);
  const double reach = scales ? scaler_reach(options, stretch) : 2 * stretch;
  Taps taps;
  std::vector<double> window;
  double total = 0;
  double window_total = 0;
  for (int i = static_cast<int>(std::floor(centre - reach)); i <= centre + reach; ++i) {
    const double distance = std::abs(i - centre);
    if (distance > reach - 1e-9) continue;
    const double weight = scales ? scaler_weight(options, distance / reach)
                                 : filter_weight(options.chroma_resampler, distance / stretch);
    if (!scales && std::abs(weight) < 1e-12) continue;
    taps.emplace_back(inside(i), weight);
    total += weight;
    window_total += window.emplace_back(sinc(distance / reach));
  }
  const bool sharpens = scales && options.method == ScaleMethod::lanczos;
  const double sharpen = sharpens ? std::min(options.sharpen, total / window_total / 2) : 0;
  for (std::size_t i = 0; i < taps.size(); ++i)
    taps[i].second = (taps[i].second - sharpen * window[i]) / (total - sharpen * window_total);
  return taps;
}

Taps row_taps(int y, const Axis& from, const Axis& to, Scan scan, const Options& options) {
  if (scan == Scan::progressive) return taps_for(y, from, to, options);
  if (scan != Scan::interlaced) {
    const int parity = scan == Scan::bottom_field ? 1 : 0;
    return taps_for(y, in_field(from, parity, true), in_field(to, parity, true), options);
  }
  const int parity = y % 2;
  Taps taps = taps_for(y / 2, in_field(from, parity, false), in_field(to, parity, false), options);
  for (auto& tap : taps) tap.first = 2 * tap.first + parity;
  return taps;
}

struct Grid {
  Axis x;
  Axis y;

  bool operator==(const Grid&) const = default;
};

Grid grid_of(const PictureFormat& format, int component, const Geometry& size, const Borders& borders = {}) {
  const Component& c = format.layout->components.at(component);
  return {axis_of(size.width, c.x_subsampling, format.site.h_cosited, borders.left, borders.right),
          axis_of(size.height, c.y_subsampling, format.site.v_cosited, borders.top, borders.bottom)};
}

Samples resample(const Samples& input, const Grid& from, const Grid& to, Scan scan, const Options& options) {
  if (input.codes.empty() || from == to) return input;
  Samples narrowed(to.x.count, input.rows);
  for (int x = 0; x < to.x.count; ++x) {
    for (const auto& [column, weight] : taps_for(x, from.x, to.x, options)) {
      for (int y = 0; y < input.rows; ++y) narrowed.at(x, y) += weight * input.at(column, y);
    }
  }
  Samples output(to.x.count, to.y.count);
  for (int y = 0; y < output.rows; ++y) {
    for (const auto& [row, weight] : row_taps(y, from.y, to.y, scan, options)) {
      for (int x = 0; x < output.columns; ++x) output.at(x, y) += weight * narrowed.at(x, row);
    }
  }
  return output;
}

/// The mean of `colour` in which each sample counts as much as its weight.
Samples resample_weighted(Samples colour, const Samples& weights, int bits, const Grid& from, const Grid& to,
                          Scan scan, const Options& options) {
  std::ranges::transform(colour.codes, weights.codes, colour.codes.begin(), std::multiplies());
  Samples sums = resample(colour, from, to, scan, options);
  std::ranges::transform(
      sums.codes, resample(weights, from, to, scan, options).codes, sums.codes.begin(),
      [=](double sum, double weight) { return std::clamp(sum / weight, 0.0, std::ldexp(65535, bits - 16)); });
  return sums;
}

Samples samples_of(const Picture& picture, int component) {
  Samples samples(picture.columns(component), picture.rows(component));
  for (int y = 0; y < samples.rows; ++y) {
    for (int x = 0; x < samples.columns; ++x) samples.at(x, y) = picture.get(component, x, y);
  }
  return samples;
}

bool has_two_rows_in_every_plane(const Layout& layout, int height) {
  return height > layout.components[1].y_subsampling;
}

}  // namespace

CodeScale code_scale(const PictureFormat& format, int component) {
  const int bits = format.layout->components.at(component).bits;
  const double codes = std::ldexp(1, bits);
  const Matrix matrix = format.colorimetry.matrix;
  const bool chroma = is_chroma(format, component);
  if (is_hsv(matrix) && component == 0)
    return {.offset = 0, .scale = matrix == Matrix::hsv180 ? 180.0 : 256.0};
  if (format.colorimetry.range == Range::full || is_hsv(matrix) || component == alpha_component) {
    return {.offset = chroma ? codes / 2 : 0, .scale = codes - 1};
  }
  return {.offset = (chroma ? 128 : 16) * codes / 256, .scale = (chroma ? 224 : 219) * codes / 256};
}

Reference::Reference(const PictureFormat& input, const PictureFormat& output, const Options& options)
    : input_(input),
      output_(output),
      options_(options),
      policy_(policy_for(input, output, options)),
      straight_input_(!input.premultiplied) {
  const Colorimetry& in = input_.colorimetry = policy_.input;
  const Colorimetry& out = output_.colorimetry = policy_.output;
  for (int c = 0; c < max_components; ++c) {
    input_scales_.at(c) = code_scale(input_, c);
    output_scales_.at(c) = code_scale(output_, c);
  }
  if (in.primaries != out.primaries) gamut_ = reference_gamut(in.primaries, out.primaries);
  if (policy_.tone == ToneOperator::soft) soft_.emplace(policy_.peak / policy_.full_luminance(out.transfer));

  equal_ = in == out;
  through_light_ = !equal_ && (in.transfer != out.transfer || gamut_ || in.matrix == Matrix::bt2020c ||
                               out.matrix == Matrix::bt2020c);
  affine_ = equal_ || (!through_light_ && !is_hsv(in.matrix) && !is_hsv(out.matrix));
  input_.premultiplied = input.premultiplied && input.layout->has_alpha();
  output_.premultiplied = output.premultiplied && output.layout->has_alpha();
  const bool keeps_alpha =
      options.alpha_mode == AlphaMode::copy || (options.alpha_mode == AlphaMode::mult && options.alpha == 1);
  if (affine_ && keeps_alpha && input_.premultiplied && output_.premultiplied) {
    input_.premultiplied = output_.premultiplied = false;
  }
  affine_ = affine_ && !input_.premultiplied && !output_.premultiplied;
}

Triple Reference::tone_map(Triple light) const {
  const Colorimetry& out = output_.colorimetry;
  const double target = policy_.full_luminance(out.transfer);
  if (soft_) return scaled(soft_->map(scaled(light, 1 / target)), target);
  if (policy_.tone == ToneOperator::bt2390_of_largest) {
    const double brightest = std::ranges::max(light);
    return brightest > 0 ? scaled(light, reference_tone_map(brightest, policy_.peak, target) / brightest)
                         : light;
  }
  const Primaries primaries = out.primaries == Primaries::unknown ? Primaries::bt2020 : out.primaries;
  const double excess = std::max(reference_luminance(primaries, light) - target, 0.0);
  for (double& value : light) value = reference_tone_map(std::max(value, excess / 2), policy_.peak, target);
  return light;
}

Triple Reference::to_light(const Triple& signal) const {
  const Colorimetry& in = input_.colorimetry;
  Triple linear = {};
  if (in.matrix == Matrix::bt2020c) {
    linear = reread(reference_constant_luminance_to_linear(policy_.own_curves[0], signal),
                    policy_.own_curves[0], in.transfer);
  } else {
    linear = reference_to_rgb(in.matrix, signal);
    if (!is_xvycc(in.matrix)) linear = clamped(linear, 1);
    for (double& value : linear) value = reference_decode(in.transfer, value);
  }
  if (in.transfer == Transfer::hlg && output_.colorimetry.transfer != Transfer::hlg) {
    linear = scaled(linear, std::pow(hlg_luminance(linear), 0.2));
  }
  return scaled(linear, policy_.full_luminance(in.transfer));
}

Triple Reference::from_light(Triple light) const {
  const Colorimetry& out = output_.colorimetry;
  if (policy_.tone != ToneOperator::none) light = tone_map(light);
  Triple linear = scaled(light, 1 / policy_.full_luminance(out.transfer));
  if (!is_xvycc(out.matrix)) linear = clamped(linear, 1);
  if (out.transfer == Transfer::hlg && input_.colorimetry.transfer != Transfer::hlg) {
    const double luminance = hlg_luminance(linear);
    if (luminance > 0) linear = scaled(linear, std::pow(luminance, -0.2 / 1.2));
    if (!is_xvycc(out.matrix)) linear = clamped(linear, 1);
  }
  if (out.matrix == Matrix::bt2020c) {
    return reference_constant_luminance_from_linear(policy_.own_curves[1],
                                                    reread(linear, out.transfer, policy_.own_curves[1]));
  }
  for (double& value : linear) value = reference_encode(out.transfer, value);
  return reference_from_rgb(out.matrix, linear);
}

Codes Reference::convert_nudged(const Codes& input, const Triple& nudge) const {
  double alpha = input_.layout->has_alpha()
                     ? std::clamp(input[alpha_component] / input_scales_[alpha_component].scale, 0.0, 1.0)
                     : options_.alpha;
  Triple signal = {};
  for (int c = 0; c < 3; ++c) {
    if (input_.layout->components.at(c).bits == 0) continue;
    signal.at(c) = (input.at(c) - input_scales_.at(c).offset) / input_scales_.at(c).scale + nudge.at(c);
  }
  if (input_.premultiplied) signal = scaled(signal, alpha > 0 ? 1 / alpha : 0);
  for (int c = 0; c < 3 && input_.premultiplied && is_xvycc(input_.colorimetry.matrix); ++c) {
    const auto [offset, scale] = input_scales_.at(c);
    const double top = (1 << input_.layout->components.at(c).bits) - 1;
    signal.at(c) = std::clamp(signal.at(c), -offset / scale, (top - offset) / scale);
  }

  const Colorimetry& out = output_.colorimetry;
  if (through_light_) {
    const Triple light = to_light(signal);
    signal = from_light(gamut_ ? multiply(*gamut_, light) : light);
  } else if (!equal_) {
    signal = reference_from_rgb(out.matrix, reference_to_rgb(input_.colorimetry.matrix, signal));
  }

  if (input_.layout->has_alpha() && options_.alpha_mode != AlphaMode::copy)
    alpha = options_.alpha * (options_.alpha_mode == AlphaMode::mult ? alpha : 1);
  Codes output = {};
  for (int c = 0; c < 3; ++c) {
    const int bits = output_.layout->components.at(c).bits;
    if (bits == 0) continue;
    const auto [offset, scale] = output_scales_.at(c);
    double value = signal.at(c);
    if ((!equal_ || output_.premultiplied) && !is_xvycc(out.matrix)) {
      if (!is_chroma(output_, c)) {
        value = std::clamp(value, 0.0, 1.0);
      } else if (out.range == Range::limited || output_.premultiplied) {
        value = std::clamp(value, -0.5, 0.5);
      }
    }
    const double top = (1 << bits) - 1;
    if (is_xvycc(out.matrix)) value = std::clamp(value, -offset / scale, (top - offset) / scale);
    output.at(c) = offset + scale * value * (output_.premultiplied ? alpha : 1);
    if (c > 0 || !is_hsv(out.matrix)) output.at(c) = std::clamp(output.at(c), 0.0, top);
  }
  output[alpha_component] = alpha * output_scales_[alpha_component].scale;
  return output;
}

Codes Reference::convert(const Codes& input) const { return convert_nudged(input, {}); }

Expected Reference::convert(const Picture& input, Scan scan, const Triple& nudge) const {
  return scale(input, {input.width(), input.height(), scan}, nudge);
}

Expected Reference::scale(const Picture& input, Geometry size, const Triple& nudge) const {
  if (size.scan == Scan::interlaced && !(has_two_rows_in_every_plane(*input_.layout, input.height()) &&
                                         has_two_rows_in_every_plane(*output_.layout, size.height))) {
    size.scan = Scan::progressive;
  }
  const Geometry in_size = {input.width(), input.height()};
  const Grid pixels = grid_of(input_, 0, in_size);
  const Grid luma = grid_of(output_, 0, size, options_.borders);
  const Grid chroma = grid_of(output_, 1, size, options_.borders);

  // The order of the steps, as docs/math.md gives it.
  const bool carries_alpha =
      input_.layout->has_alpha() && output_.layout->has_alpha() && options_.alpha_mode != AlphaMode::set;
  const bool from_hsv = input_.layout->model == Model::hsv;
  const bool shrinks = luma.x.length * luma.y.length < pixels.x.length * pixels.y.length;
  const bool scales_first =
      affine_ || carries_alpha || output_.layout->model == Model::hsv || (shrinks && !from_hsv);
  Options options = options_;
  if (from_hsv && scales_first) options.method = ScaleMethod::nearest;
  const bool weighs = carries_alpha && straight_input_ && options.method != ScaleMethod::nearest &&
                      (luma.x.length != pixels.x.length || luma.y.length != pixels.y.length);

  const auto component_on = [&](int c, const Grid& grid) {
    const Grid own = grid_of(input_, c, in_size);
    const int bits = input_.layout->components.at(c).bits;
    if (!weighs || c == alpha_component || bits == 0)
      return resample(samples_of(input, c), own, grid, size.scan, options);
    Samples weights = samples_of(input, alpha_component);
    const double least = std::ldexp(1, input_.layout->components[alpha_component].bits - 24);
    for (double& weight : weights.codes) weight = std::max(weight, least);
    return resample_weighted(samples_of(input, c), resample(weights, pixels, own, size.scan, {}), bits, own,
                             grid, size.scan, options);
  };
  const auto convert_on = [&](const Grid& grid) {
    Expected in;
    Expected out;
    for (int c = 0; c < max_components; ++c) {
      in.at(c) = component_on(c, grid);
      if (output_.layout->components.at(c).bits > 0) out.at(c) = Samples(grid.x.count, grid.y.count);
    }
    for (std::size_t i = 0; i < in[0].codes.size(); ++i) {
      Codes codes = {};
      for (int c = 0; c < max_components; ++c) codes.at(c) = in.at(c).codes.empty() ? 0 : in.at(c).codes[i];
      codes = convert_nudged(codes, nudge);
      for (int c = 0; c < max_components; ++c) {
        if (!out.at(c).codes.empty()) out.at(c).codes[i] = codes.at(c);
      }
    }
    return out;
  };

  const Grid& between = scales_first ? luma : pixels;
  Expected result = convert_on(between);
  const Expected direct = affine_ && chroma != luma ? convert_on(chroma) : Expected{};
  for (int c = 0; c < max_components; ++c) {
    const Grid& grid = c == 1 || c == 2 ? chroma : luma;
    if (result.at(c).codes.empty()) continue;
    if (grid != between) {
      result.at(c) = affine_ ? direct.at(c) : resample(result.at(c), between, grid, size.scan, options);
      clamp_filtered(result.at(c), c);
    }
    paint_borders(result.at(c), c, size);
  }
  return result;
}

void Reference::clamp_filtered(Samples& samples, int component) const {
  const auto [offset, scale] = output_scales_.at(component);
  const Colorimetry& out = output_.colorimetry;
  const bool nominal = component != alpha_component && out.range == Range::limited && !is_xvycc(out.matrix) &&
                       (!equal_ || output_.premultiplied);
  const double low = is_chroma(output_, component) ? offset - scale / 2 : offset;
  const double top = (1 << output_.layout->components.at(component).bits) - 1;
  for (double& code : samples.codes)
    code = nominal ? std::clamp(code, low, low + scale) : std::clamp(code, 0.0, top);
}

void Reference::paint_borders(Samples& samples, int component, const Geometry& size) const {
  const Borders& borders = options_.borders;
  if (borders == Borders{}) return;
  const Component& c = output_.layout->components.at(component);
  const auto [offset, scale] = output_scales_.at(component);
  const int fields = size.fields();
  for (int y = 0; y < size.height; ++y) {
    const int row = y / fields / c.y_subsampling * fields + y % fields;
    for (int x = 0; x < size.width && row < samples.rows; ++x) {
      if (x < borders.left || x >= size.width - borders.right || y < borders.top ||
          y >= size.height - borders.bottom)
        samples.at(x / c.x_subsampling, row) = component == alpha_component ? scale : offset;
    }
  }
}

double largest_error(const Picture& actual, const Expected& expected) {
  double largest = 0;
  for (int c = 0; c < max_components; ++c) {
    for (int y = 0; y < actual.rows(c); ++y) {
      for (int x = 0; x < actual.columns(c); ++x) {
        largest = std::max(largest, std::abs(actual.get(c, x, y) - expected.at(c).at(x, y)));
      }
    }
  }
  return largest;
}

}  // namespace v4l2color::test
