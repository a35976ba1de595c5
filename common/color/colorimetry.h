// SPDX-License-Identifier: LGPL-2.1-or-later
// What a picture's codes mean: every value that V4L2 or GStreamer can name, and "unknown".
#pragma once

#include <cstdint>
#include <string_view>

namespace v4l2color::color {

enum class Range : std::uint8_t { unknown, full, limited };

/// How R'G'B' becomes the three stored components.
enum class Matrix : std::uint8_t {
  unknown,
  rgb,
  fcc,
  bt709,
  bt601,
  smpte240m,
  bt2020,
  xv601,    ///< xvYCC: BT.601 at limited range, with R'G'B' free to leave 0..1
  xv709,    ///< xvYCC on BT.709
  bt2020c,  ///< constant luminance
  hsv180,   ///< a full turn of hue is 180 codes
  hsv256,   ///< a full turn of hue is 256 codes
};

enum class Transfer : std::uint8_t {
  unknown,
  linear,
  gamma18,
  gamma20,
  gamma22,
  gamma28,
  bt709,  ///< also BT.601 and both BT.2020 curves
  smpte240m,
  srgb,
  oprgb,
  dcip3,
  log100,
  log316,
  pq,
  hlg,
  bt1886,  ///< gamma 2.4; no label names it, `GammaMode::display` reads `bt709` so
};

enum class Primaries : std::uint8_t {
  unknown,
  bt709,
  bt470m,
  bt470bg,
  smpte170m,
  smpte240m,  ///< the chromaticities of `smpte170m` under another label
  film,
  bt2020,
  oprgb,
  dcip3,       ///< SMPTE RP 431, with the DCI white
  display_p3,  ///< SMPTE EG 432, with D65
  xyz,         ///< SMPTE ST 428: CIE 1931 XYZ, with the equal-energy white
  ebu3213,
};

struct Colorimetry {
  Range range = Range::unknown;
  Matrix matrix = Matrix::unknown;
  Transfer transfer = Transfer::unknown;
  Primaries primaries = Primaries::unknown;

  bool operator==(const Colorimetry&) const = default;
};

constexpr bool is_xvycc(Matrix matrix) { return matrix == Matrix::xv601 || matrix == Matrix::xv709; }
constexpr bool is_hsv(Matrix matrix) { return matrix == Matrix::hsv180 || matrix == Matrix::hsv256; }
constexpr bool is_ycbcr(Matrix matrix) {
  return matrix != Matrix::unknown && matrix != Matrix::rgb && !is_hsv(matrix);
}
constexpr bool is_hdr(Transfer transfer) { return transfer == Transfer::pq || transfer == Transfer::hlg; }

/// Whether two labels stand for the same chromaticities.
constexpr bool same_gamut(Primaries a, Primaries b) {
  const auto canonical = [](Primaries p) { return p == Primaries::smpte240m ? Primaries::smpte170m : p; };
  return canonical(a) == canonical(b);
}

/// The enumerator's name, for plans and messages.
std::string_view name(Range range);
std::string_view name(Matrix matrix);
std::string_view name(Transfer transfer);
std::string_view name(Primaries primaries);

}  // namespace v4l2color::color
