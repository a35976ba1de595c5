// An affine map, one curve and another affine map, all in 16 bits: twice as fast as float, and close enough
// for 8-bit output if the curve bends gently. A change of transfer function alone has this form.
#pragma once

#include <optional>

#include "convert/kernels/curve_tables.h"
#include "convert/plan/plan_shapes.h"

namespace v4l2color::convert {

/// Empty if the plan does more than change the curve, or if a result could be more than `tolerance` samples
/// off.
std::optional<FixedCurve> fit_fixed_curve(const LightShape& shape, double tolerance);

}  // namespace v4l2color::convert
