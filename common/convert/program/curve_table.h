// Approximates a function by polynomial segments that a kernel finds from the bits of a float.
#pragma once

#include <optional>

#include "convert/kernels/curve_tables.h"
#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

inline std::array<float, 3> to_floats(const color::Vector3& v) {
  return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

/// A table of degree 2 or 3 whose error stays within `tolerance` (times the value, where that is above 1). An
/// origin other than 0 costs a kernel a step, and keeps a steep curve's terms from cancelling.
std::optional<RegisterTable> fit_in_registers(const Function& function, int segments, int degree,
                                              bool any_origin, double tolerance);

/// The same for the lookups of these names.
std::optional<RegisterTable> fit_square_root(const Function& function, int segments, double tolerance);
std::optional<RegisterTable> fit_eighth_root(const Function& function, int segments, double tolerance);

/// A cubic for the gain of HLG's OOTF, in the square root of luminance. Its argument must be raised to
/// `RegisterTable::start`. The darkest light may be off by `tolerance`, and other gains by `share` of
/// themselves.
std::optional<RegisterTable> fit_ootf(const Function& gain, int segments, double tolerance, double share);

/// Exact at 0 and on both sides of the knee.
MemoryTable fit_in_memory(const Function& function);

/// Whether `table`, made from `function`, meets `tolerance` as above. It may not, given a second knee.
bool fits(const MemoryTable& table, const Function& function, double tolerance);

}  // namespace v4l2color::convert
