// A colour plan, made ready to run on rows that have every component at full resolution.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "convert/kernels/color.h"
#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

class ColorProgram {
 public:
  /// The output is `SampleType::int16`, good for rounding to `output_bits`.
  ColorProgram(const ColorPlan& plan, SampleType input, int output_bits);

  /// `row` may be of any length.
  void run(const Tile& row) const noexcept;
  /// How each curve is looked up.
  [[nodiscard]] std::string describe() const;

  struct Instruction {
    ColorKernel kernel = nullptr;
    Lookup lookup = Lookup::none;
    Operands operands;
  };

 private:
  SampleType input_;
  decltype(ColorKernels::fixed_curve) fixed_kernel_ = color_kernels().fixed_curve;
  std::optional<FixedCurve> fixed_curve_;  ///< in place of instructions
  std::vector<Instruction> instructions_;
};

}  // namespace v4l2color::convert
