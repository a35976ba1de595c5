// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/program/fixed_ending.h"

#include <algorithm>

#include "convert/plan/color_plan.h"
#include "convert/program/float_curves.h"
#include "convert/program/least_squares.h"

namespace v4l2color::convert {
namespace {

/// Of a `FixedMap`, in units of its result: a half for each of three products, as much for each weight's own
/// rounding, and a half for the offset.
constexpr double fixed_map_error = 3.5;

/// The number of arguments that a `FixedCurve` has.
constexpr int argument_span = 65536;

/// `scale` * map + `offset`. Empty if a weight or an offset does not fit 16 bits.
std::optional<kernel::FixedMap> to_fixed(const op::Affine& map, double scale = 1, double offset = 0) {
  kernel::FixedMap result = {.decodes_ycbcr = map.decodes_ycbcr()};
  bool fits = true;
  const auto narrow = [&](double value) {
    fits = fits && std::abs(value) <= 32767;
    return static_cast<std::int16_t>(std::lround(value));
  };
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column)
      result.matrix[row][column] = narrow(map.matrix.rows[row][column] * scale * 32768);
    result.offset[row] = narrow(map.offset[row] * scale + offset);
  }
  return fits ? std::optional(result) : std::nullopt;
}

/// Fits a segment to `exact`, a function of the way along it, from 0 to 1. Returns the most that its values
/// may be off, if the way along is off by `along_error`.
double fit_segment(const std::function<double(double)>& exact, double along_error, int segment,
                   FixedCurve& curve) {
  const double first_x = segment % 2 == 0 ? 0 : -1;
  std::array<FitPoint, 12> points;
  for (int i = 0; i < std::ssize(points); ++i) {
    const double along = chebyshev_node(i, points.size());
    points[i] = {first_x + along, exact(along)};
  }
  Coefficients c = least_squares(points, curve.degree);
  for (int power = 0; power <= curve.degree; ++power) {
    c[power] = std::clamp(std::round(c[power]), -32767.0 - (power == 0 ? 1 : 0), 32767.0);
    curve.coefficients.at(power).at(segment) = static_cast<std::int16_t>(c[power]);
  }

  constexpr int probes = 32;
  double largest = 0;
  for (int i = 0; i <= probes; ++i) {
    const double along = 1.0 * i / probes;
    const double x = first_x + along;
    const double bend = c[2] + c[3] * x;
    const double rise = c[1] + bend * x;
    if (std::max(std::abs(bend), std::abs(rise)) > 32760) return HUGE_VAL;  // the kernel's sums would wrap
    const double slope = c[1] + (2 * c[2] + 3 * c[3] * x) * x;
    largest = std::max(largest, std::abs(c[0] + rise * x - exact(along)) + along_error * std::abs(slope));
  }
  return largest + 0.5 * curve.degree;  // each product is rounded
}

/// With this scale, 1 + scale * light runs through one octave for each segment as light runs from 0 to `top`.
constexpr double octave_scale(const FixedCurve& curve, double top) {
  return ((1 << curve.segments) - 1) / top;
}

/// Fits a segment to each of those octaves, and returns the error.
double fit_octaves(const Function& function, const Quantizer& quantizer, FixedCurve& curve) {
  // The kernel drops the bits of a float that are worth less than one step of its argument, or two.
  const double along_error = 2.0 * curve.segments / argument_span;
  double largest = 0;
  for (int segment = 0; segment < curve.segments; ++segment) {
    const auto exact = [&](double along) {
      // Within an octave, a float's bits rise in a straight line.
      const double light = (std::ldexp(1 + along, segment) - 1) / octave_scale(curve, function.top);
      return quantizer.offset + quantizer.scale * function.at(std::min(light, function.top));
    };
    largest = std::max(largest, fit_segment(exact, along_error, segment, curve));
  }
  return largest;
}

/// `second` of `first`. Each clamps its argument to its domain.
Function compose(const Function& first, const Function& second) {
  const auto at = [=](double x) { return second.at(std::min(first.at(std::min(x, first.top)), second.top)); };
  return {at, first.top};
}

