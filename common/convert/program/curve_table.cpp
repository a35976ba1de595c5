#include "convert/program/curve_table.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace v4l2color::convert {
namespace {

constexpr int mantissa_bits = 23;

using Polynomial = std::array<double, 4>;

struct Interval {
  double begin;
  double end;

  [[nodiscard]] double at(double share) const { return begin + (end - begin) * share; }
};

std::uint32_t bits_of(double value) { return std::bit_cast<std::uint32_t>(static_cast<float>(value)); }

/// Counted from the first.
int segment_of(const SegmentIndex& index, double x) {
  return static_cast<int>((bits_of(x * index.scale + index.bias) - bits_of(index.bias)) >> index.shift);
}

Interval segment_interval(const SegmentIndex& index, int segment) {
  const auto start = [&](std::uint32_t n) {
    return (double{std::bit_cast<float>(bits_of(index.bias) + (n << index.shift))} - index.bias) /
           index.scale;
  };
  return {start(segment), start(segment + 1)};
}

/// Stretches the segments so that one begins at the knee.
SegmentIndex aligned_to(SegmentIndex index, double knee) {
  const int segment = segment_of(index, knee);
  if (segment > 0) index.scale *= static_cast<float>(segment_interval(index, segment).begin / knee);
  return index;
}

/// The polynomial in `x - origin` that meets `function` at the shares `x` of `interval`.
Polynomial interpolate_at(Polynomial x, const Function& function, Interval interval, int degree,
                          double origin) {
  Polynomial c = {};
  for (int i = 0; i <= degree; ++i) {
    c[i] = function.at(interval.at(x[i]));
    x[i] = interval.at(x[i]) - origin;
  }
  // Newton's divided differences, then his form multiplied out.
  for (int order = 1; order <= degree; ++order) {
    for (int i = degree; i >= order; --i) c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - order]);
  }
  for (int order = degree - 1; order >= 0; --order) {
    for (int i = order; i < degree; ++i) c[i] -= x[order] * c[i + 1];
  }
  return c;
}

/// The same at well-spread points.
Polynomial interpolate(const Function& function, Interval interval, int degree, double origin) {
  // The ends are sampled from just inside, since a knee may lie there, to within a float's rounding.
  constexpr double inset = 1e-5;
  constexpr std::array<Polynomial, 2> nodes = {{{inset, 0.5, 1 - inset}, {inset, 0.25, 0.75, 1 - inset}}};
  Polynomial x = nodes.at(degree - 2);
  if (interval.begin == 0) x[0] = 0;
  return interpolate_at(x, function, interval, degree, origin);
}

/// The same polynomial, for an argument in multiples of `unit`.
Polynomial rescaled(const Polynomial& c, double unit) {
  return {c[0], c[1] * unit, c[2] * unit * unit, c[3] * unit * unit * unit};
}

/// In float, as a kernel computes it.
float evaluate(const std::array<float, 4>& c, double x) {
  const auto t = static_cast<float>(x);
  return ((c[3] * t + c[2]) * t + c[1]) * t + c[0];
}

std::array<float, 4> to_coefficients(const Polynomial& polynomial) {
  // Denormal operands would slow a kernel down many times.
  constexpr double tiny = 1e-35;
  std::array<float, 4> floats = {};
  std::ranges::transform(polynomial, floats.begin(),
                         [](double c) { return std::abs(c) < tiny ? 0 : static_cast<float>(c); });
  return floats;
}

/// Probes where the interpolation error peaks, which for a curve that is vertical at black is near the start,
/// and on both sides of a knee inside the interval.
template <class Approximation>
bool is_close(const Function& function, Interval interval, double tolerance, Approximation approximation) {
  const auto close_at = [&](double x) {
    if (x <= interval.begin || x >= interval.end) return true;
    const double exact = function.at(x);
    return std::abs(approximation(x) - exact) <= tolerance * std::max(1.0, std::abs(exact));
  };
  constexpr std::array shares = {0.001, 0.005, 0.015, 0.03, 0.06, 0.1, 0.21, 0.5, 0.79, 0.9, 0.999};
  return std::ranges::all_of(shares, [&](double share) { return close_at(interval.at(share)); }) &&
         close_at(function.knee * (1 - 1e-5)) && close_at(function.knee * (1 + 1e-5));
}

