// A colour plan, made ready to run on rows that have every component at full resolution.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "convert/color_plan.h"
#include "convert/kernels/color.h"

namespace v4l2color {

/// Rows of the picture that are needed next. Fetched bit by bit while a row is computed, they cost no time.
struct Prefetcher {
  std::array<std::span<const std::uint8_t>, std::size_t{2}* max_planes> rows = {};

  /// The share of each row that goes with `count` pixels from `first`, of `width`.
  void fetch(std::size_t first, std::size_t count, std::size_t width) const {
    for (const std::span<const std::uint8_t>& row : rows) {
      if (row.empty()) continue;
      const std::size_t end = row.size() * (first + count) / width;
      for (std::size_t i = row.size() * first / width; i < end; i += 64) __builtin_prefetch(&row[i], 0, 2);
    }
  }
};

class ColorProgram {
 public:
  /// The output is `SampleType::int16`, good for rounding to `output_bits`.
  ColorProgram(const ColorPlan& plan, SampleType input, int output_bits);

  /// `row` may be of any length.
  void run(const Tile& row, Prefetcher ahead) const noexcept;
  /// How each curve is looked up.
  [[nodiscard]] std::string describe() const;

  struct Instruction {
    ColorKernel kernel = nullptr;
    Lookup lookup = Lookup::none;
    Operands operands;
  };

 private:
  SampleType input_;
  decltype(ColorKernels::short_curve) short_kernel_ = color_kernels().short_curve;
  std::optional<ShortCurve> short_curve_;  ///< in place of instructions
  std::vector<Instruction> instructions_;
};

}  // namespace v4l2color
