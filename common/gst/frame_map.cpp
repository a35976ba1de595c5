// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/frame_map.h"

#include <algorithm>
#include <cstdlib>
#include <string>

#include "gst/error.h"

namespace v4l2color::gst {
namespace {

ElementError unmappable(GstMapFlags flags) {
  const bool writing = (flags & GST_MAP_WRITE) != 0;
  return {writing ? GST_RESOURCE_ERROR_WRITE : GST_RESOURCE_ERROR_READ,
          std::string("Cannot map a buffer for ") + (writing ? "writing" : "reading") +
              "; this element needs memory that the CPU can reach"};
}

}  // namespace

MemoryMap::MemoryMap(GstBuffer* buffer, guint index, GstMapFlags flags) : buffer_(buffer) {
  if (gst_buffer_map_range(buffer, index, 1, &info_, flags) == FALSE) throw unmappable(flags);
}

FrameMap::FrameMap(GstBuffer* buffer, GstMapFlags flags, std::span<const Placement> pictures)
    : buffer_(buffer), flags_(flags) {
  bool whole = gst_buffer_n_memory(buffer) == 1;
  for (const Placement& picture : pictures) {
    for (const Placement::Plane& plane : picture.planes) {
      if (whole || plane.rows == 0 || picture.opaque != nullptr) continue;
      const std::size_t lowest_row = plane.offset - (plane.stride < 0 ? plane.span() : 0);
      guint index = 0;
      guint memories = 0;
      gsize skip = 0;
      gst_buffer_find_memory(buffer, lowest_row, plane.span() + plane.row_bytes, &index, &memories, &skip);
      whole = memories != 1;
    }
  }
  try {
    for (std::size_t i = 0; i < pictures.size(); ++i) {
      for (guint p = 0; p < pixel::max_planes; ++p) {
        if (pictures[i].planes.at(p).rows > 0) map_plane(pictures[i], p, whole, pictures_.at(i));
      }
    }
  } catch (...) {
    unmap();
    throw;
  }
}

void FrameMap::map_plane(const Placement& picture, guint plane, bool whole, MappedPlanes& mapped) {
  const Placement::Plane& rows = picture.planes.at(plane);
  if (picture.opaque != nullptr) {
    Mapping& mapping = mappings_.at(count_) = {.index = plane, .meta = picture.opaque};
    gpointer data = nullptr;
    gint stride = 0;
    if (gst_video_meta_map(mapping.meta, plane, &mapping.info, &data, &stride, flags_) == FALSE)
      throw unmappable(flags_);
    ++count_;
    mapped.data.at(plane) = static_cast<std::uint8_t*>(data);
    mapped.stride.at(plane) = stride_in_bytes(picture.opaque_format, static_cast<int>(plane), stride);
    if (data == nullptr || static_cast<std::size_t>(std::abs(mapped.stride.at(plane))) < rows.row_bytes) {
      throw unmappable(flags_);
    }
    return;
  }

  guint index = 0;
  guint memories = 0;
  gsize skip = rows.offset;
  if (!whole) gst_buffer_find_memory(buffer_, rows.offset, 1, &index, &memories, &skip);
  auto* const end = mappings_.begin() + count_;
  auto* mapping = std::find_if(mappings_.begin(), end,
                               [&](const Mapping& m) { return m.meta == nullptr && m.index == index; });
  if (mapping == end) {
    *mapping = {.index = index, .meta = nullptr};
    if (gst_buffer_map_range(buffer_, index, whole ? -1 : 1, &mapping->info, flags_) == FALSE)
      throw unmappable(flags_);
    ++count_;
  }
  mapped.data.at(plane) = mapping->info.data + skip;
  mapped.stride.at(plane) = rows.stride;
}

void FrameMap::unmap() {
  for (Mapping& mapping : std::span(mappings_).first(count_)) {
    if (mapping.meta != nullptr) {
      gst_video_meta_unmap(mapping.meta, mapping.index, &mapping.info);
    } else {
      gst_buffer_unmap(buffer_, &mapping.info);
    }
  }
}

}  // namespace v4l2color::gst
