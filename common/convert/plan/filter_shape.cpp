// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/plan/filter_shape.h"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace v4l2color::convert {
namespace {

/// Smaller than this, a weight or a distance is left over from dividing in double.
constexpr double negligible = 1e-9;

double sinc(double x) {
  if (x == std::floor(x)) return x == 0 ? 1 : 0;
  return std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

ScaleMethod method_like(ChromaResampler resampler) {
  constexpr std::array methods = {ScaleMethod::nearest, ScaleMethod::bilinear, ScaleMethod::catrom,
                                  ScaleMethod::sinc, ScaleMethod::lanczos};
  return methods.at(static_cast<std::size_t>(resampler));
}

}  // namespace

FilterShape::FilterShape(ChromaResampler resampler) : FilterShape(Scaler{method_like(resampler)}) {}

FilterShape::FilterShape(const Scaler& scaler) : sharpness_(scaler.sharpness) {
  const auto cubic = [this](double b, double c) {
    kind_ = Kind::cubic;
    radius_ = 2;
    b_ = b;
    c_ = c;
  };
  switch (scaler.method) {
    case ScaleMethod::nearest:
      kind_ = Kind::nearest;
      most_reach_ = 1;
      break;
    case ScaleMethod::bilinear:
    case ScaleMethod::bilinear2:
      break;
    case ScaleMethod::four_tap:
      // With more lobes than that in four taps, the weights could add up to 0.
      kind_ = Kind::sinc;
      radius_ = std::min(scaler.envelope, 2.0);
      most_reach_ = 2;
      break;
    case ScaleMethod::sinc:
      kind_ = Kind::sinc;
      radius_ = scaler.envelope;
      break;
    case ScaleMethod::lanczos:
      kind_ = Kind::lanczos;
      radius_ = scaler.envelope;
      sharpen_ = scaler.sharpen;
      break;
    case ScaleMethod::hermite:
      cubic(0, 0);
      break;
    case ScaleMethod::spline:
      cubic(1, 0);
      break;
    case ScaleMethod::catrom:
      cubic(0, 0.5);
      break;
    case ScaleMethod::mitchell:
      cubic(1.0 / 3, 1.0 / 3);
      break;
  }
}

double FilterShape::reach(double stretch) const {
  return std::clamp(radius_ * stretch / sharpness_, 1.0, most_reach_);
}

double FilterShape::at(double x) const {
  switch (kind_) {
    case Kind::cubic:
      if (x < 1) return (((12 - 9 * b_ - 6 * c_) * x - 18 + 12 * b_ + 6 * c_) * x * x + 6 - 2 * b_) / 6;
      return (2 - x) * (2 - x) * (b_ * (2 - x) + 6 * c_ * (1 - x)) / 6;
    case Kind::sinc:
      return sinc(x);
    case Kind::lanczos:
      return sinc(x) * sinc(x / radius_);
    default:
      return 1 - x;
  }
}

Taps FilterShape::around(double centre, double stretch) const {
  const int nearest = static_cast<int>(std::floor(centre + 0.5 + negligible));
  if (kind_ == Kind::nearest) return {nearest, {1}};

  const double most = reach(stretch);
  Taps taps = {static_cast<int>(std::floor(centre - most + negligible)) + 1, {}};
  std::vector<double>& weights = taps.weights;
  std::vector<double> window;
  for (int i = taps.first; i < centre + most - negligible; ++i) {
    const double distance = std::abs(i - centre);
    weights.push_back(at(distance * radius_ / most));
    if (sharpen_ > 0) window.push_back(sinc(distance / most));
  }
  if (sharpen_ > 0) {
    // Taking away more than half of the sum would soon leave nothing to divide by.
    const double amount = std::min(sharpen_, total(weights) / total(window) / 2);
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] -= amount * window[i];
  }

  const auto counts = [](double weight) { return std::abs(weight) > negligible; };
  weights.erase(std::find_if(weights.rbegin(), weights.rend(), counts).base(), weights.end());
  if (weights.empty()) return {nearest, {1}};
  const auto first = std::ranges::find_if(weights, counts);
  taps.first += static_cast<int>(first - weights.begin());
  weights.erase(weights.begin(), first);
  const double sum = total(weights);
  for (double& weight : weights) weight /= sum;
  return taps;
}

}  // namespace v4l2color::convert
