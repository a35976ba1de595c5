#include "memory/imported_buffer.h"

#include <gst/allocators/gstdmabuf.h>

namespace v4l2color::device_plugin {

bool can_import(GstBuffer* buffer, v4l2_memory memory, const v4l2::Format& format,
                const v4l2::BufferGeometry& geometry, const gst::FrameFormat& frame) {
  if (static_cast<int>(gst_buffer_n_memory(buffer)) != format.memory_plane_count) return false;
  std::array<std::size_t, pixel::max_planes> start = {};
  std::size_t end = 0;
  for (int memory_plane = 0; memory_plane < format.memory_plane_count; ++memory_plane) {
    GstMemory* piece = gst_buffer_peek_memory(buffer, memory_plane);
    if (memory == V4L2_MEMORY_DMABUF && (gst_is_dmabuf_memory(piece) == FALSE || piece->offset != 0))
      return false;
    if (piece->size < v4l2::allocation_size(format, geometry, memory_plane)) return false;
    start.at(memory_plane) = end;
    end += piece->size;
  }
  const gst::PlaneLayout planes = planes_of(buffer, frame);
  for (std::size_t plane = 0; plane < geometry.planes.size(); ++plane) {
    const v4l2::PlanePlace& place = geometry.planes[plane];
    if (planes.offset.at(plane) != start.at(place.memory_plane) + place.offset) return false;
    if (planes.stride.at(plane) != static_cast<int>(place.stride)) return false;
  }
  return true;
}

ImportedBuffer::ImportedBuffer(gst::Owned<GstBuffer> buffer, const v4l2::Queue& queue, int index)
    : buffer_(std::move(buffer)), description_{.index = index} {
  if (queue.memory() == V4L2_MEMORY_USERPTR)
    mapped_ = std::make_unique<MappedBuffer>(buffer_.get(), GST_MAP_WRITE);
  for (int memory_plane = 0; memory_plane < queue.memory_planes(); ++memory_plane) {
    GstMemory* piece = gst_buffer_peek_memory(buffer_.get(), memory_plane);
    description_.memory_planes.at(memory_plane) = {
        .length = piece->size,
        .address = mapped_ ? mapped_->memory(memory_plane).data() : nullptr,
        .fd = mapped_ ? -1 : gst_dmabuf_memory_get_fd(piece)};
  }
}

gst::Owned<GstBuffer> ImportedBuffer::release() {
  mapped_.reset();
  return std::move(buffer_);
}

}  // namespace v4l2color::device_plugin
