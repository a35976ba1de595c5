// SPDX-License-Identifier: LGPL-2.1-or-later
// Our test chart. Users keep their copies, so its patches and their places must never change.
#pragma once

#include <array>
#include <cstdint>

#include "analysis/picture.h"

namespace v4l2color::cli::chart {

/// Full-range sRGB codes.
using Color = std::array<std::uint8_t, 3>;

/// It fills the frame around the patches, so that the chart's edge can be told from a black border.
inline constexpr Color surround = {128, 128, 128};

inline constexpr int columns = 8;
inline constexpr int rows = 4;

// clang-format off
inline constexpr std::array<Color, std::size_t{columns} * rows> patches = {{
    // A grey scale, which shows the curve.
    {32, 32, 32}, {64, 64, 64}, {88, 88, 88}, {112, 112, 112},
    {144, 144, 144}, {168, 168, 168}, {192, 192, 192}, {216, 216, 216},
    // The steps that merge when levels are clipped.
    {0, 0, 0}, {5, 5, 5}, {10, 10, 10}, {16, 16, 16},
    {235, 235, 235}, {242, 242, 242}, {249, 249, 249}, {255, 255, 255},
    // The matrices differ most in pure colours. The last two are skin and sky, for the eye.
    {255, 0, 0}, {255, 255, 0}, {0, 255, 0}, {0, 255, 255},
    {0, 0, 255}, {255, 0, 255}, {224, 172, 140}, {110, 160, 230},
    // Colours that no wrong label takes out of range.
    {200, 56, 56}, {200, 200, 56}, {56, 200, 56}, {56, 200, 200},
    {56, 56, 200}, {200, 56, 200}, {216, 128, 48}, {72, 120, 64},
}};
// clang-format on

/// In units of the chart's width and height. The surround is one patch wide.
constexpr Area patch_area(std::size_t index) {
  const std::size_t column = index % columns;
  const std::size_t row = index / columns;
  constexpr double width = 1.0 / (columns + 2);
  constexpr double height = 1.0 / (rows + 2);
  return {static_cast<double>(column + 1) * width, static_cast<double>(row + 1) * height, width, height};
}

}  // namespace v4l2color::cli::chart