/// The last segment is fitted only as far as the domain goes, unless that leaves too little to fit to.
Interval within_domain(Interval interval, double top) {
  if (top > interval.at(0.01)) return {interval.begin, std::min(interval.end, top)};
  return {top - (interval.end - interval.begin) / 4, top};
}

std::optional<RegisterTable> try_fit(const Function& function, SegmentIndex index, float origin, int degree,
                                     double tolerance) {
  RegisterTable table{.index = index, .origin = origin};
  for (int segment = segment_of(index, function.top); segment >= 0; --segment) {
    const Interval interval = within_domain(segment_interval(index, segment), function.top);
    const std::array<float, 4> c = to_coefficients(
        rescaled(interpolate(function, interval, degree, (double{origin} - index.bias) / index.scale),
                 1.0 / index.scale));
    const auto approximation = [&](double x) {
      return evaluate(c, static_cast<float>(x * index.scale + index.bias) - origin);
    };
    if (!is_close(function, interval, tolerance, approximation)) return std::nullopt;
    for (int power = 0; power <= degree; ++power) table.coefficients.at(power).at(segment) = c.at(power);
  }
  return table;
}

/// It stops just short of the last octave's end.
SegmentIndex register_index(double top, int segments, int octaves) {
  const double span = RegisterTable::start * (std::ldexp(1 - 1e-5, octaves) - 1);
  return {.scale = static_cast<float>(span / top),
          .bias = RegisterTable::start,
          .shift = mantissa_bits - std::countr_zero(unsigned(segments / octaves))};
}

/// Chebyshev's points, as shares of an interval.
constexpr Polynomial chebyshev_nodes = {0.038, 0.309, 0.691, 0.962};

/// Makes a segment the cubic that meets the function's `root`th root at `nodes`.
bool fit_root(const Function& function, int root, Interval interval, const Polynomial& nodes,
              double tolerance, int segment, RegisterTable& table) {
  const SegmentIndex& index = table.index;
  const Function rooted = {.at = [&](double x) { return std::pow(function.at(x), 1.0 / root); }};
  const Polynomial polynomial = interpolate_at(nodes, rooted, interval, 3, -double{index.bias} / index.scale);
  const std::array<float, 4> c = to_coefficients(rescaled(polynomial, 1.0 / index.scale));
  for (int power = 0; power < 4; ++power) table.coefficients.at(power).at(segment) = c.at(power);
  return is_close(function, interval, tolerance,
                  [&](double x) { return std::pow(evaluate(c, x * index.scale + index.bias), root); });
}

/// What one of the bits below a segment's number is worth in x.
double bit_width(Interval interval) { return (interval.end - interval.begin) / (1 << MemoryTable::shift); }

}  // namespace

std::optional<RegisterTable> fit_in_registers(const Function& function, int segments, int degree,
                                              bool any_origin, double tolerance) {
  for (int octaves = 1; octaves <= segments; octaves *= 2) {
    const SegmentIndex index = register_index(function.top, segments, octaves);
    for (const SegmentIndex& candidate : {aligned_to(index, function.knee), index}) {
      if (auto table = try_fit(function, candidate, 0, degree, tolerance)) return table;
      const auto near_top = static_cast<float>(index.bias + 0.75 * function.top * index.scale);
      if (auto table = any_origin ? try_fit(function, candidate, near_top, degree, tolerance) : std::nullopt)
        return table;
    }
  }
  return std::nullopt;
}

