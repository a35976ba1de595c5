// Approximates a function by polynomial segments that a kernel finds from the bits of a float.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

/// Segments are equal steps in the bit pattern of `x * scale + bias`. They are evenly spaced within an
/// octave, and the number of octaves sets how much they crowd towards 0, where curves bend most.
struct SegmentIndex {
  float scale = 1;
  float bias = 0;
  int shift = 0;  ///< bits below the segment's number
};

/// Few enough segments for a kernel to keep in registers. The polynomials are in `x * scale + bias - origin`.
struct RegisterTable {
  static constexpr int max_segments = 32;

  SegmentIndex index;  ///< the first segment's number is a multiple of `max_segments`
  float origin = 0;
  std::array<std::array<float, max_segments>, 4> coefficients = {};  ///< by power, then segment
};

/// Cubic segments, close to the precision of a float. The polynomials are in the bits below `index.shift`.
struct MemoryTable {
  static constexpr int shift = 19;

  SegmentIndex index;
  std::vector<std::array<float, 4>> coefficients;  ///< by segment, then power
};

/// A table whose error stays within `tolerance` (times the value, where that is above 1). An origin other
/// than 0 costs a kernel a step, and keeps a steep curve's terms from cancelling.
std::optional<RegisterTable> fit_in_registers(const Function& function, int segments, int degree,
                                              bool any_origin, double tolerance);

/// Exact at 0 and on both sides of the knee.
MemoryTable fit_in_memory(const Function& function);

/// Whether `table`, made from `function`, meets `tolerance` as above. It may not, given a second knee.
bool fits(const MemoryTable& table, const Function& function, double tolerance);

}  // namespace v4l2color::convert
