// SPDX-License-Identifier: LGPL-2.1-or-later
// The one way in which curves are fitted: a polynomial through weighted points.
#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <span>

#include "convert/kernels/curve_tables.h"

namespace v4l2color::convert {

/// By power.
using Coefficients = std::array<double, Polynomial::max_degree + 1>;

struct FitPoint {
  double x = 0;
  double y = 0;
  double weight = 1;  ///< of the squared error
};

/// With `degree` + 1 points, it goes through them all.
Coefficients least_squares(std::span<const FitPoint> points, int degree);

/// In the precision of the coefficients.
template <class T, std::size_t Size>
T evaluate(const std::array<T, Size>& coefficients, int degree, T x) {
  T sum = 0;
  for (int power = degree; power >= 0; --power) sum = sum * x + coefficients[power];
  return sum;
}

/// Point `i` of `count` in 0..1. They crowd towards the ends, which makes a fit's largest error nearly the
/// least that it can be.
inline double chebyshev_node(int i, int count) {
  return (1 - std::cos(std::numbers::pi * (i + 0.5) / count)) / 2;
}

}  // namespace v4l2color::convert
