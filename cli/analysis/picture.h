// SPDX-License-Identifier: LGPL-2.1-or-later
// A captured frame's codes, with no label applied.
#pragma once

#include <cstddef>
#include <cstdint>

#include "color/matrix3.h"

namespace v4l2color::cli {

/// Y', Cb and Cr, or R', G' and B', on the scale of 8-bit codes.
using Codes = color::Vector3;

/// A view of AYUV or ARGB pixels.
struct Picture {
  const std::uint8_t* data = nullptr;
  std::size_t stride = 0;  ///< in bytes
  int width = 0;
  int height = 0;
  bool ycbcr = false;

  /// The pixel's three components.
  [[nodiscard]] const std::uint8_t* at(int x, int y) const {
    return data + y * stride + std::size_t{4} * x + 1;
  }
};

/// A part of a picture, in pixels.
struct Area {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  /// The part of this area that `fractions` gives in units of its width and height.
  [[nodiscard]] constexpr Area part(const Area& fractions) const {
    return {left + fractions.left * width, top + fractions.top * height, fractions.width * width,
            fractions.height * height};
  }
};

}  // namespace v4l2color::cli
