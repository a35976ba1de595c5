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
  ColorProgram(const ColorPlan& plan, SampleType input, int output_bits, bool may_leave_encoding);

  /// If there is one, the program stops at R'G'B' samples, and this map takes those to the output's.
  [[nodiscard]] const std::optional<op::Affine>& encoding() const { return encoding_; }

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
  std::vector<Instruction> instructions_;
  std::size_t float_results_ = 0;  ///< the instructions before this one write floats
  std::optional<op::Affine> encoding_;
};

}  // namespace v4l2color::convert
