// Finds the rows from which the byte kernels make a row of chroma.
#pragma once

#include "convert/graph/rows.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/byte_layouts.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

class ChromaRows {
 public:
  /// Filters the input's chroma, or its R'G'B', to the rows of `grid`.
  ChromaRows(const Job& job, const pixel::Component& grid, PairOrder order);

  [[nodiscard]] int taps() const { return taps_; }

  /// `row(set, y)` gives the rows; only planar input has a second set.
  template <class Row>
  RowTaps operator()(const Rows& rows, int y, Row row) const {
    const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
    RowTaps taps;
    // A kernel with more taps than the filter reads the last row again, with weight 0.
    for (int set = 0; set < (planes_[0] == planes_[1] ? 1 : 2); ++set) {
      for (int i = 0; i < 4; ++i)
        taps.rows[set][i] = i < window.taps.count ? row(set, window.index(i)) : taps.rows[set][i - 1];
    }
    taps.weights = weights_[rows.parity + 1][window.phase];
    taps.positions = positions_;
    return taps;
  }

  /// From the input picture.
  RowTaps operator()(const Rows& rows, int y) const {
    return (*this)(rows, y, [&](int set, int index) { return rows.in(planes_[set], index); });
  }

 private:
  Resampling resampling_;
  int taps_;
  int y_subsampling_;
  std::array<int, 2> planes_;
  std::array<int, 2> positions_;
  /// Like `Resampling::vertical`, then by phase.
  std::array<std::array<std::array<int, 4>, 2>, 3> weights_ = {};
};

}  // namespace v4l2color::convert
