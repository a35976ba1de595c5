// An affine map, one curve and another affine map, all in 16 bits: twice as fast as float, and close enough
// for 8-bit output if the curve bends gently. A change of transfer function alone has this form.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

struct ShortMap {
  std::array<std::array<std::int16_t, 3>, 3> matrix = {};  ///< 15 fraction bits
  std::array<std::int16_t, 3> offset = {};
};

struct ShortCurve {
  static constexpr int segments = 64;
  static constexpr int segment_bits = 8;
  /// `before` gives the curve's argument, from 0 to this.
  static constexpr int top = (segments << segment_bits) - 1;

  ShortMap before;
  std::array<std::int16_t, segments> start = {};  ///< each segment is a straight line
  std::array<std::uint16_t, segments> rise = {};
  ShortMap after;
};

/// Empty if the plan has another form, or if a result could be more than `tolerance` samples off.
std::optional<ShortCurve> fit_short_curve(const ColorPlan& plan, double tolerance);

}  // namespace v4l2color::convert
