// Finds the input rows from which the byte kernels make a row of chroma.
#pragma once

#include <optional>

#include "convert/graph.h"
#include "convert/job.h"
#include "convert/kernels/bytes.h"

namespace v4l2color {

/// The component that goes first in a pair, and the one that goes second.
using PairOrder = std::array<int, 2>;

/// For 8-bit Y'CbCr with chroma at half width.
std::optional<PairSource> pair_source(const Layout& layout);

/// The byte of its group at which a component starts.
inline int position(const Layout& layout, int component) {
  return layout.components.at(component).offsets.at(0) / 8;
}

class ChromaRows {
 public:
  /// Filters the input's chroma, or its R'G'B', to the rows of `grid`.
  ChromaRows(const Job& job, const Component& grid, PairOrder order);

  [[nodiscard]] int taps() const { return resampling_.vertical_taps(); }
  RowTaps operator()(const Rows& rows, int y) const;

 private:
  Resampling resampling_;
  int y_subsampling_;
  std::array<int, 2> planes_;
  std::array<int, 3> positions_;
};

/// A row of pairs from Y'CbCr.
Signal add_pairs(Graph& graph, const Job& job, const ChromaRows& source);

/// Differences from R'G'B': those of the even pixels, and in the next channel those of the odd ones.
Signal add_differences(Graph& graph, const Job& job, const ChromaRows& source);

}  // namespace v4l2color
