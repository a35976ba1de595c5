#include "convert/plan/fixed_curve.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

/// The curve's values, 0..1, lie this far apart and are centred on 0. That is just over the 65280 of
/// full-range bytes, so every weight after the curve is below 1.
constexpr double value_span = 65400;

/// Half a unit for each of three products, as much for each weight's own rounding, and half for the offset.
constexpr double map_error = 3.5;

/// `scale * map((x - origin) / span)`
std::optional<FixedMap> to_fixed(const step::Affine& map, double origin, double span, double scale) {
  FixedMap result;
  bool fits = true;
  const auto narrow = [&](double value) {
    fits = fits && std::abs(value) <= 32767;
    return static_cast<std::int16_t>(std::lround(value));
  };
  for (int row = 0; row < 3; ++row) {
    double offset = map.offset[row];
    for (int column = 0; column < 3; ++column) {
      const double weight = map.matrix.rows[row][column] / span;
      result.matrix[row][column] = narrow(weight * scale * 32768);
      offset -= weight * origin;
    }
    result.offset[row] = narrow(offset * scale);
  }
  return fits ? std::optional(result) : std::nullopt;
}

/// Returns the most that a value may be off, counting the error in the curve's argument.
double fit_segment(const Function& function, int segment, FixedCurve& curve) {
  constexpr int probes = 16;
  constexpr int width = 1 << FixedCurve::segment_bits;
  const auto value = [&](double argument) {
    return (function.at(std::min(argument / FixedCurve::top, 1.0) * function.top) - 0.5) * value_span;
  };
  std::array<double, probes + 1> exact = {};
  double from_argument = 0;
  for (int i = 0; i <= probes; ++i) {
    const double argument = (segment + double(i) / probes) * width;
    exact[i] = value(argument);
    from_argument = std::max(from_argument, value(argument + map_error) - exact[i]);
  }
  const auto distances = [&](double start, double end) {
    std::array<double, probes + 1> above = {};
    for (int i = 0; i <= probes; ++i) above[i] = exact[i] - (start + (end - start) * i / probes);
    return std::ranges::minmax(above);
  };
  // The chord, moved to the middle of the curve's distances from it.
  const auto chord = distances(exact.front(), exact.back());
  const auto moved = [&](double end) {
    return std::clamp(std::round(end + (chord.min + chord.max) / 2), -32767.0, 32767.0);
  };
  const double start = moved(exact.front());
  const double end = std::max(start, moved(exact.back()));
  curve.start.at(segment) = static_cast<std::int16_t>(start);
  curve.rise.at(segment) = static_cast<std::uint16_t>(end - start);
  const auto line = distances(start, end);
  return std::max(-line.min, line.max) + 1 + from_argument;
}

}  // namespace

std::optional<FixedCurve> fit_fixed_curve(const LightShape& shape, double tolerance) {
  if (!shape.only_changes_curve() || shape.to_light->mirrored || shape.from_light->mirrored)
    return std::nullopt;

  const std::optional<FixedMap> before = to_fixed(*shape.decode, 0, 1, FixedCurve::top);
  const std::optional<FixedMap> after = to_fixed(*shape.encode, -value_span / 2, value_span, 1);
  if (!before || !after) return std::nullopt;

  FixedCurve curve{.before = *before, .after = *after};
  const Function both = compose(shape.to_light->function, shape.from_light->function);
  for (int segment = 0; segment < FixedCurve::segments; ++segment) {
    if (fit_segment(both, segment, curve) + map_error > tolerance) return std::nullopt;
  }
  return curve;
}

}  // namespace v4l2color::convert
