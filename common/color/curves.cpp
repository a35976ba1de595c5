// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/curves.h"

#include <algorithm>
#include <cmath>

namespace v4l2color::color {
namespace {

/// signal = slope * light below the knee, and (1 + offset) * light^(1 / gamma) - offset from there on.
struct PowerCurve {
  double gamma = 1;
  double offset = 0;
  double slope = 1;
  Knee knee = {};
};

constexpr PowerCurve power_curve(Transfer transfer) {
  switch (transfer) {
    case Transfer::bt709:
      return {1 / 0.45, 0.099, 4.5, {.signal = 0.081, .light = 0.018}};
    case Transfer::smpte240m:
      return {1 / 0.45, 0.1115, 4, {.signal = 0.0913, .light = 0.0228}};
    case Transfer::srgb:
      return {2.4, 0.055, 12.92, {.signal = 0.04045, .light = 0.0031308}};
    case Transfer::gamma18:
      return {1.8};
    case Transfer::gamma20:
      return {2.0};
    case Transfer::oprgb:
      return {2.19921875};
    case Transfer::gamma22:
      return {2.2};
    case Transfer::bt1886:
      return {2.4};
    case Transfer::dcip3:
      return {2.6};
    case Transfer::gamma28:
      return {2.8};
    default:
      return {};
  }
}

// SMPTE ST 2084
constexpr double pq_m1 = 2610.0 / 4096 / 4;
constexpr double pq_m2 = 2523.0 / 4096 * 128;
constexpr double pq_c1 = 3424.0 / 4096;
constexpr double pq_c2 = 2413.0 / 4096 * 32;
constexpr double pq_c3 = 2392.0 / 4096 * 32;

// ITU-R BT.2100
constexpr double hlg_a = 0.17883277;
constexpr double hlg_b = 0.28466892;
constexpr double hlg_c = 0.55991073;
constexpr Knee hlg_knee = {.signal = 0.5, .light = 1.0 / 12};

/// The log curves send all light below their range to signal 0, which therefore decodes as black. So does
/// anything under half a 16-bit code, lest rounding noise lift black to 1% of white.
constexpr double log_black = 1.0 / (1 << 17);

constexpr double log_decades(Transfer transfer) { return transfer == Transfer::log100 ? 2 : 2.5; }

}  // namespace

double to_linear(Transfer transfer, double signal) {
  switch (transfer) {
    case Transfer::pq: {
      const double root = std::pow(signal, 1 / pq_m2);
      return std::pow(std::max(root - pq_c1, 0.0) / (pq_c2 - pq_c3 * root), 1 / pq_m1);
    }
    case Transfer::hlg:
      if (signal <= hlg_knee.signal) return signal * signal / 3;
      return (std::exp((signal - hlg_c) / hlg_a) + hlg_b) / 12;
    case Transfer::log100:
    case Transfer::log316:
      return signal < log_black ? 0 : std::pow(10, (signal - 1) * log_decades(transfer));
    default: {
      const PowerCurve curve = power_curve(transfer);
      if (signal < curve.knee.signal) return signal / curve.slope;
      return std::pow((signal + curve.offset) / (1 + curve.offset), curve.gamma);
    }
  }
}

double from_linear(Transfer transfer, double light) {
  switch (transfer) {
    case Transfer::pq: {
      const double power = std::pow(light, pq_m1);
      return std::pow((pq_c1 + pq_c2 * power) / (1 + pq_c3 * power), pq_m2);
    }
    case Transfer::hlg:
      return light <= hlg_knee.light ? std::sqrt(3 * light) : hlg_a * std::log(12 * light - hlg_b) + hlg_c;
    case Transfer::log100:
    case Transfer::log316:
      return light > 0 ? std::max(0.0, 1 + std::log10(light) / log_decades(transfer)) : 0;
    default: {
      const PowerCurve curve = power_curve(transfer);
      if (light < curve.knee.light) return light * curve.slope;
      return (1 + curve.offset) * std::pow(light, 1 / curve.gamma) - curve.offset;
    }
  }
}

Knee knee(Transfer transfer) {
  switch (transfer) {
    case Transfer::hlg:
      return hlg_knee;
    case Transfer::log100:
    case Transfer::log316:
      return {.signal = log_black, .light = std::pow(10, -log_decades(transfer))};
    default:
      return power_curve(transfer).knee;
  }
}

double bt2390_eetf(double luminance, double source_peak, double target_peak) {
  const auto pq = [](double nits) { return from_linear(Transfer::pq, nits / pq_peak); };
  const double span = pq(source_peak);
  const double top = pq(target_peak) / span;
  const double start = std::max(0.0, 1.5 * top - 0.5);
  const double signal = pq(std::min(luminance, source_peak)) / span;
  if (signal <= start) return luminance;

  // A Hermite spline that leaves the diagonal at `start` and arrives level at `top`.
  const double t = (signal - start) / (1 - start);
  const double rise = t * t * (3 - 2 * t);
  const double mapped = start + (top - start) * rise + (1 - start) * t * (1 - t) * (1 - t);
  return pq_peak * to_linear(Transfer::pq, mapped * span);
}

}  // namespace v4l2color::color
