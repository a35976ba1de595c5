// Rows of bytes that the byte kernels compute, and their way into a graph.
#pragma once

#include <functional>
#include <utility>

#include "convert/graph/graph.h"
#include "convert/paths/path_table.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

/// One row and null, or two rows.
using ByteRows = std::array<std::uint8_t*, 2>;
/// Computes row `y`. The functions that return one return an empty one where no kernel fits.
using RowMaker = std::function<void(const Rows& rows, int y, ByteRows out)>;

template <class Make>
class WriteRows final : public Writer {
 public:
  WriteRows(int y_subsampling, std::array<int, 2> planes, Make make)
      : Writer(y_subsampling), planes_(planes), make_(std::move(make)) {}

  void write(const Rows& rows, int y) override {
    std::uint8_t* first = rows.out(planes_[0], y);
    make_(rows, y, ByteRows{first, planes_[1] == planes_[0] ? nullptr : rows.out(planes_[1], y)});
  }

 private:
  std::array<int, 2> planes_;
  Make make_;
};

/// Has `make` write the rows of two output planes, or of one that is named twice. Returns those planes.
template <class Make>
PlaneSet add_row_writer(const Job& job, Graph& graph, std::array<int, 2> planes, Make make) {
  graph.add_writer<WriteRows<Make>>(job.out.planes[planes[0]].y_subsampling, planes, std::move(make));
  return PlaneSet().set(planes[0]).set(planes[1]);
}

/// Has `make` write into scratch memory, one or two rows of up to two bytes for each of the picture's
/// columns.
StageOutput add_row_stage(const Job& job, Graph& graph, RowMaker make, int channels = 1);

/// Runs a kernel on rows of an input plane, and on those of `chroma` if it takes any.
template <class Kernel, class Map, class... Chroma>
auto line_maker(Kernel kernel, const Map& map, int plane, int width, const Chroma&... chroma) {
  return [=](const Rows& rows, int y, ByteRows out) {
    kernel(map, {rows.in(plane, y), rows.next_in(plane, y), out[0], width}, chroma(rows, y)...);
  };
}

/// The output's planes of the first and second member of a pair.
std::array<int, 2> chroma_planes(const pixel::Layout& out);

/// Writes packed 4:2:2. If `luma` has no stage, the input's luma plane serves as it is.
PlaneSet add_packed_writer(const Job& job, Graph& graph, StageOutput luma, StageOutput pairs);

}  // namespace v4l2color::convert
