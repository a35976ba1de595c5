// SPDX-License-Identifier: LGPL-2.1-or-later
// A colour plan, turned into kernels that run on rows with every component at full resolution.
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

  /// If there is one, the program stops at centred R'G'B' codes, and this map takes those to the output's.
  [[nodiscard]] const std::optional<op::Affine>& encoding() const { return encoding_; }

  /// `row` may be of any length.
  void run(const Tile& row) const noexcept;
  /// The form that each curve has.
  [[nodiscard]] std::string describe() const { return "colour(" + forms_ + ")"; }

 private:
  class Compiler;

  struct Step {
    ColorKernel kernel;
    SampleType out;
  };

  SampleType input_;
  std::vector<Step> steps_;
  std::optional<op::Affine> encoding_;
  std::string forms_;
};

}  // namespace v4l2color::convert
