// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory/copy_picture.h"

#include <cstring>

#include "gst/frame_map.h"
#include "gst/spare_rows.h"

namespace v4l2color::device_plugin {
namespace {

/// The place in memory of picture row `row` of a plane with `rows` rows.
int stored_row(RowOrder order, int row, int rows) {
  if (order == RowOrder::frame) return row;
  const bool top = row % 2 == 0;
  if (order == RowOrder::top_field_first) return row / 2 + (top ? 0 : rows - rows / 2);
  return row / 2 + (top ? rows / 2 : 0);
}

/// Tile by tile, since a tile's place depends on the stride.
void copy_tiles(const gst::FrameFormat& format, int p, const gst::MappedPlanes& from,
                const gst::MappedPlanes& to) {
  const pixel::Layout& layout = *format.layout;
  const pixel::Plane& plane = layout.planes[p];
  const int height = format.buffer_height();
  const auto columns = static_cast<int>(layout.row_bytes(p, format.width)) / plane.tile_bytes;
  if (to.stride[p] > std::ptrdiff_t{columns} * plane.tile_bytes)
    std::memset(to.data[p], 0, to.stride[p] * layout.rows(p, height));
  for (int row = 0; row < layout.rows(p, height) / plane.lines; ++row) {
    // Tiles in plain order are copied a row of them at a time.
    const int run = layout.zigzag ? 1 : columns;
    for (int column = 0; column < columns; column += run) {
      std::memcpy(to.data[p] + layout.tile_offset(p, to.stride[p], height, column, row),
                  from.data[p] + layout.tile_offset(p, from.stride[p], height, column, row),
                  static_cast<std::size_t>(run) * plane.tile_bytes * plane.lines);
    }
  }
}

}  // namespace

void copy_picture(const gst::FrameFormat& format, const StoredPicture& from, const StoredPicture& to) {
  if (from.placement.opaque == nullptr)
    gst::check_bounds(from.placement, gst_buffer_get_size(from.buffer), format);
  const std::size_t size = gst_buffer_get_size(to.buffer);
  gst::Placement whole_rows = to.placement;
  for (gst::Placement::Plane& plane : whole_rows.planes) plane.row_bytes = plane.stride;
  gst::check_bounds(whole_rows, size, format);
  const gst::Placement padded =
      to.order == RowOrder::frame ? gst::with_spare_rows(whole_rows, format, size) : whole_rows;

  const gst::FrameMap source(from.buffer, GST_MAP_READ, from.placement);
  const gst::FrameMap target(to.buffer, GST_MAP_WRITE, padded);
  for (std::size_t p = 0; p < format.layout->planes.size(); ++p) {
    if (format.layout->tiled()) {
      copy_tiles(format, static_cast<int>(p), source.planes(), target.planes());
      continue;
    }
    const gst::Placement::Plane& plane = to.placement.planes.at(p);
    for (int row = 0; row < plane.rows; ++row) {
      std::uint8_t* line = target.planes().row(p, stored_row(to.order, row, plane.rows));
      std::memcpy(line, source.planes().row(p, stored_row(from.order, row, plane.rows)), plane.row_bytes);
      std::memset(line + plane.row_bytes, 0, plane.stride - plane.row_bytes);
    }
  }
  gst::fill_spare_rows(target.planes(), whole_rows, padded);
}

}  // namespace v4l2color::device_plugin