/// Fills in the operands for shadows in which the argument rises `steepness` times as fast as the signal, and
/// returns the curve's error.
double fit_with_shadows(const ThroughLight& plan, const Quantizer& quantizer, int steepness,
                        kernel::ChangeCurve& operands) {
  constexpr int shadow_segments = 6;
  const int length = argument_span / operands.curve.segments;
  const int shadows = shadow_segments * length / steepness;
  const int lift = shadows * (steepness - 1);
  const double white = argument_span - 1 - lift;
  const std::optional<kernel::FixedMap> decode = to_fixed(*plan.decode, white);
  if (!decode) return HUGE_VAL;
  operands = {*decode, static_cast<std::int16_t>(shadows), static_cast<std::int16_t>(steepness - 1)};

  const Function both = compose(plan.to_light->function, plan.from_light->function);
  double largest = 0;
  for (int segment = 0; segment < operands.curve.segments; ++segment) {
    const auto exact = [&](double along) {
      const double argument = (segment + along) * length;
      return quantizer.offset +
             quantizer.scale * both.at(std::max(argument / steepness, argument - lift) / white);
    };
    const double argument_error = fixed_map_error * (segment < shadow_segments ? steepness : 1);
    largest = std::max(largest, fit_segment(exact, argument_error / length, segment, operands.curve));
  }
  return largest;
}

constexpr int gamut_segments = 8;

/// What is known of the light that one segment gives.
struct LightSegment {
  double darkest = 0;
  double error = 0;
};
using LightSegments = std::array<LightSegment, gamut_segments>;

/// The argument is 0 at the knee, so the straight part of the curve has a segment to itself. Empty if the map
/// to it does not fit 16 bits.
std::optional<LightSegments> fit_light(const ThroughLight& plan, kernel::ChangeGamut& operands) {
  const Function& function = plan.to_light->function;
  constexpr int length = 1 << kernel::ChangeGamut::segment_shift;
  double scale = ((gamut_segments - 1) * length - 1) / (1 - function.knee);
  for (const color::Vector3& row : plan.decode->matrix.rows) {
    for (const double weight : row) scale = std::min(scale, 0.9999 / std::abs(weight));
  }
  const std::optional<kernel::FixedMap> map = to_fixed(*plan.decode, scale, -function.knee * scale);
  if (!map || function.knee * scale > length) return std::nullopt;
  // The kernel adds the offset to luma's term first, and that sum must not saturate.
  if (std::abs(map->matrix[0][0]) + std::abs(map->offset[0]) > 32767) return std::nullopt;

  operands.decode = *map;
  operands.low = static_cast<std::int16_t>(std::lround(-function.knee * scale));
  operands.high = static_cast<std::int16_t>(std::lround((1 - function.knee) * scale));
  const double toe_slope = function.at(function.knee / 2) / (function.knee / 2);
  LightSegments segments;
  for (int segment = 0; segment < gamut_segments; ++segment) {
    const bool toe = segment == gamut_segments - 1;
    const int first = toe ? -length : segment * length;
    // A segment may reach past the clamps, so the curve goes on there.
    const auto light_at = [&](double t) {
      const double signal = function.knee + (first + t * length) / scale;
      return toe && signal < function.knee / 2
                 ? toe_slope * signal
                 : function.at(toe ? std::min(signal, function.knee * (1 - 1e-9)) : signal);
    };
    // Only the rise has to fit a signed number. The value at the start wraps around.
    const int start = static_cast<int>(kernel::ChangeGamut::scale * light_at(0));
    const auto rise = [&](double t) { return kernel::ChangeGamut::scale * light_at(t) - start; };
    const double error = fit_segment(rise, fixed_map_error / length, segment, operands.to_light);
    std::int16_t& constant = operands.to_light.coefficients[0].at(segment);
    constant = static_cast<std::int16_t>(constant + start + kernel::ChangeGamut::black);
    // An argument that is rounded across the knee meets the jump that some curves have there.
    const double jump = segment == 0 ? std::abs(function.at(function.knee) - toe_slope * function.knee) : 0;
    segments.at(segment) = {std::max(light_at(0), 0.0), error / kernel::ChangeGamut::scale + jump};
  }
  return segments;
}

