// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/program/least_squares.h"

#include <utility>

namespace v4l2color::convert {

// Forsythe's method: the fit is a sum of polynomials that are orthogonal on the points, and each of those
// follows from the two before it.
Coefficients least_squares(std::span<const FitPoint> points, int degree) {
  Coefficients fit = {};
  Coefficients basis = {1};
  Coefficients previous = {};
  double previous_norm = 1;
  for (int order = 0; order <= degree; ++order) {
    double norm = 0;
    double moment = 0;
    double projection = 0;
    for (const FitPoint& point : points) {
      const double value = evaluate(basis, order, point.x);
      norm += point.weight * value * value;
      moment += point.weight * value * value * point.x;
      projection += point.weight * value * (point.y - evaluate(fit, order, point.x));
    }
    Coefficients next = {};
    for (int power = 0; power <= order; ++power) {
      fit[power] += projection / norm * basis[power];
      next[power] -= moment / norm * basis[power] + norm / previous_norm * previous[power];
      if (power < degree) next[power + 1] = basis[power];
    }
    previous = std::exchange(basis, next);
    previous_norm = norm;
  }
  return fit;
}

}  // namespace v4l2color::convert
