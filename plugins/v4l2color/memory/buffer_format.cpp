// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory/buffer_format.h"

namespace v4l2color::device_plugin {

MemoryPlaneSizes memory_sizes(GstBuffer* buffer) {
  MemoryPlaneSizes sizes = {};
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i)
    sizes.at(i) = gst_buffer_peek_memory(buffer, i)->size;
  return sizes;
}

RowOrder BufferFormat::row_order() const {
  if (format.field == V4L2_FIELD_SEQ_TB) return RowOrder::top_field_first;
  return format.field == V4L2_FIELD_SEQ_BT ? RowOrder::bottom_field_first : RowOrder::frame;
}

gst::PlaneLayout BufferFormat::planes(const MemoryPlaneSizes& sizes) const {
  MemoryPlaneSizes start = {};
  gst::PlaneLayout result;
  for (int memory_plane = 0; memory_plane < pixel::max_planes; ++memory_plane) {
    start.at(memory_plane) = result.size;
    result.size += sizes.at(memory_plane);
  }
  for (std::size_t plane = 0; plane < geometry.planes.size(); ++plane) {
    const v4l2::PlanePlace& place = geometry.planes[plane];
    result.offset.at(plane) = start.at(place.memory_plane) + place.offset;
    result.stride.at(plane) = static_cast<int>(place.stride);
  }
  return result;
}

}  // namespace v4l2color::device_plugin
