// SPDX-License-Identifier: LGPL-2.1-or-later
// How well measured patches agree with the signals that they should hold, whatever their levels.
#pragma once

#include <span>

#include "analysis/picture.h"
#include "color/colorimetry.h"
#include "color/encoding.h"

namespace v4l2color::cli {

struct Fit {
  /// Of R', G' and B'; or of Y', three times.
  std::array<color::Levels, 3> levels{};
  /// The chroma's scale over the luma's, its turn in degrees, and its distance from neutral in codes.
  double saturation = 1;
  double hue = 0;
  double tint = 0;
  /// What those leave unexplained, in codes.
  double rms_error = 0;
  double worst_error = 0;
};

/// Fits by least squares. `signals` are R'G'B' from 0 to 1, one for each patch, and `matrix` may be `rgb`.
Fit fit_patches(std::span<const Codes> patches, std::span<const color::Vector3> signals,
                color::Matrix matrix);

}  // namespace v4l2color::cli
