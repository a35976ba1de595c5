// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory/importer.h"

#include <gst/allocators/gstdmabuf.h>

#include <optional>
#include <utility>

namespace v4l2color::device_plugin {
namespace {

/// Where one memory plane lies in a `GstBuffer`.
struct Region {
  guint index = 0;  ///< of the `GstMemory`
  gsize skip = 0;   ///< bytes before it in that memory
  std::size_t size = 0;
};

/// The offset in the buffer of a memory plane's first picture plane.
std::size_t start_of(const gst::PlaneLayout& stated, const BufferFormat& format, int memory_plane) {
  return stated.offset.at(format.format.memory_plane_count > 1 ? memory_plane : 0);
}

/// Empty unless one memory holds all of the memory plane.
std::optional<Region> find_region(GstBuffer* buffer, const v4l2::Device& device, const BufferFormat& format,
                                  int memory_plane) {
  Region region{.size = device.captures()     ? format.allocation_size(memory_plane)
                        : format.compressed() ? gst_buffer_get_size(buffer)
                                              : format.geometry.size.at(memory_plane)};
  std::size_t start = start_of(gst::stated_planes(buffer, format.frame), format, memory_plane);
  // Data without picture planes has its memory planes one after another.
  for (int before = 0; format.compressed() && before < memory_plane; ++before)
    start += gst_buffer_peek_memory(buffer, before)->size;
  guint count = 0;
  const bool found =
      gst_buffer_find_memory(buffer, start, region.size, &region.index, &count, &region.skip) != FALSE;
  return found && count == 1 ? std::optional(region) : std::nullopt;
}

std::string layout_obstacle(GstBuffer* buffer, const BufferFormat& format) {
  const gst::PlaneLayout stated = gst::stated_planes(buffer, format.frame);
  for (std::size_t plane = 0; plane < format.geometry.planes.size(); ++plane) {
    const v4l2::PlanePlace& place = format.geometry.planes[plane];
    const std::size_t offset = start_of(stated, format, place.memory_plane) + place.offset;
    if (stated.stride.at(plane) != static_cast<int>(place.stride) || stated.offset.at(plane) != offset) {
      return "plane " + std::to_string(plane) + " has stride " + std::to_string(stated.stride.at(plane)) +
             " at offset " + std::to_string(stated.offset.at(plane)) + ", and the driver needs " +
             std::to_string(place.stride) + " at " + std::to_string(offset);
    }
  }
  return {};
}

}  // namespace

std::string import_obstacle(GstBuffer* buffer, const v4l2::Device& device, v4l2_memory memory,
                            const BufferFormat& format) {
  const int memory_planes = format.format.memory_plane_count;
  if (device.captures() && static_cast<int>(gst_buffer_n_memory(buffer)) != memory_planes)
    return "it does not have a memory for each of the driver's planes";
  if (!device.captures() && format.row_order() != RowOrder::frame)
    return "the driver wants one field after the other";
  if (std::string obstacle = layout_obstacle(buffer, format); !obstacle.empty()) return obstacle;
  for (int memory_plane = 0; memory_plane < memory_planes; ++memory_plane) {
    const auto region = find_region(buffer, device, format, memory_plane);
    if (!region) return "it is too small, or its planes are not in one piece";
    if (device.captures() && (static_cast<int>(region->index) != memory_plane || region->skip != 0))
      return "its planes do not start where their memories do";
    if (memory != V4L2_MEMORY_DMABUF) continue;
    GstMemory* piece = gst_buffer_peek_memory(buffer, region->index);
    if (gst_is_dmabuf_memory(piece) == FALSE)
      return std::string(device.captures() ? "downstream" : "upstream") + " did not send a dma-buf";
    if (piece->offset + region->skip != 0 && (device.captures() || !device.multiplanar()))
      return "it does not start where its dma-buf does";
  }
  return {};
}

v4l2::Format request_to_import(GstBuffer* buffer, const gst::FrameFormat& frame, v4l2::Format request,
                               std::span<const v4l2::ListedFormat> formats) {
  const pixel::Layout& layout = *frame.layout;
  const gst::PlaneLayout stated = gst::stated_planes(buffer, frame);
  if (layout.planes.empty() || stated.stride[0] <= 0) return request;
  bool contiguous = gst_buffer_n_memory(buffer) == 1;
  for (int plane = 1; plane < static_cast<int>(layout.planes.size()); ++plane) {
    const std::size_t before =
        std::size_t{1} * stated.stride.at(plane - 1) * layout.rows(plane - 1, frame.buffer_height());
    contiguous = contiguous && stated.offset.at(plane) == stated.offset.at(plane - 1) + before;
  }
  const auto suits = [&](std::uint32_t fourcc) { return (fourcc != layout.split_fourcc) == contiguous; };
  for (const v4l2::ListedFormat& format : formats) {
    if (!suits(request.fourcc) && format.layout == &layout && suits(format.fourcc))
      request.fourcc = format.fourcc;
  }
  request.memory_planes = {};
  v4l2::request_stride(request, stated.stride[0]);
  return request;
}

ImportedBuffer::ImportedBuffer(gst::Owned<GstBuffer> buffer, const v4l2::Queue& queue,
                               const BufferFormat& format, int index)
    : buffer_(std::move(buffer)), description_{.index = index} {
  const bool captures = queue.device().captures();
  for (int memory_plane = 0; memory_plane < queue.memory_planes(); ++memory_plane) {
    const Region region = find_region(buffer_.get(), queue.device(), format, memory_plane).value();
    v4l2::MemoryPlane& described = description_.memory_planes.at(memory_plane);
    if (queue.memory() == V4L2_MEMORY_USERPTR) {
      auto& map = maps_.at(memory_plane);
      map = std::make_unique<gst::MemoryMap>(buffer_.get(), region.index,
                                             captures ? GST_MAP_WRITE : GST_MAP_READ);
      const std::span<std::uint8_t> bytes = map->bytes().subspan(region.skip);
      described = {.length = bytes.size(), .used = region.size, .address = bytes.data()};
    } else {
      GstMemory* piece = gst_buffer_peek_memory(buffer_.get(), region.index);
      const std::size_t offset = piece->offset + region.skip;
      described = {.length = captures ? piece->size : piece->maxsize,
                   .used = offset + region.size,
                   .data_offset = offset,
                   .fd = gst_dmabuf_memory_get_fd(piece)};
    }
  }
}

gst::Owned<GstBuffer> ImportedBuffer::release() {
  maps_ = {};
  return std::move(buffer_);
}

}  // namespace v4l2color::device_plugin
