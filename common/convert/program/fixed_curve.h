// Fits the last curve of a plan to the kernels that evaluate it in 16 bits. They are about twice as fast as
// float, and close enough for 8-bit output unless the curve is very steep at black.
#pragma once

#include <optional>

#include "convert/kernels/color.h"
#include "convert/program/plan_shapes.h"

namespace v4l2color::convert {

/// A kernel that gives R'G'B' samples, and what is left to do after it.
struct FixedEnding {
  ColorKernel kernel = nullptr;
  Operands operands;
  /// From those samples to the output's. Empty if they are the output's already. `to_fixed` takes it.
  std::optional<op::Affine> encoding;
};

/// These are empty if an output sample could be more than `tolerance` off. The first takes 16-bit samples,
/// and the second light in floats.
std::optional<FixedEnding> fit_curve_change(const CurveChangeShape& shape, double tolerance);
std::optional<FixedEnding> fit_encoding(const EncodingShape& shape, double tolerance);

}  // namespace v4l2color::convert
