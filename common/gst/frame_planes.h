// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a frame's planes in a buffer, and checks that all of them are there.
#pragma once

#include <gst/video/video.h>

#include <array>
#include <cstddef>
#include <cstdint>

#include "gst/layout_caps.h"

namespace v4l2color::gst {

/// The rows of each plane, at offsets into a buffer.
struct Placement {
  struct Plane {
    std::size_t offset = 0;     ///< of the first row
    std::ptrdiff_t stride = 0;  ///< negative where the first row is stored last
    int rows = 0;
    std::size_t row_bytes = 0;

    /// Bytes from the start of the lowest row in memory to the start of the highest.
    [[nodiscard]] std::uint64_t span() const {
      return static_cast<std::uint64_t>(stride < 0 ? -stride : stride) * (rows - 1);
    }
    bool operator==(const Plane&) const = default;
  };
  std::array<Plane, pixel::max_planes> planes = {};
  /// Set instead of the offsets and strides where only the meta's own `map` function knows them.
  GstVideoMeta* opaque = nullptr;
  FrameFormat opaque_format = {};  ///< to read the strides that it gives

  bool operator==(const Placement&) const = default;
};

/// The offsets and strides that the buffer's `GstVideoMeta` states, or else the default ones; unchecked.
PlaneLayout stated_planes(GstBuffer* buffer, const FrameFormat& format);

/// Where `planes` puts a picture of `format`; unchecked.
Placement place(const FrameFormat& format, const PlaneLayout& planes);

/// Throws `ElementError` if rows of the picture overlap or lie outside the buffer.
void check_bounds(const Placement& picture, std::size_t buffer_size, const FrameFormat& format);

/// Where the picture is, by the buffer's `GstVideoMeta` or else by `usual`. Throws `ElementError` if any of
/// it lies outside the buffer.
Placement locate(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& usual);

/// The fields, in the order of time, of a frame whose planes each hold one field after the other.
std::array<Placement, 2> split_fields(const Placement& frame, bool top_first);

/// For `interlace-mode=fields`: the two fields in the order of time. Either each has a `GstVideoMeta`, with
/// ids 0 and 1, or they lie as `split_fields` says.
std::array<Placement, 2> locate_fields(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& usual,
                                       bool top_first);

/// Adds a `GstVideoMeta` for each field, with ids 0 and 1.
void add_field_metas(GstBuffer* buffer, const FrameFormat& format, const std::array<Placement, 2>& fields);

}  // namespace v4l2color::gst
