// Finds the rows from which the byte kernels make a row of chroma.
#pragma once

#include "convert/graph/rows.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/byte_layouts.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

class ChromaRows {
 public:
  /// Filters the input's chroma to the rows of `grid`.
  ChromaRows(const Job& job, const pixel::Component& grid, PairOrder order);
  /// Filters differences, of which every row has some, to the rows of the output's chroma.
  ChromaRows(const Job& job, int fraction_bits);

  [[nodiscard]] int taps() const { return taps_; }

  /// `row(set, y)` gives the rows; only planar input has a second set.
  template <class Row>
  RowTaps operator()(const Rows& rows, int y, Row row) const {
    const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
    RowTaps taps;
    // A kernel with more taps than the filter reads the last row again, with weight 0.
    for (int set = 0; set < (planes_[0] == planes_[1] ? 1 : 2); ++set) {
      taps.rows[set][0] = row(set, window.index(0));
#pragma GCC unroll 3
      for (int i = 1; i < 4; ++i)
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
  void set_weights(int sum);

  Resampling resampling_;
  int taps_;
  int y_subsampling_ = 1;
  std::array<int, 2> planes_ = {};
  std::array<int, 2> positions_ = {};
  /// Like `Resampling::vertical`, then by phase.
  std::array<std::array<std::array<int, 4>, 2>, 3> weights_ = {};
};

}  // namespace v4l2color::convert
