// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs a graph on pictures whose rows its kernels cannot take, through padded strips in a plain layout. Those
// are tiled, bit-packed and unevenly packed pictures, and any whose width is odd or small. So every path
// serves them too, and no intermediate is as large as a frame.
#pragma once

#include <optional>

#include "convert/graph/graph.h"
#include "convert/plan/plan.h"
#include "convert/staging/repacker.h"
#include "convert/staging/row_window.h"

namespace v4l2color::convert {

/// For one thread.
class Staging {
 public:
  /// `plan` is for the `plain_layout` of `in` and of `out`. Where neither needs a strip, this adds nothing.
  Staging(const Plan& plan, const pixel::Layout& in, const pixel::Layout& out);

  /// Writes the output's rows from `begin` to `end`.
  void run(Graph& graph, const Pass& picture, int begin, int end) noexcept;

  /// How many rows of the input that may read, above and below those that it covers.
  [[nodiscard]] int context_rows() const { return context_; }
  [[nodiscard]] bool uses_strips() const { return in_ || out_; }
  [[nodiscard]] std::size_t scratch_bytes() const;

 private:
  struct Side {
    Repacker repacker;
    RowWindow window;
  };

  static std::optional<Side> side_for(const Plan& plan, const pixel::Layout& layout, const Geometry& geometry,
                                      int rows);

  /// The input row at the top of an output row, rounded down or up.
  [[nodiscard]] int input_row(const Pass& picture, int row, bool up) const;

  int context_;
  int strip_rows_;
  bool scales_;
  Sampling to_;
  std::optional<Side> in_;
  std::optional<Side> out_;
};

}  // namespace v4l2color::convert
