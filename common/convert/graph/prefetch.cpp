#include "convert/graph/prefetch.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

class PrefetchOutput final : public Writer {
 public:
  PrefetchOutput(const Job& job, int plane)
      : Writer(job.out.planes[plane].y_subsampling),
        plane_(plane),
        bytes_(job.out.row_bytes(plane, job.geometry.width)) {}

  void write(const Rows& rows, int y) override {
    const std::uint8_t* row = rows.out(plane_, y);
    for (std::size_t i = 0; i < bytes_; i += cache_line) prefetch_to_l2(row + i);
  }

 private:
  int plane_;
  std::size_t bytes_;
};

}  // namespace

PrefetchedRows rows_to_prefetch(const Job& job, const Rows& rows, int y) {
  PrefetchedRows ahead = {};
  auto* next = ahead.begin();
  // A row whose blocks span several cache lines takes an entry for each.
  const auto add = [&](const std::uint8_t* row, const pixel::Plane& plane) {
    const int block_bytes = PrefetchedRow::block_pixels * plane.group_bytes / plane.group_pixels;
    for (int line = 0; line < block_bytes && next != ahead.end(); line += cache_line)
      *next++ = {row + line, block_bytes};
  };
  for (int index = 0; const pixel::Plane& plane : job.in.planes) {
    const int row = std::min((y + 1) / plane.y_subsampling, rows.count(plane.y_subsampling) - 1);
    add(plane.y_subsampling == 1 ? rows.in(index, row) : rows.next_in(index, row), plane);
    ++index;
  }
  for (int index = 0; const pixel::Plane& plane : job.out.planes) {
    add(rows.out(index++, std::min(y / plane.y_subsampling, rows.count(plane.y_subsampling) - 1)), plane);
  }
  return ahead;
}

void add_output_prefetch(Graph& graph, const Job& job, int plane) {
  graph.add_writer<PrefetchOutput>(job, plane);
}

}  // namespace v4l2color::convert