/// The most by which the errors of `segments` move the output's signal.
double signal_error(const LightSegments& segments, const ThroughLight& plan) {
  const Function& function = plan.from_light->function;
  const double largest = std::ranges::max(segments, {}, &LightSegment::error).error;
  double worst = 0;
  for (int c = 0; c < 3; ++c) {
    const color::Vector3& row = plan.gamut->matrix.rows[c];
    const std::array others = {row[(c + 1) % 3], row[(c + 2) % 3]};
    const double from_others = (std::abs(others[0]) + std::abs(others[1])) * largest;
    for (const LightSegment& segment : segments) {
      // The output's curve is steepest where the result is darkest.
      const double darkest =
          std::max(0.0, row[c] * segment.darkest + std::min(others[0], 0.0) + std::min(others[1], 0.0));
      const double error = std::abs(row[c]) * segment.error + from_others;
      worst = std::max(worst, function.at(darkest + error) - function.at(darkest));
    }
  }
  return worst;
}

}  // namespace

Quantizer::Quantizer(const op::Affine& encode) : scale(encode.matrix.rows[0][0]), offset(encode.offset[0]) {
  if (encode.matrix.rows == color::Matrix3::diagonal({scale, scale, scale}).rows) return;
  scale = 255 * code_step(8);
  offset = centred_code(0, 8);
  encoding = {color::Matrix3::diagonal({1 / scale, 1 / scale, 1 / scale}) * encode.matrix};
  const color::Vector3 at_black = encoding->matrix * color::Vector3{offset, offset, offset};
  for (int c = 0; c < 3; ++c) encoding->offset[c] = encode.offset[c] - at_black[c];
}

double Quantizer::output_error(double error) const {
  if (!encoding) return error;
  return to_fixed(*encoding) ? error * largest_gain(*encoding) + fixed_map_error : HUGE_VAL;
}

std::optional<kernel::ChangeCurve> fit_curve_change(const ThroughLight& plan, const Quantizer& quantizer,
                                                    double tolerance) {
  std::optional<kernel::ChangeCurve> best;
  // These end the shadows at signals of 0.14 and 0.08, the knees of sRGB to BT.709 and back, and at 0.25.
  for (const int steepness : {18, 34, 9}) {
    kernel::ChangeCurve operands;
    const double error = quantizer.output_error(fit_with_shadows(plan, quantizer, steepness, operands));
    if (error > tolerance) continue;
    tolerance = error;
    best = operands;
  }
  return best;
}

std::optional<kernel::ChangeGamut> fit_gamut_change(const ThroughLight& plan, const Quantizer& quantizer,
                                                    double tolerance) {
  const Function& from_light = plan.from_light->function;
  // A curve without a knee has no straight part at black, or is PQ, whose light passes 1.
  if (plan.to_light->function.knee == 0 || from_light.knee == 0) return std::nullopt;
  kernel::ChangeGamut operands = {.gamut = plan.gamut->matrix};
  const std::optional<LightSegments> segments = fit_light(plan, operands);
  if (!segments) return std::nullopt;
  const double error = fit_octaves(from_light, quantizer, operands.from_light) +
                       quantizer.scale * signal_error(*segments, plan);
  return quantizer.output_error(error) <= tolerance ? std::optional(operands) : std::nullopt;
}

std::optional<kernel::EncodeLight> fit_encoding(const FromLight& plan, const Quantizer& quantizer,
                                                double tolerance) {
  // R'G'B' without tone mapping is what people measure colours in, so it is held to a tenth of a code.
  if (!quantizer.encoding && plan.tone_gain == nullptr && plan.tone_curve == nullptr)
    tolerance = std::min(tolerance, 0.1 * code_step(8));
  const Function& last = plan.from_light->function;
  const Function function = plan.tone_curve != nullptr ? compose(plan.tone_curve->function, last) : last;
  for (FixedCurve curve : kernel::EncodeLight::forms) {
    if (quantizer.output_error(fit_octaves(function, quantizer, curve)) > tolerance) continue;
    const double scale = octave_scale(curve, function.top);
    const color::Matrix3 gamut = plan.gamut != nullptr ? plan.gamut->matrix : color::Matrix3::identity();
    if (plan.tone_gain == nullptr)
      return {{color::Matrix3::diagonal({scale, scale, scale}) * gamut, {}, curve}};
    if (const auto gain = fit_tone_gain(plan.tone_gain->function, scale)) return {{gamut, gain, curve}};
    break;
  }
  return std::nullopt;
}

}  // namespace v4l2color::convert
