// SPDX-License-Identifier: LGPL-2.1-or-later
// Where a format's planes lie in the driver's buffers.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "v4l2/format.h"

namespace v4l2color::v4l2 {

struct PlanePlace {
  int memory_plane = 0;
  std::size_t offset = 0;  ///< in bytes, from the memory plane's `data_offset`
  std::size_t stride = 0;
};

/// Byte counts leave out any `data_offset`. They are 0 for compressed data.
struct BufferGeometry {
  std::vector<PlanePlace> planes;
  std::array<std::size_t, pixel::max_planes> size = {};     ///< of each memory plane, with every row padded
  std::array<std::size_t, pixel::max_planes> minimum = {};  ///< likewise, but without the last row's padding
};

/// Offsets come from the strides alone, never from `sizeimage`, which may hold a surplus. A `stride` other
/// than 0 replaces the first plane's `bytesperline`. The format must have a layout; throws if it cannot hold
/// its picture or would take 2 GiB.
BufferGeometry geometry_of(const Device& device, const Format& format, std::size_t stride = 0);

/// Sets every memory plane's `bytesperline` from that of the first plane.
void request_stride(Format& format, std::size_t stride);

/// The bytes to allocate for a memory plane: enough for both the driver and the picture.
std::size_t allocation_size(const Format& format, const BufferGeometry& geometry, int memory_plane);

}  // namespace v4l2color::v4l2
