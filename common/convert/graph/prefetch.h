// SPDX-License-Identifier: LGPL-2.1-or-later
// Prefetching of picture rows for the general path, whose stages would otherwise wait for memory in turn.
#pragma once

#include "convert/graph/graph.h"
#include "convert/kernels/color.h"
#include "convert/plan/plan.h"

namespace v4l2color::convert {

class RowPrefetcher {
 public:
  explicit RowPrefetcher(const Plan& plan);

  /// For a colour kernel that is computing row `y`: the next input rows, and the output rows that it is for.
  PrefetchedRows operator()(const Pass& pass, int y) const;

 private:
  /// One cache line of each block of a plane's row.
  struct Line {
    bool input;
    int plane;
    int y_subsampling;
    int offset;
    int block_bytes;
  };

  std::vector<Line> lines_;
};

}  // namespace v4l2color::convert
