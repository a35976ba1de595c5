#include "convert/program/fixed_table.h"

#include <algorithm>
#include <numbers>

namespace v4l2color::convert {
namespace {

using Cubic = std::array<double, 4>;

/// By powers, for a function of 0..1. The first terms of the Chebyshev series are close to the best
/// polynomial, even across a knee.
Cubic chebyshev_fit(const std::function<double(double)>& exact, int degree) {
  constexpr std::array<Cubic, 4> polynomials = {{{1}, {-1, 2}, {1, -8, 8}, {-1, 18, -48, 32}}};
  constexpr int nodes = 12;
  Cubic fit = {};
  for (int i = 0; i < nodes; ++i) {
    const double t = std::cos(std::numbers::pi * (i + 0.5) / nodes);
    const double share = 2 * exact((t + 1) / 2) / nodes;
    const Cubic weights = {0.5, t, 2 * t * t - 1, (4 * t * t - 3) * t};
    for (int order = 0; order <= degree; ++order) {
      for (int power = 0; power <= order; ++power)
        fit.at(power) += share * weights.at(order) * polynomials.at(order).at(power);
    }
  }
  return fit;
}

}  // namespace

std::optional<FixedMap> to_fixed(const op::Affine& map) {
  FixedMap result;
  bool fits = true;
  const auto narrow = [&](double value) {
    fits = fits && std::abs(value) <= 32767;
    return static_cast<std::int16_t>(std::lround(value));
  };
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column)
      result.matrix[row][column] = narrow(map.matrix.rows[row][column] * 32768);
    result.offset[row] = narrow(map.offset[row]);
  }
  return fits ? std::optional(result) : std::nullopt;
}

bool is_ycbcr_decoding(const FixedMap& map) {
  const auto& m = map.matrix;
  return m[0][0] == m[1][0] && m[0][0] == m[2][0] && m[0][1] == 0 && m[2][2] == 0 &&
         map.offset[0] == map.offset[1] && map.offset[0] == map.offset[2];
}

op::Affine times(op::Affine map, double factor) {
  map.matrix = color::Matrix3::diagonal({factor, factor, factor}) * map.matrix;
  for (double& offset : map.offset) offset *= factor;
  return map;
}

Quantizer::Quantizer(const op::Affine& encode) : scale(encode.matrix.rows[0][0]), offset(encode.offset[0]) {
  if (encode.matrix.rows == color::Matrix3::diagonal({scale, scale, scale}).rows) return;
  scale = 255 * samples_per_code(8);
  offset = sample_of_code(0, 8);
  encoding = times(encode, 1 / scale);
  const color::Vector3 at_black = encoding->matrix * color::Vector3{offset, offset, offset};
  for (int c = 0; c < 3; ++c) encoding->offset[c] = encode.offset[c] - at_black[c];
}

double Quantizer::output_error(double error) const {
  if (!encoding) return error;
  return to_fixed(*encoding) ? error * largest_gain(*encoding) + fixed_map_error : HUGE_VAL;
}

double fit_segment(const std::function<double(double)>& exact, double slip, FixedSegment segment,
                   FixedCurve& curve) {
  const Cubic p = chebyshev_fit(exact, curve.degree);
  // The kernel's x is `origin` + along / `per_x`. Each coefficient makes up for the rounding of those above
  // it.
  const double per_x = 32768.0 / segment.length;
  const double origin = static_cast<std::int16_t>(segment.first) / 32768.0;
  const double middle = origin + 0.5 / per_x;
  Cubic c = {};
  c[3] = std::round(p[3] * per_x * per_x);
  c[2] = std::round((p[2] + p[3]) * per_x - 2 * c[3] * middle);
  c[1] = std::round(p[1] + p[2] / 2 + p[3] / 4 - (c[2] + c[3] * middle) * middle);
  c[0] = std::clamp(std::round(p[0]), -32768.0, 32767.0);
  if (std::abs(c[2]) > 32767 || std::abs(c[3]) > 32767 || std::abs(c[1]) > 1e9) return HUGE_VAL;
  // c1 may wrap around, since the sum that it goes into does so too.
  for (int power = 0; power <= curve.degree; ++power)
    curve.coefficients.at(power).at(segment.number) = static_cast<std::int16_t>(static_cast<int>(c[power]));

  constexpr int probes = 32;
  const double margin = c[2] == 0 && c[3] == 0 ? 0 : 2;  // for the rounding of products
  double largest = 0;
  for (int i = 0; i <= probes; ++i) {
    const double along = 1.0 * i / probes;
    const double x = origin + along / per_x;
    const double bend = c[2] + c[3] * x;
    const double slope = c[1] + bend * x;
    if (std::abs(bend) > 32767 - margin || slope < margin || slope > 32767 - margin) return HUGE_VAL;
    const double from_slip = slip / segment.length * std::abs(p[1] + (2 * p[2] + 3 * p[3] * along) * along);
    largest = std::max(largest, std::abs(c[0] + along * slope - exact(along)) + from_slip);
  }
  // The last product may be rounded down, and the others are rounded.
  return largest + 1 + 0.5 * (curve.degree - 1);
}

double octave_scale(const FixedCurve& curve, double top) {
  return ((1 << (curve.segments + curve.whole_octaves) / 2) - 1) / top;
}

double fit_octaves(const Function& function, const Quantizer& quantizer, FixedCurve& curve) {
  // The kernel drops the bits of a float that are worth less than one step of its argument, or two.
  constexpr double slip = 2;
  double largest = 0;
  for (int segment = 0; segment < curve.segments; ++segment) {
    const auto exact = [&](double t) {
      const double along = segment + t;
      const double octaves = std::min(along, (along + curve.whole_octaves) / 2);
      // Within an octave, a float's bits rise in a straight line.
      const double stretched = std::ldexp(1 + octaves - std::floor(octaves), static_cast<int>(octaves));
      const double light = (stretched - 1) / octave_scale(curve, function.top);
      return quantizer.offset + quantizer.scale * function.at(std::min(light, function.top));
    };
    largest = std::max(largest, fit_segment(exact, slip, {segment, argument_span / curve.segments}, curve));
  }
  return largest;
}

}  // namespace v4l2color::convert
