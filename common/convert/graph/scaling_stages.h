// SPDX-License-Identifier: LGPL-2.1-or-later
// The stages that only a change of size needs: filters of any ratio in 16 bits, and weighing by alpha.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/resampling.h"

namespace v4l2color::convert {

/// Scales centred codes in 16 bits. The horizontal filter costs more, so it runs where rows are fewest.
class FixedScaler {
 public:
  explicit FixedScaler(Graph& graph) : graph_(graph) {}

  /// Results are divided by 2^this, which leaves room for what the filters overshoot.
  static int headroom(const Resampling& filters);
  /// The most that a result can be off, from codes of `bits`, in units of a centred code. It may be infinite.
  static double error(const Resampling& filters, int bits);

  StageOutput add(StageOutput input, const Resampling& filters);
  /// Filters the picture's own rows, and unpacks only the few that this leaves. It gives no stage if the rows
  /// do not become fewer, or if a sample does not lie within one little-endian word.
  StageOutput add_from_plane(const pixel::Layout& layout, int component, int padded,
                             const Resampling& filters);

 private:
  /// Rows of a plane that have been filtered. Components that alternate in it share them.
  struct PlaneRows {
    int plane;
    int mask;
    int headroom;
    std::vector<Filter> filters;
    StageOutput sums;
  };

  Graph& graph_;
  std::vector<PlaneRows> plane_rows_;
};

/// From centred codes and floats to floats.
StageOutput add_product(Graph& graph, StageOutput codes, StageOutput weights);
/// From floats to floats, which stay within 16 bits.
StageOutput add_quotient(Graph& graph, StageOutput sums, StageOutput weights);

}  // namespace v4l2color::convert
