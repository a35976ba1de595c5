// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/prefetch.h"

namespace v4l2color::convert {

RowPrefetcher::RowPrefetcher(const Plan& plan) {
  for (const bool input : {true, false}) {
    // The kernel's rows and columns are only those of a picture that has its size.
    if ((input ? plan.in_geometry() : plan.out_geometry()) != plan.resample.to.geometry) continue;
    for (int index = 0; const pixel::Plane& plane : (input ? plan.in() : plan.out()).planes) {
      // A row whose blocks span several cache lines takes an entry for each.
      const int block_bytes = PrefetchedRow::block_pixels * plane.group_bytes / plane.group_pixels;
      for (int line = 0; line < block_bytes && lines_.size() < PrefetchedRows().size(); line += cache_line)
        lines_.push_back({input, index, plane.y_subsampling, line, block_bytes});
      ++index;
    }
  }
}

PrefetchedRows RowPrefetcher::operator()(const Pass& pass, int y) const {
  // Spare entries point at memory that is at hand. A null pointer would cost a walk of the page tables each
  // time.
  PrefetchedRows ahead;
  ahead.fill({reinterpret_cast<const std::uint8_t*>(this), 0});
  for (auto* next = ahead.begin(); const Line& line : lines_) {
    const int step = line.y_subsampling;
    const int shift = std::countr_zero(unsigned(step));
    // Subsampled input is filtered from the row after the next one too.
    const std::uint8_t* start = line.input
                                    ? pass.next_in(line.plane, step == 1 ? y : (y + 1) >> shift)
                                    : pass.out(line.plane, std::min(y >> shift, pass.output_rows(step) - 1));
    *next++ = {start + line.offset, line.block_bytes};
  }
  return ahead;
}

}  // namespace v4l2color::convert
