// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/geometry.h"

#include <algorithm>
#include <limits>

namespace v4l2color::v4l2 {
namespace {

constexpr std::uint64_t largest_frame = std::numeric_limits<std::int32_t>::max();

std::size_t stride_of(const Format& format, int plane, std::size_t forced) {
  const pixel::Layout& layout = *format.layout();
  if (forced != 0) return layout.derived_stride(plane, forced);
  const bool own_memory_plane = format.memory_plane_count > 1;
  if (own_memory_plane && format.memory_planes.at(plane).bytesperline != 0)
    return format.memory_planes.at(plane).bytesperline;
  // Old drivers leave it 0 when there is no padding.
  if (format.memory_planes[0].bytesperline == 0) return layout.row_bytes(plane, format.size.width);
  return layout.derived_stride(plane, format.memory_planes[0].bytesperline);
}

std::string short_line_remedy(const Device& device, const Format& format, int plane, std::size_t stride) {
  const pixel::Layout& layout = *format.layout();
  const int step = layout.components[1].x_subsampling;
  const int whole = format.size.width / step * step;
  // A driver that rounds the chroma down has no place for that of the last column.
  if (whole != format.size.width && stride >= layout.row_bytes(plane, whole)) {
    return "The width must be " + (step == 2 ? "even" : "a multiple of " + std::to_string(step)) + ".";
  }
  return device.captures() ? "If you know the true figure, set the stride property to it."
                           : "Try another format or width.";
}

[[noreturn]] void reject(const Device& device, const Format& format, const std::string& reason) {
  device.fail(Fault::driver, "describes " + to_string(format) + " with " + reason);
}

}  // namespace

BufferGeometry geometry_of(const Device& device, const Format& format, std::size_t stride) {
  const pixel::Layout& layout = *format.layout();
  const int planes = static_cast<int>(layout.planes.size());

  if (format.memory_plane_count != 1 && format.memory_plane_count != planes && !is_opaque(layout)) {
    reject(device, format,
           std::to_string(format.memory_plane_count) + " planes, which that format does not have.");
  }
  std::uint64_t allocated = 0;
  for (const MemoryPlaneFormat& memory_plane : format.memory_planes) allocated += memory_plane.sizeimage;
  if (allocated > largest_frame)
    reject(device, format, std::to_string(allocated) + " bytes a frame, which cannot be right.");

  BufferGeometry geometry;
  std::uint64_t total = 0;
  for (int plane = 0; plane < planes; ++plane) {
    const int memory_plane = format.memory_plane_count > 1 ? plane : 0;
    const PlanePlace place{memory_plane, geometry.size.at(memory_plane), stride_of(format, plane, stride)};
    const std::size_t row = layout.row_bytes(plane, format.size.width);
    const std::uint64_t bytes = std::uint64_t{place.stride} * layout.rows(plane, format.size.height);
    total += bytes;
    if (place.stride < row || total > largest_frame) {
      reject(device, format,
             std::to_string(place.stride) + " bytes a line where a line has " + std::to_string(row) + ". " +
                 short_line_remedy(device, format, plane, place.stride));
    }
    geometry.planes.push_back(place);
    geometry.size.at(memory_plane) += bytes;
    geometry.minimum.at(memory_plane) = geometry.size.at(memory_plane) - (place.stride - row);
  }
  return geometry;
}

void request_stride(Format& format, std::size_t stride) {
  const pixel::Layout& layout = *format.layout();
  if (layout.planes.empty()) return;
  format.memory_plane_count =
      format.fourcc == layout.split_fourcc ? static_cast<int>(layout.planes.size()) : 1;
  for (int memory_plane = 0; memory_plane < format.memory_plane_count; ++memory_plane) {
    format.memory_planes.at(memory_plane) = {
        .bytesperline = static_cast<std::uint32_t>(layout.derived_stride(memory_plane, stride))};
  }
}

std::size_t allocation_size(const Format& format, const BufferGeometry& geometry, int memory_plane) {
  const std::size_t size =
      std::max<std::size_t>(format.memory_planes.at(memory_plane).sizeimage, geometry.size.at(memory_plane));
  // A compressed format without `sizeimage`: its frames will be no larger than uncompressed 4:2:2.
  return size != 0 ? size : std::min<std::uint64_t>(2 * format.size.area(), largest_frame);
}

}  // namespace v4l2color::v4l2