std::optional<RegisterTable> fit_square_root(const Function& function, int segments, double tolerance) {
  // The root is straight up to the knee, so one segment serves there, however long.
  const double length = (function.top * (1 + 1e-5) - function.knee) / (segments - 1);
  RegisterTable table{.index = register_index(function.top, segments, 1)};
  const double scale = RegisterTable::start / (segments * length);
  table.index.scale = static_cast<float>(scale);
  table.index.bias = static_cast<float>(RegisterTable::start - (function.knee - length) * scale);
  if (function.knee < length || table.index.bias <= 0) return std::nullopt;
  for (int segment = 0; segment < segments; ++segment) {
    const double end = function.knee + segment * length;
    if (!fit_root(function, 2, {segment == 0 ? 0 : end - length, end}, chebyshev_nodes, tolerance, segment,
                  table))
      return std::nullopt;
  }
  return table;
}

std::optional<RegisterTable> fit_eighth_root(const Function& function, int segments, double tolerance) {
  // The root is vertical at black, where an error in it hardly counts, so the first segment's points lie
  // further up.
  constexpr Polynomial first_nodes = {0.25, 0.55, 0.82, 0.98};
  RegisterTable table{.index = register_index(function.top, segments, 1)};
  for (int segment = 0; segment < segments; ++segment) {
    const Interval interval = within_domain(segment_interval(table.index, segment), function.top);
    if (!fit_root(function, 8, interval, segment == 0 ? first_nodes : chebyshev_nodes, tolerance, segment,
                  table))
      return std::nullopt;
  }
  return table;
}

std::optional<RegisterTable> fit_ootf(const Function& gain, int segments, double tolerance, double share) {
  // The gain is vertical at black, so it is held below this root. That adds at most 7% of the held gain, to a
  // blue that is at most 17 times the luminance.
  constexpr double darkest = 1.0 / 320;
  constexpr int octaves = 8;
  if (segments < octaves || 0.07 * gain.at(darkest * darkest) * 17 * darkest * darkest > tolerance)
    return std::nullopt;
  // The share is of this at least, which is the gain at a thousandth of the peak.
  const double unit = gain.at(1) / 4;
  const Function of_root = {.at = [&](double above) { return gain.at(std::pow(darkest + above, 2)) / unit; },
                            .top = 1 - darkest};
  // A little below Chebyshev's points, which evens out the error as a share of the gain.
  constexpr Polynomial nodes = {0.033, 0.273, 0.653, 0.955};
  RegisterTable table{.index = register_index(of_root.top, segments, octaves)};
  for (int segment = 0; segment < segments; ++segment) {
    if (!fit_root(of_root, 1, segment_interval(table.index, segment), nodes, share, segment, table))
      return std::nullopt;
    for (auto& power : table.coefficients) power.at(segment) *= static_cast<float>(unit);
  }
  table.index.bias -= static_cast<float>(darkest * table.index.scale);
  return table;
}

MemoryTable fit_in_memory(const Function& function) {
  // Gamma 2.8, the steepest curve at black, sends this to a twentieth of a 10-bit code.
  constexpr float finest = 0x1p-40F;
  MemoryTable table;
  table.index = aligned_to({.scale = 1, .bias = finest, .shift = MemoryTable::shift}, function.knee);
  // One more, in case a kernel's rounding carries the top of the domain over a boundary.
  table.coefficients.resize(segment_of(table.index, function.top) + 2);
  int segment = 0;
  for (auto& coefficients : table.coefficients) {
    const Interval interval = segment_interval(table.index, segment++);
    coefficients = to_coefficients(
        rescaled(interpolate(function, within_domain(interval, function.top), 3, interval.begin),
                 bit_width(interval)));
  }
  return table;
}

bool fits(const MemoryTable& table, const Function& function, double tolerance) {
  for (int segment = segment_of(table.index, function.top); segment >= 0; --segment) {
    const Interval whole = segment_interval(table.index, segment);
    const auto approximation = [&](double x) {
      return evaluate(table.coefficients[segment], (x - whole.begin) / bit_width(whole));
    };
    if (!is_close(function, {whole.begin, std::min(whole.end, function.top)}, tolerance, approximation))
      return false;
  }
  return true;
}

}  // namespace v4l2color::convert
