// Copies pictures between the driver's layout and the pipeline's.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <span>
#include <vector>

#include "gst/layout_caps.h"
#include "v4l2/geometry.h"

namespace v4l2color::device_plugin {

/// Each memory of a buffer, mapped on its own so that nothing is merged. Throws if one cannot be.
class MappedBuffer {
 public:
  MappedBuffer(GstBuffer* buffer, GstMapFlags flags);
  ~MappedBuffer();
  MappedBuffer(const MappedBuffer&) = delete;
  MappedBuffer& operator=(const MappedBuffer&) = delete;

  [[nodiscard]] std::span<std::uint8_t> memory(int index) const {
    return {maps_.at(index).data, maps_.at(index).size};
  }
  /// From an offset into the whole buffer to the end of the memory that holds it.
  [[nodiscard]] std::span<std::uint8_t> from(std::size_t offset) const;

 private:
  void unmap();

  GstBuffer* buffer_;
  std::vector<GstMapInfo> maps_;
};

/// By the buffer's `GstVideoMeta`, or else the default.
gst::PlaneLayout planes_of(GstBuffer* buffer, const gst::FrameFormat& format);
/// Of a driver's buffer whose memory planes, of these sizes, are a memory each.
gst::PlaneLayout planes_of(const v4l2::BufferGeometry& geometry,
                           const std::array<std::size_t, pixel::max_planes>& sizes);

/// How a plane's rows are stored.
enum class RowOrder : std::uint8_t { frame, top_field_first, bottom_field_first };

/// The place in memory of picture row `row` of a plane with `rows` rows.
int stored_row(RowOrder order, int row, int rows);

struct StoredPicture {
  GstBuffer* buffer = nullptr;
  gst::PlaneLayout planes;
  RowOrder order = RowOrder::frame;
};

/// Row padding is zeroed, and a spare row after a plane repeats the last of its field. Throws if a plane does
/// not lie within one memory of its buffer.
void copy_picture(const gst::FrameFormat& format, const StoredPicture& from, const StoredPicture& to);

}  // namespace v4l2color::device_plugin
