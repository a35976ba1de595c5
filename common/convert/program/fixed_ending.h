// SPDX-License-Identifier: LGPL-2.1-or-later
// Fits the end of a plan to the kernels that evaluate its last curve in 16 bits. They are about twice as fast
// as float, and close enough for 8-bit output unless the curve is very steep at black.
#pragma once

#include <optional>

#include "convert/kernels/color.h"

namespace v4l2color::convert {

/// How a curve's values, 0..1, become centred R'G'B' codes, and those the output's.
struct Quantizer {
  /// Where `encode` treats the components alike, the curve gives the output. Otherwise it gives full-range
  /// 8-bit codes, which leaves every weight of the encoding below 1.
  explicit Quantizer(const op::Affine& encode);

  /// The error in the output, from an error in the curve's codes.
  [[nodiscard]] double output_error(double error) const;

  double scale;
  double offset;
  std::optional<op::Affine> encoding;
};

/// The first four operations of a plan that changes the curve, or the primaries too, and does nothing else.
struct ThroughLight {
  const op::Affine* decode = nullptr;
  const op::Curve* to_light = nullptr;
  const op::Affine* gamut = nullptr;  ///< may be null
  const op::Curve* from_light = nullptr;
};

/// The operations from linear light to the last curve. The first three may be null.
struct FromLight {
  const op::Affine* gamut = nullptr;
  const op::Gain* tone_gain = nullptr;
  const op::Curve* tone_curve = nullptr;
  const op::Curve* from_light = nullptr;
};

// These are empty if the output could be off by more than `tolerance`, in centred codes.

std::optional<kernel::ChangeCurve> fit_curve_change(const ThroughLight& plan, const Quantizer& quantizer,
                                                    double tolerance);
/// Light in 16 bits is enough unless the matrix subtracts much, as it does from wide primaries to narrow
/// ones.
std::optional<kernel::ChangeGamut> fit_gamut_change(const ThroughLight& plan, const Quantizer& quantizer,
                                                    double tolerance);
std::optional<kernel::EncodeLight> fit_encoding(const FromLight& plan, const Quantizer& quantizer,
                                                double tolerance);

}  // namespace v4l2color::convert
