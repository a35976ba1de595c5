#include "support/reference/reference.h"

#include <algorithm>
#include <cmath>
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
};

Axis axis_of(int luma_count, int step, bool cosited) {
  return {.count = (luma_count + step - 1) / step, .step = step, .first = cosited ? 0 : (step - 1) / 2.0};
}

/// The same rows' positions within field `parity`.
Axis in_field(const Axis& frame, int parity, int count) {
  return {.count = count, .step = frame.step, .first = (frame.first + parity * frame.step - parity) / 2};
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

Taps taps_for(int j, const Axis& from, const Axis& to, ChromaResampler resampler) {
  if (resampler == ChromaResampler::nearest) return {{std::min(j * to.step / from.step, from.count - 1), 1}};
  const double position = to.first + j * to.step;
  const int reach = std::max(from.step, to.step);
  const int middle = j * to.step / from.step;
  Taps taps;
  double total = 0;
  for (int i = middle - 3 * reach; i <= middle + 3 * reach; ++i) {
    const double weight = filter_weight(resampler, std::abs(from.first + i * from.step - position) / reach);
    if (std::abs(weight) < 1e-12) continue;
    taps.emplace_back(std::clamp(i, 0, from.count - 1), weight);
    total += weight;
  }
  for (auto& tap : taps) tap.second /= total;
  return taps;
}

Taps row_taps(int y, const Axis& from, const Axis& to, Scan scan, ChromaResampler resampler) {
  if (scan == Scan::progressive) return taps_for(y, from, to, resampler);
  if (scan != Scan::interlaced) {
    const int parity = scan == Scan::bottom_field ? 1 : 0;
    return taps_for(y, in_field(from, parity, from.count), in_field(to, parity, to.count), resampler);
  }
  const int parity = y % 2;
  Taps taps = taps_for(y / 2, in_field(from, parity, (from.count + 1 - parity) / 2),
                       in_field(to, parity, (to.count + 1 - parity) / 2), resampler);
  for (auto& tap : taps) tap.first = 2 * tap.first + parity;
  return taps;
}

struct Grid {
  Axis x;
  Axis y;
};

Grid grid_of(const PictureFormat& format, int component, const Picture& size) {
  const Component& c = format.layout->components.at(component);
  return {axis_of(size.width(), c.x_subsampling, format.site.h_cosited),
          axis_of(size.height(), c.y_subsampling, format.site.v_cosited)};
}

Samples resample(const Samples& input, const Grid& from, const Grid& to, Scan scan,
                 ChromaResampler resampler) {
  if (input.codes.empty() || from.x.step * from.y.step * to.x.step * to.y.step == 1) return input;
  std::vector<Taps> columns(to.x.count);
  for (int x = 0; x < to.x.count; ++x) columns[x] = taps_for(x, from.x, to.x, resampler);
  Samples output(to.x.count, to.y.count);
  for (int y = 0; y < output.rows; ++y) {
    for (const auto& [row, row_weight] : row_taps(y, from.y, to.y, scan, resampler)) {
      for (int x = 0; x < output.columns; ++x) {
        for (const auto& [column, weight] : columns[x]) {
          output.at(x, y) += row_weight * weight * input.at(column, row);
        }
      }
    }
  }
  return output;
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
    : input_(input), output_(output), options_(options), policy_(policy_for(input, output, options)) {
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
  if (affine_ && input_.premultiplied && output_.premultiplied) {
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
  const double alpha = input_.layout->has_alpha()
                           ? input[alpha_component] / input_scales_[alpha_component].scale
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
  if (scan == Scan::interlaced && !(has_two_rows_in_every_plane(*input_.layout, input.height()) &&
                                    has_two_rows_in_every_plane(*output_.layout, input.height()))) {
    scan = Scan::progressive;
  }
  const auto convert_on = [&](const Grid& grid) {
    Expected in;
    Expected out;
    for (int c = 0; c < max_components; ++c) {
      in.at(c) =
          resample(samples_of(input, c), grid_of(input_, c, input), grid, scan, options_.chroma_resampler);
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

  const Grid luma = grid_of(output_, 0, input);
  const Grid chroma = grid_of(output_, 1, input);
  Expected result = convert_on(luma);
  if (chroma.x.step * chroma.y.step == 1) return result;
  const Expected direct = affine_ ? convert_on(chroma) : Expected{};
  for (const int c : {1, 2}) {
    result.at(c) =
        affine_ ? direct.at(c) : resample(result.at(c), luma, chroma, scan, options_.chroma_resampler);
    // A filter that overshoots may not take chroma out of its range.
    const auto [offset, scale] = output_scales_.at(c);
    const Colorimetry& out = output_.colorimetry;
    const bool nominal =
        out.range == Range::limited && !is_xvycc(out.matrix) && (!equal_ || output_.premultiplied);
    const double top = (1 << output_.layout->components.at(c).bits) - 1;
    for (double& code : result.at(c).codes)
      code = nominal ? std::clamp(code, offset - scale / 2, offset + scale / 2) : std::clamp(code, 0.0, top);
  }
  return result;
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
