// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/spare_rows.h"

#include <algorithm>
#include <cstring>

namespace v4l2color::gst {

bool needs_spare_chroma_row(const FrameFormat& format) {
  // Interlaced, each pair of chroma rows serves twice `subsampling` lines, of which the second is the first
  // to use the pair's second row.
  const int subsampling = format.layout->components[1].y_subsampling;
  const int last_lines = format.height % (2 * subsampling);
  return last_lines >= 2 && last_lines <= subsampling;
}

Placement with_spare_rows(Placement picture, const FrameFormat& format, std::size_t buffer_size) {
  if (picture.opaque != nullptr || !format.layout->has_plain_rows()) return picture;
  const bool spare_luma = format.buffer_height() % format.layout->components[1].y_subsampling != 0;
  const bool spare_chroma = needs_spare_chroma_row(format);
  for (std::size_t p = 0; p < format.layout->planes.size(); ++p) {
    if (!(format.layout->planes[p].y_subsampling > 1 ? spare_chroma : spare_luma)) continue;
    Placement::Plane& plane = picture.planes.at(p);
    std::size_t limit = buffer_size;
    for (const Placement::Plane& other : picture.planes) {
      if (other.stride < 0) return picture;
      if (other.offset > plane.offset) limit = std::min(limit, other.offset);
    }
    if (plane.offset + plane.span() + plane.stride + plane.row_bytes <= limit) ++plane.rows;
  }
  return picture;
}

void fill_spare_rows(const MappedPlanes& mapped, const Placement& picture, const Placement& padded) {
  for (std::size_t p = 0; p < picture.planes.size(); ++p) {
    const Placement::Plane& plane = picture.planes.at(p);
    if (padded.planes.at(p).rows > plane.rows)
      std::memcpy(mapped.row(p, plane.rows), mapped.row(p, std::max(plane.rows - 2, 0)), plane.row_bytes);
  }
}

}  // namespace v4l2color::gst
