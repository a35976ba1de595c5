// SPDX-License-Identifier: LGPL-2.1-or-later
// The three forms in which the colour kernels take a curve.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace v4l2color::convert {

/// Cubic segments in memory, for any curve, close to the precision of a float. A segment is 1/16 of an octave
/// of `x * scale + bias`, so the upper bits of that float number it, and segments crowd towards 0.
struct CurveTable {
  static constexpr int shift = 19;  ///< the polynomials are in this many lower bits

  float scale = 1;
  float bias = 0;
  float top = 1;                                   ///< the largest x
  std::vector<std::array<float, 4>> coefficients;  ///< by segment, then power
};

/// One polynomial in floats, whose value is then squared a number of times. It needs no lookup, and is close
/// enough for 8-bit output if the curve is smooth.
struct Polynomial {
  static constexpr int max_degree = 9;

  int degree = 0;
  int squarings = 0;
  std::array<float, max_degree + 1> coefficients = {};  ///< by power
};

/// A function of a 16-bit argument in 8 or 16 segments of equal length, which stay in registers. A segment's
/// value is c0 + x * (c1 + x * (c2 + x * c3)). x runs from 0 to 1 in even segments and from -1 to 0 in odd
/// ones, so that one shift makes it from the argument.
struct FixedCurve {
  int segments = 8;
  int degree = 2;
  std::array<std::array<std::int16_t, 16>, 4> coefficients = {};  ///< by power, then segment
};

}  // namespace v4l2color::convert
