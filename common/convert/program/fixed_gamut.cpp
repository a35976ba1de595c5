#include "convert/program/fixed_gamut.h"

#include <algorithm>

#include "convert/program/curve_table.h"
#include "convert/program/fixed_table.h"

namespace v4l2color::convert {
namespace {

constexpr int gamut_segments = 8;

/// What is known of the light that one segment gives.
struct LightSegment {
  double darkest = 0;
  double error = 0;
};
using LightSegments = std::array<LightSegment, gamut_segments>;

/// The argument is 0 at the knee, so the straight part of the curve has a segment to itself. Empty if the map
/// to it does not fit 16 bits.
std::optional<LightSegments> fit_light(const GamutChangeShape& shape, Operands& operands) {
  const Function& function = shape.to_light->function;
  constexpr int length = 1 << FixedLight::segment_shift;
  double scale = ((gamut_segments - 1) * length - 1) / (1 - function.knee);
  for (const color::Vector3& row : shape.decode->matrix.rows) {
    for (const double weight : row) scale = std::min(scale, 0.9999 / std::abs(weight));
  }
  op::Affine decode = times(*shape.decode, scale);
  for (double& offset : decode.offset) offset -= function.knee * scale;
  const std::optional<FixedMap> map = to_fixed(decode);
  // The kernel adds the offset to luma's term first, and that sum must not saturate.
  const bool saturates = std::abs(decode.matrix.rows[0][0]) * 32768 + std::abs(decode.offset[0]) > 32767;
  if (!map || saturates || function.knee * scale > length) return std::nullopt;

  operands.fixed_map = *map;
  FixedLight& light = operands.fixed_light;
  light.low = static_cast<std::int16_t>(std::lround(-function.knee * scale));
  light.high = static_cast<std::int16_t>(std::lround((1 - function.knee) * scale));
  light.curve.segments = gamut_segments;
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
    const int start = static_cast<int>(FixedLight::scale * light_at(0));
    const auto rise = [&](double t) { return FixedLight::scale * light_at(t) - start; };
    const double error = fit_segment(rise, fixed_map_error, {segment, length, first}, light.curve);
    std::int16_t& constant = light.curve.coefficients[0].at(segment);
    constant = static_cast<std::int16_t>(constant + start + FixedLight::black);
    // An argument that slips across the knee meets the jump that some curves have there.
    const double jump = segment == 0 ? std::abs(function.at(function.knee) - toe_slope * function.knee) : 0;
    segments.at(segment) = {std::max(light_at(0), 0.0), error / FixedLight::scale + jump};
  }
  return segments;
}

/// The most by which the errors of `segments` move the output's signal.
double signal_error(const LightSegments& segments, const GamutChangeShape& shape) {
  const Function& function = shape.from_light->function;
  const double largest = std::ranges::max(segments, {}, &LightSegment::error).error;
  double worst = 0;
  for (int c = 0; c < 3; ++c) {
    const color::Vector3& row = shape.gamut->matrix.rows[c];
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

std::optional<FixedEnding> fit_gamut_change(const GamutChangeShape& shape, double tolerance) {
  const FixedColorKernels* kernels = fixed_color_kernels();
  const auto is_plain = [](const op::Curve& curve) {
    return !curve.mirrored && std::abs(curve.function.top - 1) < 1e-9 && curve.function.knee > 0;
  };
  const auto keeps_white = [](const color::Vector3& row) {
    return std::abs(row[0] + row[1] + row[2] - 1) < 1e-9;
  };
  if (kernels == nullptr || !is_plain(*shape.to_light) || !is_plain(*shape.from_light) ||
      shape.gamut->offset != color::Vector3{} ||
      !std::ranges::all_of(shape.gamut->matrix.rows, keeps_white)) {
    return std::nullopt;
  }
  const Quantizer quantizer(*shape.encode);
  FixedEnding ending = {.encoding = quantizer.encoding};
  Operands& operands = ending.operands;
  const std::optional<LightSegments> segments = fit_light(shape, operands);
  if (!segments) return std::nullopt;
  operands.fixed_curve = {.segments = gamut_segments, .degree = 3, .whole_octaves = gamut_segments};
  const double error = fit_octaves(shape.from_light->function, quantizer, operands.fixed_curve) +
                       quantizer.scale * signal_error(*segments, shape);
  if (!(quantizer.output_error(error) <= tolerance)) return std::nullopt;
  std::ranges::transform(shape.gamut->matrix.rows, operands.matrix.begin(), to_floats);
  ending.kernel = kernels->change_gamut(is_ycbcr_decoding(operands.fixed_map));
  return ending;
}

}  // namespace v4l2color::convert
