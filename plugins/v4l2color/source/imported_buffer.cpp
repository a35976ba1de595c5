#include "source/imported_buffer.h"

#include <gst/allocators/gstdmabuf.h>

namespace v4l2color {

bool can_import(GstBuffer* buffer, v4l2_memory memory, const Format& format, const BufferGeometry& geometry,
                const FrameFormat& frame) {
  if (static_cast<int>(gst_buffer_n_memory(buffer)) != format.part_count) return false;
  std::array<std::size_t, max_planes> start = {};
  std::size_t end = 0;
  for (int part = 0; part < format.part_count; ++part) {
    GstMemory* piece = gst_buffer_peek_memory(buffer, part);
    if (memory == V4L2_MEMORY_DMABUF && (gst_is_dmabuf_memory(piece) == FALSE || piece->offset != 0))
      return false;
    if (piece->size < allocation_size(format, geometry, part)) return false;
    start.at(part) = end;
    end += piece->size;
  }
  const PlaneLayout planes = planes_of(buffer, frame);
  for (std::size_t plane = 0; plane < geometry.planes.size(); ++plane) {
    const PlanePlace& place = geometry.planes[plane];
    if (planes.offset.at(plane) != start.at(place.part) + place.offset) return false;
    if (planes.stride.at(plane) != static_cast<int>(place.stride)) return false;
  }
  return true;
}

ImportedBuffer::ImportedBuffer(Owned<GstBuffer> buffer, const Queue& queue, int index)
    : buffer_(std::move(buffer)), description_{.index = index} {
  if (queue.memory() == V4L2_MEMORY_USERPTR)
    mapped_ = std::make_unique<MappedBuffer>(buffer_.get(), GST_MAP_WRITE);
  for (int part = 0; part < queue.parts(); ++part) {
    GstMemory* piece = gst_buffer_peek_memory(buffer_.get(), part);
    description_.parts.at(part) = {.length = piece->size,
                                   .address = mapped_ ? mapped_->memory(part).data() : nullptr,
                                   .fd = mapped_ ? -1 : gst_dmabuf_memory_get_fd(piece)};
  }
}

Owned<GstBuffer> ImportedBuffer::release() {
  mapped_.reset();
  return std::move(buffer_);
}

}  // namespace v4l2color
