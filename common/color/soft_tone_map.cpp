// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/soft_tone_map.h"

#include <algorithm>
#include <cmath>

namespace v4l2color::color {
namespace {

constexpr double knee = SoftToneMap::knee;

/// For greys above the knee.
double grey_curve(double light, double softness) {
  return knee + softness * std::log1p((light - knee) / softness);
}

/// The softness that takes `peak` to 1, by bisection.
double softness_for(double peak) {
  double low = 1e-3;
  double high = 1e9;
  for (int i = 0; i < 50; ++i) {
    const double middle = std::sqrt(low * high);
    (grey_curve(peak, middle) < 1 ? low : high) = middle;
  }
  return high;
}

}  // namespace

SoftToneMap::SoftToneMap(double peak)
    : peak_(peak), softness_(softness_for(peak)), strength_(std::min(1.0, knee / softness_)) {}

double SoftToneMap::gain(double largest) const {
  if (largest <= knee) return 1;
  const double held = std::min(largest, limit());
  const double excess = std::sqrt(held) - std::sqrt(knee);
  return (held - strength_ * excess * excess) / largest;
}

double SoftToneMap::curve(double component) const {
  if (component <= knee) return component;
  // The grey that the gain takes to `component` is knee * root², where root solves a quadratic equation.
  const double sum = component / knee + strength_;
  const double root = sum / (strength_ + std::sqrt(strength_ * strength_ + (1 - strength_) * sum));
  return grey_curve(knee * root * root, softness_);
}

}  // namespace v4l2color::color
