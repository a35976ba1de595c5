// Finds a picture in a buffer, checks that all of it is there, and maps it.
#pragma once

#include <gst/video/video.h>

#include <array>

#include "convert/picture.h"
#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

/// Rows of each plane, at offsets into a buffer that have been checked against its size.
struct Placement {
  struct Plane {
    std::size_t offset = 0;  ///< of the first row
    std::ptrdiff_t stride = 0;
    int rows = 0;
    std::size_t row_bytes = 0;

    bool operator==(const Plane&) const = default;
  };
  std::array<Plane, pixel::max_planes> planes = {};
  /// Set instead of the offsets and strides where only the meta's own `map` function knows them.
  GstVideoMeta* opaque = nullptr;

  bool operator==(const Placement&) const = default;
};

/// Where `planes` puts a picture of `format`; unchecked.
Placement place(const gst::FrameFormat& format, const gst::PlaneLayout& planes);

/// Where the picture is, by the buffer's `GstVideoMeta` or else by `usual`. Throws `ElementError` if any of
/// it lies outside the buffer.
Placement locate(GstBuffer* buffer, const gst::FrameFormat& format, const gst::PlaneLayout& usual);

/// For `interlace-mode=fields`: the two fields in the order of time. Either each has a `GstVideoMeta`, with
/// ids 0 and 1, or each plane holds the rows of the first field and then those of the second.
std::array<Placement, 2> locate_fields(GstBuffer* buffer, const gst::FrameFormat& format,
                                       const gst::PlaneLayout& usual, bool top_first);

/// Keeps mapped those memories of a buffer that hold pictures, each once, and never merges them unless a
/// plane spans two.
class BufferMap {
 public:
  /// Throws `ElementError` if a memory cannot be mapped.
  BufferMap(GstBuffer* buffer, GstMapFlags flags, std::span<const Placement> pictures);
  BufferMap(const BufferMap&) = delete;
  BufferMap& operator=(const BufferMap&) = delete;
  ~BufferMap() { unmap(); }

  [[nodiscard]] const convert::Destination& destination(std::size_t picture) const {
    return pictures_.at(picture);
  }
  [[nodiscard]] convert::Source source(std::size_t picture) const;

 private:
  struct Mapping {
    GstMapInfo info;
    guint index;         ///< of the memory, or of the plane of `meta`
    GstVideoMeta* meta;  ///< null for a plain memory
  };

  void map_plane(const Placement& picture, guint plane, bool whole, convert::Destination& mapped);
  void unmap();

  GstBuffer* buffer_;
  GstMapFlags flags_;
  std::array<Mapping, 2 * pixel::max_planes> mappings_;
  std::size_t count_ = 0;
  std::array<convert::Destination, 2> pictures_;
};

}  // namespace v4l2color::convert_plugin
