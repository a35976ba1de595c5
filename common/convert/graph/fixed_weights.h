// SPDX-License-Identifier: LGPL-2.1-or-later
// A filter's weights as 16-bit integers.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "convert/plan/resampling.h"

namespace v4l2color::convert {

/// Up to this `Filter::gain`, no weight reaches 2, and no sum of products overflows 32 bits.
inline constexpr double most_fixed_gain = 2.9;

/// The fraction bits of the weights. With 15, a weight of 1 does not fit.
inline int weight_bits(const Filter& filter) {
  const auto fits = [](const Taps& phase) { return std::ranges::max(phase.weights) < 0.999; };
  return !filter.overshoots() && std::ranges::all_of(filter.phases, fits) ? 15 : 14;
}

/// The same for a horizontal filter, in which the weights beyond an edge are added to the edge sample's.
inline int column_weight_bits(const Filter& filter) {
  // The two outermost outputs give their edge the most.
  for (const int x : {0, filter.outputs - 1}) {
    std::array<double, 2> edges = {};
    for (int input = filter.start(x); const double weight : filter.phases[filter.phase(x)].weights) {
      if (input <= 0 || filter.inputs == 1) edges[0] += weight;
      if (input++ >= filter.inputs - 1) edges[1] += weight;
    }
    if (std::ranges::max(edges) >= 0.999) return 14;
  }
  return weight_bits(filter);
}

/// Rounds the running total, so that the sum stays exact and a flat colour stays as it is.
inline std::vector<int> fixed_weights(const std::vector<double>& weights, int bits) {
  std::vector<int> fixed;
  fixed.reserve(weights.size());
  double total = 0;
  int given = 0;
  for (const double weight : weights) {
    total += weight;
    fixed.push_back(static_cast<int>(std::lround(std::ldexp(total, bits))) - given);
    given += fixed.back();
  }
  return fixed;
}

}  // namespace v4l2color::convert
