// SPDX-License-Identifier: LGPL-2.1-or-later
// What the kernel's vivid driver (Linux 6.12) emits for its "CSC Colorbar" pattern in 650 colorimetries.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "color/colorimetry.h"
#include "support/libraries.h"

namespace v4l2color::test {

/// White, yellow, cyan, green, magenta, red, blue and black, as Y',Cb,Cr or R',G',B' at 8 bits.
using Bars = std::array<std::array<int, 3>, 8>;

/// The pattern itself, in full-range sRGB.
inline constexpr Bars srgb_bars = {{{191, 191, 191},
                                    {191, 191, 50},
                                    {50, 191, 191},
                                    {50, 191, 50},
                                    {191, 50, 191},
                                    {191, 50, 50},
                                    {50, 50, 191},
                                    {50, 50, 50}}};
inline constexpr Colorimetry srgb_colorimetry = {Range::full, Matrix::rgb, Transfer::srgb, Primaries::bt709};

struct VividRow {
  /// The four fields, in the words of v4l2-ctl.
  std::string colorspace;
  std::string xfer;
  std::string encoding;
  std::string quantization;
  Colorimetry colorimetry;
  /// vivid truncates, so these are up to 2 codes from the exact values.
  Bars bars = {};

  [[nodiscard]] std::string notation() const {
    return colorspace + ":" + xfer + ":" + encoding + ":" + quantization;
  }
};

/// The rows of tests/data/vivid-csc-bars.tsv. Throws if it cannot be read.
const std::vector<VividRow>& vivid_rows();

}  // namespace v4l2color::test
