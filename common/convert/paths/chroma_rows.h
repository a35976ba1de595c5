// Finds the rows from which the byte kernels make a row of chroma.
#pragma once

#include "convert/graph/rows.h"
#include "convert/kernels/bytes.h"
#include "convert/paths/byte_layouts.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

/// For a vertical filter of one tap: the row of an input plane for each row of an output plane.
class NearestRows {
 public:
  NearestRows(const Job& job, int in_plane, int out_plane)
      : y_subsampling_(job.in.planes[in_plane].y_subsampling),
        resampling_(job.resampling({.y_subsampling = y_subsampling_},
                                   {.y_subsampling = job.out.planes[out_plane].y_subsampling})) {}

  int operator()(const Rows& rows, int y) const {
    return same_rows_ ? y
                      : resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_)).index(0);
  }

 private:
  int y_subsampling_;
  Resampling resampling_;
  bool same_rows_ = resampling_.is_vertical_identity();
};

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
    RowTaps taps;
    taps.positions = positions_;
    if (same_rows_) {
      taps.rows[0].fill(row(0, y));
      if (planes_[0] != planes_[1]) taps.rows[1].fill(row(1, y));
      taps.weights = weights_[0][0];
      return taps;
    }
    const Window window = resampling_.vertical_for(rows.parity).window(y, rows.count(y_subsampling_));
    // A kernel with more taps than the filter reads the last row again, with weight 0.
    for (int set = 0; set < (planes_[0] == planes_[1] ? 1 : 2); ++set) {
      taps.rows[set][0] = row(set, window.index(0));
#pragma GCC unroll 3
      for (int i = 1; i < 4; ++i)
        taps.rows[set][i] = i < window.taps.count ? row(set, window.index(i)) : taps.rows[set][i - 1];
    }
    taps.weights = weights_[rows.parity + 1][window.phase];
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
  bool same_rows_ = resampling_.is_vertical_identity();
  int y_subsampling_ = 1;
  std::array<int, 2> planes_ = {};
  std::array<int, 2> positions_ = {};
  /// Like `Resampling::vertical`, then by phase.
  std::array<std::array<std::array<int, 4>, 2>, 3> weights_ = {};
};

}  // namespace v4l2color::convert
