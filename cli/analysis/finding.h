// SPDX-License-Identifier: LGPL-2.1-or-later
// What a picture's codes show of their own colorimetry. No label plays a part.
#pragma once

#include <cstdint>
#include <vector>

#include "analysis/picture.h"
#include "color/colorimetry.h"

namespace v4l2color::cli {

enum class Pattern : std::uint8_t { none, chart, bars };

/// What no label mends.
enum class Fault : std::uint8_t { none, limited_twice, clipped, red_blue_swapped, cb_cr_swapped };

/// Why a finding is not sure.
enum class Doubt : std::uint8_t {
  none,
  blank,
  no_pattern,
  distorted,      ///< it looks like a pattern, but no colorimetry explains its codes
  ambiguous,      ///< two colorimetries do
  maybe_clipped,  ///< bars at 80%, which is what clipping makes of 75%
  no_color,       ///< the format is grey, Bayer or the like
  no_signal,
  changing,  ///< two frames disagree
};

struct Conclusion {
  /// Unknown where the pattern does not show it. `srgb` stands for every SDR curve.
  color::Colorimetry colorimetry;
  Fault fault = Fault::none;

  bool operator==(const Conclusion&) const = default;
};

struct MatrixError {
  color::Matrix matrix = color::Matrix::unknown;
  double rms_codes = 0;
};

struct Finding {
  Doubt doubt = Doubt::none;
  Pattern pattern = Pattern::none;
  Conclusion conclusion;  ///< holds only without a doubt

  // The evidence.
  double rms_codes = 0;               ///< by which the conclusion misses the patches
  double black = 0;                   ///< the code of signal 0
  double white = 0;                   ///< the code of signal 1, which in 75% bars and in HDR no patch reaches
  std::vector<MatrixError> matrices;  ///< the best first; empty for R'G'B'
  color::Range hint = color::Range::unknown;  ///< from an ordinary picture

  [[nodiscard]] bool sure() const { return doubt == Doubt::none; }
};

/// Looks for our chart, and then for standard colour bars.
Finding examine(const Picture& picture);

}  // namespace v4l2color::cli
