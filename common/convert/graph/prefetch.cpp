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

RowPrefetcher::RowPrefetcher(const Job& job) {
  for (const bool input : {true, false}) {
    for (int index = 0; const pixel::Plane& plane : (input ? job.in : job.out).planes) {
      // A row whose blocks span several cache lines takes an entry for each.
      const int block_bytes = PrefetchedRow::block_pixels * plane.group_bytes / plane.group_pixels;
      for (int line = 0; line < block_bytes && lines_.size() < PrefetchedRows().size(); line += cache_line)
        lines_.push_back({input, index, plane.y_subsampling, line, block_bytes});
      ++index;
    }
  }
}

PrefetchedRows RowPrefetcher::operator()(const Rows& rows, int y) const {
  // Spare entries point at memory that is at hand. A null pointer would cost a walk of the page tables each
  // time.
  PrefetchedRows ahead;
  ahead.fill({reinterpret_cast<const std::uint8_t*>(this), 0});
  for (auto* next = ahead.begin(); const Line& line : lines_) {
    const int step = line.y_subsampling;
    const int row =
        std::min((y + (line.input ? 1 : 0)) >> std::countr_zero(unsigned(step)), rows.count(step) - 1);
    // Subsampled input is filtered from the row after that too.
    const std::uint8_t* start = !line.input ? rows.out(line.plane, row)
                                : step == 1 ? rows.in(line.plane, row)
                                            : rows.next_in(line.plane, row);
    *next++ = {start + line.offset, line.block_bytes};
  }
  return ahead;
}

void add_output_prefetch(Graph& graph, const Job& job, int plane) {
  graph.add_writer<PrefetchOutput>(job, plane);
}

}  // namespace v4l2color::convert
