// SPDX-License-Identifier: LGPL-2.1-or-later
// The rows that the byte kernels read and write, and their way into a graph.
#pragma once

#include "convert/graph/graph.h"
#include "convert/paths/byte_layouts.h"

namespace v4l2color::convert {

/// Finds the rows from which a kernel makes a row of chroma, and their weights.
class ChromaRows {
 public:
  /// Filters the input's chroma to the rows that component `grid` has after `Plan::resample`.
  ChromaRows(const Plan& plan, int grid, PairOrder order);
  /// Filters differences, of which every row has some, to the rows of the output's chroma.
  ChromaRows(const op::Resample& resample, int fraction_bits);

  [[nodiscard]] int taps() const { return resampling_.vertical_taps(); }

  /// `row(set, y)` gives the rows; only planar input has a second set.
  template <class Row>
  RowTaps operator()(const Pass& pass, int y, Row row) const {
    RowTaps taps;
    taps.positions = positions_;
    if (same_rows_) {
      taps.rows[0].fill(row(0, y));
      if (planes_[0] != planes_[1]) taps.rows[1].fill(row(1, y));
      taps.weights = weights_[0][0];
      return taps;
    }
    const Filter& filter = resampling_.vertical[pass.field];
    const int start = filter.start(y);
    taps.weights = weights_[pass.field][filter.phase(y)];
    // A kernel with more taps than the filter reads the last row again, with weight 0.
    for (int set = 0; set < (planes_[0] == planes_[1] ? 1 : 2); ++set) {
      taps.rows[set][0] = row(set, filter.clamp(start));
#pragma GCC unroll 3
      for (int i = 1; i < 4; ++i)
        taps.rows[set][i] = taps.weights[i] != 0 ? row(set, filter.clamp(start + i)) : taps.rows[set][i - 1];
    }
    return taps;
  }

  /// From the input picture.
  RowTaps operator()(const Pass& pass, int y) const {
    return (*this)(pass, y, [&](int set, int index) { return pass.in(planes_[set], index); });
  }

 private:
  void set_weights(int sum);

  Resampling resampling_;
  bool same_rows_ = resampling_.keeps_rows();
  std::array<int, 2> planes_ = {};
  std::array<int, 2> positions_ = {};
  std::array<std::array<std::array<int, 4>, 2>, 2> weights_ = {};  ///< by field, and then by phase
};

/// One row and null, or two rows.
using ByteRows = std::array<std::uint8_t*, 2>;
/// Computes row `y`. The functions that return one return an empty one where no kernel fits.
using RowMaker = std::function<void(const Pass& pass, int y, ByteRows out)>;

/// Runs a kernel on rows of an input plane, and on those of `chroma` if it takes any.
template <class Kernel, class Map, class... Chroma>
auto line_maker(Kernel kernel, const Map& map, int plane, int width, const Chroma&... chroma) {
  return [=](const Pass& pass, int y, ByteRows out) {
    kernel(map, {pass.in(plane, y), pass.next_in(plane, y), out[0], width}, chroma(pass, y)...);
  };
}

/// A row of two output planes, or of one that is named twice.
inline ByteRows output_rows(const Pass& pass, std::array<int, 2> planes, int y) {
  return {pass.out(planes[0], y), planes[1] == planes[0] ? nullptr : pass.out(planes[1], y)};
}

/// Has `make` write the `output_rows` of these planes.
template <class Make>
void add_row_writer(const Plan& plan, Graph& graph, std::array<int, 2> planes, Make make) {
  graph.add_writer(plan.out().planes[planes[0]].y_subsampling,
                   [=](const Pass& pass, int y) { make(pass, y, output_rows(pass, planes, y)); });
}

/// Has `make` write into scratch memory, one or two rows of up to two bytes for each of the picture's
/// columns.
template <class Make>
StageOutput add_row_stage(const Plan& plan, Graph& graph, Make make, int channels = 1) {
  return graph.add_stage(
      byte_width(plan), SampleType::int16, channels,
      [=](const Pass& pass, int y, const Stage::OutputRows& out) {
        make(pass, y, {static_cast<std::uint8_t*>(out[0]), static_cast<std::uint8_t*>(out[1])});
      });
}

/// Writes packed 4:2:2. If `luma` has no stage, the input's luma plane serves as it is.
void add_packed_writer(const Plan& plan, Graph& graph, StageOutput luma, StageOutput pairs);

}  // namespace v4l2color::convert
