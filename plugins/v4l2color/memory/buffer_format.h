// SPDX-License-Identifier: LGPL-2.1-or-later
// A negotiated frame as it lies in a driver's buffers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "gst/layout_caps.h"
#include "v4l2/geometry.h"

namespace v4l2color::device_plugin {

/// How a plane's rows are stored: as a frame, or one field after the other.
enum class RowOrder : std::uint8_t { frame, top_field_first, bottom_field_first };

/// A number of bytes for each memory plane.
using MemoryPlaneSizes = std::array<std::size_t, pixel::max_planes>;

/// Of a buffer that has a memory for each memory plane.
MemoryPlaneSizes memory_sizes(GstBuffer* buffer);

struct BufferFormat {
  gst::FrameFormat frame;
  v4l2::Format format;
  v4l2::BufferGeometry geometry;

  [[nodiscard]] bool compressed() const { return geometry.planes.empty(); }
  [[nodiscard]] RowOrder row_order() const;
  /// The driver's planes in a `GstBuffer` that has a memory of these sizes for each memory plane.
  [[nodiscard]] gst::PlaneLayout planes(const MemoryPlaneSizes& sizes) const;
  [[nodiscard]] gst::PlaneLayout planes() const { return planes(geometry.size); }
  [[nodiscard]] std::size_t allocation_size(int memory_plane) const {
    return v4l2::allocation_size(format, geometry, memory_plane);
  }
};

}  // namespace v4l2color::device_plugin
