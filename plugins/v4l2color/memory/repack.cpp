#include "memory/repack.h"

#include <algorithm>
#include <cstring>

#include "gst/error.h"

namespace v4l2color::device_plugin {

MappedBuffer::MappedBuffer(GstBuffer* buffer, GstMapFlags flags) : buffer_(buffer) {
  maps_.reserve(gst_buffer_n_memory(buffer));
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i) {
    GstMapInfo map;
    if (gst_buffer_map_range(buffer, i, 1, &map, flags) == FALSE) {
      unmap();
      throw gst::ElementError(GST_RESOURCE_ERROR_FAILED,
                              "A frame's memory cannot be mapped. Try io-mode=mmap.");
    }
    maps_.push_back(map);
  }
}

MappedBuffer::~MappedBuffer() { unmap(); }

void MappedBuffer::unmap() {
  for (GstMapInfo& map : maps_) gst_buffer_unmap(buffer_, &map);
}

std::span<std::uint8_t> MappedBuffer::from(std::size_t offset) const {
  for (const GstMapInfo& map : maps_) {
    if (offset < map.size) return {map.data + offset, map.size - offset};
    offset -= map.size;
  }
  return {};
}

gst::PlaneLayout planes_of(GstBuffer* buffer, const gst::FrameFormat& format) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  if (meta == nullptr) return gst::default_planes(format);
  gst::PlaneLayout planes{.size = gst_buffer_get_size(buffer)};
  const std::size_t count = std::min<std::size_t>(meta->n_planes, pixel::max_planes);
  std::copy_n(std::begin(meta->offset), count, planes.offset.begin());
  std::copy_n(std::begin(meta->stride), count, planes.stride.begin());
  return planes;
}

gst::PlaneLayout planes_of(const v4l2::BufferGeometry& geometry,
                           const std::array<std::size_t, pixel::max_planes>& sizes) {
  std::array<std::size_t, pixel::max_planes> start = {};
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

int stored_row(RowOrder order, int row, int rows) {
  if (order == RowOrder::frame) return row;
  const bool top = row % 2 == 0;
  if (order == RowOrder::top_field_first) return row / 2 + (top ? 0 : rows - rows / 2);
  return row / 2 + (top ? rows / 2 : 0);
}

void copy_picture(const gst::FrameFormat& format, const StoredPicture& from, const StoredPicture& to) {
  const MappedBuffer source(from.buffer, GST_MAP_READ);
  const MappedBuffer target(to.buffer, GST_MAP_WRITE);
  const int planes = static_cast<int>(format.layout->planes.size());
  for (int plane = 0; plane < planes; ++plane) {
    const int rows = format.layout->rows(plane, format.buffer_height());
    const std::size_t bytes = format.layout->row_bytes(plane, format.width);
    const auto locate = [&](const MappedBuffer& mapped, const gst::PlaneLayout& where) {
      const std::span<std::uint8_t> data = mapped.from(where.offset.at(plane));
      const std::int64_t stride = where.stride.at(plane);
      if (stride < static_cast<std::int64_t>(bytes) ||
          data.size() < std::uint64_t(stride) * (rows - 1) + bytes) {
        throw gst::ElementError(GST_STREAM_ERROR_FORMAT, "A buffer is too small for its caps and strides.");
      }
      return std::pair(data, static_cast<std::size_t>(stride));
    };
    const auto [in, in_stride] = locate(source, from.planes);
    const auto [out, out_stride] = locate(target, to.planes);
    const std::size_t end = plane + 1 < planes ? to.planes.offset.at(plane + 1) : to.planes.size;
    const bool spare = to.order == RowOrder::frame && out.size() >= out_stride * (rows + 1) &&
                       end >= to.planes.offset.at(plane) + out_stride * (rows + 1);
    for (int row = 0; row < rows + (spare ? 1 : 0); ++row) {
      const std::span<std::uint8_t> line = out.subspan(out_stride * stored_row(to.order, row, rows));
      const int original = row < rows ? row : std::max(0, rows - 2);
      std::memcpy(line.data(), &in[in_stride * stored_row(from.order, original, rows)], bytes);
      std::memset(line.data() + bytes, 0, std::min(out_stride, line.size()) - bytes);
    }
  }
}

}  // namespace v4l2color::device_plugin
