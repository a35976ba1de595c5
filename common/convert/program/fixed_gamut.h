// Fits a change of primaries to the kernel that holds light in 16 bits. That is enough for 8-bit output
// unless the matrix subtracts much, as it does from wide primaries to narrow ones.
#pragma once

#include "convert/program/fixed_curve.h"

namespace v4l2color::convert {

/// Empty if an output sample could be more than `tolerance` off.
std::optional<FixedEnding> fit_gamut_change(const GamutChangeShape& shape, double tolerance);

}  // namespace v4l2color::convert
