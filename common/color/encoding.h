// SPDX-License-Identifier: LGPL-2.1-or-later
// Y'CbCr matrices, and the levels at which signals are stored as codes.
#pragma once

#include "color/colorimetry.h"
#include "color/matrix3.h"

namespace v4l2color::color {

/// How codes map to signal values: code = offset + scale * value.
struct Levels {
  double offset;
  double scale;
};

/// For Y', R', G', B' and alpha, whose signal is 0..1. Limited range keeps its 8-bit levels at every depth.
constexpr Levels luma_levels(Range range, int bits) {
  const double step = (1 << bits) / 256.0;
  if (range == Range::limited) return {.offset = 16 * step, .scale = 219 * step};
  return {.offset = 0, .scale = 256 * step - 1};
}

/// For Cb and Cr, whose signal is -0.5..0.5.
constexpr Levels chroma_levels(Range range, int bits) {
  const double step = (1 << bits) / 256.0;
  return {.offset = 128 * step, .scale = range == Range::limited ? 224 * step : 256 * step - 1};
}

/// Kr, Kg and Kb of a Y'CbCr matrix.
constexpr Vector3 luma_weights(Matrix matrix) {
  const auto weights = [](double kr, double kb) { return Vector3{kr, 1 - kr - kb, kb}; };
  switch (matrix) {
    case Matrix::fcc:
      return weights(0.30, 0.11);
    case Matrix::bt601:
    case Matrix::xv601:
      return weights(0.299, 0.114);
    case Matrix::smpte240m:
      return weights(0.2122, 0.0865);  // the kernel's figures; GStreamer rounds them to three places
    case Matrix::bt2020:
    case Matrix::bt2020c:
      return weights(0.2627, 0.0593);
    default:
      return weights(0.2126, 0.0722);
  }
}

/// R'G'B' to Y'CbCr, for all but constant luminance.
constexpr Matrix3 ycbcr_from_rgb(Matrix matrix) {
  const Vector3 k = luma_weights(matrix);
  const double b = 0.5 / (1 - k[2]);
  const double r = 0.5 / (1 - k[0]);
  return {{k, {-k[0] * b, -k[1] * b, 0.5}, {0.5, -k[1] * r, -k[2] * r}}};
}

/// Constant luminance divides B' - Yc' and R' - Yc' by a figure that depends on their sign.
inline constexpr Vector3 constant_luminance_negative = {1, 1.9404, 1.7184};
inline constexpr Vector3 constant_luminance_positive = {1, 1.5816, 0.9936};

}  // namespace v4l2color::color
