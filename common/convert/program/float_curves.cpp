// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/program/float_curves.h"

#include <algorithm>
#include <bit>

#include "convert/program/least_squares.h"

namespace v4l2color::convert {
namespace {

/// The relative error of a gain. That is a twentieth of an 8-bit code at white, where the curve before it has
/// used little of its own allowance.
constexpr double gain_error = 4e-4;

struct Interval {
  double begin;
  double end;

  [[nodiscard]] double at(double fraction) const { return begin + (end - begin) * fraction; }
};

/// A value of a function, and by how much an approximation may miss it.
struct Target {
  double value;
  double tolerance;
};

/// Fills in the coefficients of `form`, or is empty if that misses the target anywhere in `interval`.
std::optional<Polynomial> fit_polynomial(Polynomial form, Interval interval,
                                         const std::function<Target(double)>& target_at) {
  constexpr int count = 64;
  const double exponent = 1 << form.squarings;
  std::array<Target, count> targets = {};
  std::array<FitPoint, count> points = {};
  std::array<double, count> room = {};  // the tolerance, before the squarings
  for (int i = 0; i < count; ++i) {
    const double x = interval.at(chebyshev_node(i, count));
    targets[i] = target_at(x);
    const double root = std::pow(targets[i].value, 1 / exponent);
    room[i] = std::pow(targets[i].value + targets[i].tolerance, 1 / exponent) - root;
    points[i] = {x, root, 1 / (room[i] * room[i])};
  }
  // A second fit, which weighs each point by its error in the first, lowers the largest error.
  const Coefficients first = least_squares(points, form.degree);
  for (int i = 0; i < count; ++i)
    points[i].weight *= 1e-9 + std::abs(evaluate(first, form.degree, points[i].x) - points[i].y) / room[i];
  std::ranges::transform(least_squares(points, form.degree), form.coefficients.begin(),
                         [](double c) { return static_cast<float>(c); });

  for (int i = 0; i < count; ++i) {
    const double value =
        std::pow(evaluate(form.coefficients, form.degree, static_cast<float>(points[i].x)), exponent);
    if (!(std::abs(value - targets[i].value) <= targets[i].tolerance)) return std::nullopt;
  }
  return form;
}

int segment_of(const CurveTable& table, double x) {
  const auto bits = std::bit_cast<std::int32_t>(static_cast<float>(x * table.scale + table.bias));
  return (bits - std::bit_cast<std::int32_t>(table.bias)) >> CurveTable::shift;
}

double segment_begin(const CurveTable& table, int segment) {
  const std::int32_t bits = std::bit_cast<std::int32_t>(table.bias) + (segment << CurveTable::shift);
  return (double{std::bit_cast<float>(bits)} - table.bias) / table.scale;
}

std::array<float, 4> fit_table_segment(const Function& function, Interval whole) {
  // The last segments are fitted to the end of the domain, or to a stretch before it if that leaves too
  // little.
  const double width = whole.end - whole.begin;
  const Interval used = function.top > whole.at(0.01)
                            ? Interval{whole.begin, std::min(whole.end, function.top)}
                            : Interval{function.top - width / 4, function.top};
  // A knee may lie at either end, to within a float's rounding, so the outer points are just inside.
  constexpr double inset = 1e-5;
  const auto point = [&](double fraction) {
    const double x = used.at(fraction);
    return FitPoint{(x - whole.begin) / width, function.at(x)};
  };
  const std::array points = {point(whole.begin == 0 ? 0 : inset), point(0.25), point(0.75), point(1 - inset)};
  Coefficients fit = least_squares(points, 3);
  if (whole.begin == 0) fit[0] = points[0].y;
  std::array<float, 4> coefficients = {};
  for (int power = 0; power < 4; ++power) {
    const double c = std::ldexp(fit[power], -CurveTable::shift * power);
    // Denormal operands would slow a kernel down many times.
    coefficients[power] = std::abs(c) < 1e-35 ? 0 : static_cast<float>(c);
  }
  return coefficients;
}

}  // namespace

CurveTable fit_table(const Function& function) {
  // Gamma 2.8, the steepest curve at black, sends this bias to a twentieth of a 10-bit code.
  CurveTable table = {.bias = 0x1p-40F, .top = static_cast<float>(function.top)};
  // The scale makes a segment begin at the knee.
  if (function.knee > 0)
    table.scale = static_cast<float>(segment_begin(table, segment_of(table, function.knee)) / function.knee);
  // One more, in case a kernel's rounding carries the top of the domain over a boundary.
  for (int segment = 0; segment <= segment_of(table, function.top) + 1; ++segment) {
    table.coefficients.push_back(
        fit_table_segment(function, {segment_begin(table, segment), segment_begin(table, segment + 1)}));
  }
  return table;
}

std::optional<kernel::MapAndPolynomial> fit_to_light(const Function& curve, double tolerance) {
  const auto target_at = [&](double signal) {
    const double light = curve.at(signal);
    return Target{light, tolerance * std::max(1.0, light)};
  };
  for (const Polynomial& form : kernel::MapAndPolynomial::forms) {
    if (kernel::MapAndPolynomial::has_toe(form) != (curve.knee > 0)) continue;
    const double exponent = 1 << form.squarings;
    const double middle = curve.knee / 2;
    const double slope = curve.knee > 0 ? std::pow(curve.at(middle), 1 / exponent) / middle : 0;
    const bool toe_fits =
        std::abs(std::pow(slope * middle / 2, exponent) - curve.at(middle / 2)) <= tolerance;
    if (const auto fit = toe_fits ? fit_polynomial(form, {curve.knee, 1}, target_at) : std::nullopt) {
      return {{.polynomial = *fit,
               .knee = static_cast<float>(curve.knee),
               .toe_slope = static_cast<float>(slope)}};
    }
  }
  return std::nullopt;
}

std::optional<kernel::PolynomialGain> fit_luminance_gain(const Function& gain, double tolerance) {
  const auto target_at = [&](double root) {
    constexpr double bluest = 17;  // times its luminance
    const double luminance = std::pow(root, 4);
    const double value = gain.at(luminance);
    return Target{value, std::max(gain_error * value, tolerance / (bluest * luminance))};
  };
  const auto fit = fit_polynomial({kernel::PolynomialGain::degree}, {0, std::pow(gain.top, 0.25)}, target_at);
  return fit ? std::optional(kernel::PolynomialGain{*fit}) : std::nullopt;
}

std::optional<kernel::ToneGain> fit_tone_gain(const Function& gain, double scale) {
  const double peak = gain.knee;
  double start = 0;  // where the gain leaves 1
  for (int halving = 1; halving < 30; ++halving) {
    const double next = start + std::ldexp(peak, -halving);
    if (gain.at(next) > 1 - 1e-9) start = next;
  }
  const auto target_at = [&](double root) {
    const double level = scale * root * root * gain.at(root * root);
    return Target{level, gain_error * level};
  };
  for (const int degree : kernel::ToneGain::degrees) {
    const auto fit = fit_polynomial({degree}, {std::sqrt(start), std::sqrt(peak)}, target_at);
    if (fit && start > 0) return {{static_cast<float>(start), static_cast<float>(peak), *fit}};
  }
  return std::nullopt;
}

}  // namespace v4l2color::convert
