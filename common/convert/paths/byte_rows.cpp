#include "convert/paths/byte_rows.h"

#include "convert/paths/byte_layouts.h"

namespace v4l2color::convert {
namespace {

class ByteRow final : public Stage {
 public:
  ByteRow(int bytes, int channels, RowMaker make)
      : Stage(bytes / 2, SampleType::int16, channels), make_(std::move(make)) {}

 private:
  void produce(const Rows& rows, int y, const OutputRows& out) override {
    make_(rows, y, {static_cast<std::uint8_t*>(out[0]), static_cast<std::uint8_t*>(out[1])});
  }

  RowMaker make_;
};

}  // namespace

StageOutput add_row_stage(const Job& job, Graph& graph, RowMaker make, int channels) {
  return graph.add_stage<ByteRow>(2 * job.geometry.width, channels, std::move(make));
}

std::array<int, 2> chroma_planes(const pixel::Layout& out) {
  const PairOrder order = pair_order(out);
  return {out.components.at(order[0]).plane, out.components.at(order[1]).plane};
}

PlaneSet add_packed_writer(const Job& job, Graph& graph, StageOutput luma, StageOutput pairs) {
  return add_row_writer(
      job, graph, {0, 0},
      [luma, pairs, kernel = byte_kernels()->interleave, luma_first = position(job.out, 0) == 0,
       width = job.geometry.width](const Rows& rows, int y, ByteRows out) {
        const std::uint8_t* a = luma.stage != nullptr ? luma.bytes(rows, y) : rows.in(0, y);
        const std::uint8_t* b = pairs.bytes(rows, y);
        kernel(luma_first ? a : b, luma_first ? b : a, out[0], width);
      });
}

}  // namespace v4l2color::convert
