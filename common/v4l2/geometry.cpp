#include "v4l2/geometry.h"

#include <algorithm>
#include <limits>

namespace v4l2color {
namespace {

constexpr std::uint64_t largest_frame = std::numeric_limits<std::int32_t>::max();

std::size_t stride_of(const Format& format, int plane, std::size_t forced) {
  const Layout& layout = *format.layout();
  if (forced != 0) return layout.derived_stride(plane, forced);
  const bool own_part = format.part_count > 1;
  if (own_part && format.parts.at(plane).bytesperline != 0) return format.parts.at(plane).bytesperline;
  // Old drivers leave it 0 when there is no padding.
  if (format.parts[0].bytesperline == 0) return layout.row_bytes(plane, format.size.width);
  return layout.derived_stride(plane, format.parts[0].bytesperline);
}

}  // namespace

BufferGeometry geometry_of(const Device& device, const Format& format, std::size_t stride) {
  const Layout& layout = *format.layout();
  const int planes = static_cast<int>(layout.planes.size());
  const auto reject = [&](const std::string& reason) {
    device.fail(Fault::driver, "describes " + to_string(format) + " with " + reason);
  };
  if (format.part_count != 1 && format.part_count != planes) {
    reject(std::to_string(format.part_count) + " planes, which that format does not have.");
  }
  std::uint64_t allocated = 0;
  for (const PartFormat& part : format.parts) allocated += part.sizeimage;
  if (allocated > largest_frame) reject(std::to_string(allocated) + " bytes a frame, which cannot be right.");

  BufferGeometry geometry;
  std::uint64_t total = 0;
  for (int plane = 0; plane < planes; ++plane) {
    const int part = format.part_count > 1 ? plane : 0;
    const PlanePlace place{part, geometry.size.at(part), stride_of(format, plane, stride)};
    const std::size_t row = layout.row_bytes(plane, format.size.width);
    const std::uint64_t bytes = std::uint64_t{place.stride} * layout.rows(plane, format.size.height);
    total += bytes;
    if (place.stride < row || total > largest_frame) {
      reject(std::to_string(place.stride) + " bytes a line where a line has " + std::to_string(row) +
             ". If you know the true figure, set the stride property to it.");
    }
    geometry.planes.push_back(place);
    geometry.size.at(part) += bytes;
    geometry.minimum.at(part) = geometry.size.at(part) - (place.stride - row);
  }
  return geometry;
}

void request_stride(Format& format, std::size_t stride) {
  const Layout& layout = *format.layout();
  if (layout.planes.empty()) return;
  format.part_count = format.fourcc == layout.split_fourcc ? static_cast<int>(layout.planes.size()) : 1;
  for (int part = 0; part < format.part_count; ++part) {
    format.parts.at(part) = {.bytesperline = static_cast<std::uint32_t>(layout.derived_stride(part, stride))};
  }
}

std::size_t allocation_size(const Format& format, const BufferGeometry& geometry, int part) {
  const std::size_t size = std::max<std::size_t>(format.parts.at(part).sizeimage, geometry.size.at(part));
  // A compressed format without `sizeimage`: its frames will be no larger than uncompressed 4:2:2.
  return size != 0 ? size : std::min<std::uint64_t>(2 * format.size.area(), largest_frame);
}

}  // namespace v4l2color
