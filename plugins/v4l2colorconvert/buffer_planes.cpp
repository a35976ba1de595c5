#include "buffer_planes.h"

#include <algorithm>
#include <cstdlib>
#include <string>

#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

[[noreturn]] void reject(const gst::FrameFormat& format, const std::string& why) {
  throw gst::ElementError(GST_STREAM_ERROR_FORMAT, "A buffer does not fit its caps (" +
                                                       std::string(format.layout->name) + " " +
                                                       std::to_string(format.width) + "x" +
                                                       std::to_string(format.height) + "): " + why);
}

/// The bytes from a plane's lowest row to the end of its highest. A negative stride puts the first row last.
struct Extent {
  std::uint64_t before_first_row;
  std::uint64_t size;
};

Extent extent_of(const Placement::Plane& plane) {
  const std::uint64_t steps = static_cast<std::uint64_t>(std::abs(plane.stride)) * (plane.rows - 1);
  return {plane.stride < 0 ? steps : 0, steps + plane.row_bytes};
}

void check_bounds(const Placement& picture, std::size_t buffer_size, const gst::FrameFormat& format) {
  for (std::size_t p = 0; p < picture.planes.size(); ++p) {
    const Placement::Plane& plane = picture.planes.at(p);
    if (plane.rows == 0) continue;
    if (static_cast<std::size_t>(std::abs(plane.stride)) < plane.row_bytes) {
      reject(format, "plane " + std::to_string(p) + " has a stride of " + std::to_string(plane.stride) +
                         " bytes, but a row needs " + std::to_string(plane.row_bytes));
    }
    const Extent extent = extent_of(plane);
    if (plane.offset > buffer_size || extent.before_first_row > plane.offset ||
        extent.size - extent.before_first_row > buffer_size - plane.offset) {
      reject(format, "it is too small, at " + std::to_string(buffer_size) + " bytes, for plane " +
                         std::to_string(p) + " with offset " + std::to_string(plane.offset) + " and stride " +
                         std::to_string(plane.stride));
    }
  }
}

bool has_own_map(const GstVideoMeta& meta) {
  static const auto stock_map = [] {
    const gst::Owned<GstBuffer> buffer(gst_buffer_new());
    return gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_GRAY8, 1, 1)
        ->map;
  }();
  return meta.map != stock_map;
}

/// `rows` is the least height that the meta must have.
Placement place_by_meta(GstVideoMeta* meta, const gst::FrameFormat& format, int rows) {
  const pixel::Layout& layout = *format.layout;
  const bool named = layout.media_type == "video/x-raw" && meta->format != GST_VIDEO_FORMAT_UNKNOWN;
  const GstVideoFormatInfo* info = named ? gst_video_format_get_info(meta->format) : nullptr;
  if (info != nullptr && info->name != layout.name)
    reject(format, "its GstVideoMeta says " + std::string(info->name));
  if (meta->n_planes < layout.planes.size() || meta->width < static_cast<guint>(format.width) ||
      meta->height < static_cast<guint>(rows)) {
    reject(format, "its GstVideoMeta says " + std::to_string(meta->width) + "x" +
                       std::to_string(meta->height) + " in " + std::to_string(meta->n_planes) + " plane(s)");
  }
  gst::PlaneLayout planes;
  std::ranges::copy(meta->offset, planes.offset.begin());
  std::ranges::copy(meta->stride, planes.stride.begin());
  Placement picture = place(format, planes);
  if (has_own_map(*meta)) picture.opaque = meta;
  return picture;
}

/// Of a plane's rows, the top field has the larger half.
int field_rows(int rows, bool top) { return top ? rows - rows / 2 : rows / 2; }

}  // namespace

Placement place(const gst::FrameFormat& format, const gst::PlaneLayout& planes) {
  const pixel::Layout& layout = *format.layout;
  Placement picture;
  for (int p = 0; p < static_cast<int>(layout.planes.size()); ++p) {
    picture.planes.at(p) = {planes.offset.at(p), planes.stride.at(p), layout.rows(p, format.buffer_height()),
                            layout.row_bytes(p, format.width)};
  }
  return picture;
}

Placement locate(GstBuffer* buffer, const gst::FrameFormat& format, const gst::PlaneLayout& usual) {
  const std::size_t size = gst_buffer_get_size(buffer);
  GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  if (meta == nullptr && size < usual.size) {
    reject(format,
           "it is too small, with " + std::to_string(size) + " of " + std::to_string(usual.size) + " bytes");
  }
  Placement picture =
      meta != nullptr ? place_by_meta(meta, format, format.buffer_height()) : place(format, usual);
  if (picture.opaque == nullptr) check_bounds(picture, size, format);
  return picture;
}

std::array<Placement, 2> locate_fields(GstBuffer* buffer, const gst::FrameFormat& format,
                                       const gst::PlaneLayout& usual, bool top_first) {
  const std::array metas{gst_buffer_get_video_meta_id(buffer, 0), gst_buffer_get_video_meta_id(buffer, 1)};
  const bool apart = metas[0] != nullptr && metas[1] != nullptr;
  const Placement frame = apart ? Placement{} : locate(buffer, format, usual);
  if (frame.opaque != nullptr) reject(format, "interlace-mode=fields needs a GstVideoMeta for each field");
  std::array<Placement, 2> fields;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const bool top = (f == 0) == top_first;
    Placement& field = fields.at(f);
    field = apart ? place_by_meta(metas.at(f), format, field_rows(format.height, top)) : frame;
    for (Placement::Plane& plane : field.planes) {
      if (f == 1 && !apart)
        plane.offset += static_cast<std::size_t>(plane.stride * field_rows(plane.rows, !top));
      plane.rows = field_rows(plane.rows, top);
    }
    if (field.opaque == nullptr) check_bounds(field, gst_buffer_get_size(buffer), format);
  }
  return fields;
}

BufferMap::BufferMap(GstBuffer* buffer, GstMapFlags flags, std::span<const Placement> pictures)
    : buffer_(buffer), flags_(flags) {
  bool whole = gst_buffer_n_memory(buffer) == 1;
  for (const Placement& picture : pictures) {
    for (const Placement::Plane& plane : picture.planes) {
      if (whole || plane.rows == 0 || picture.opaque != nullptr) continue;
      const Extent extent = extent_of(plane);
      guint index = 0;
      guint memories = 0;
      gsize skip = 0;
      gst_buffer_find_memory(buffer, plane.offset - extent.before_first_row, extent.size, &index, &memories,
                             &skip);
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

void BufferMap::map_plane(const Placement& picture, guint plane, bool whole, convert::Destination& mapped) {
  const auto unmappable = [&] {
    const bool writing = (flags_ & GST_MAP_WRITE) != 0;
    return gst::ElementError(writing ? GST_RESOURCE_ERROR_WRITE : GST_RESOURCE_ERROR_READ,
                             std::string("Cannot map a buffer for ") + (writing ? "writing" : "reading") +
                                 "; the converter needs memory that the CPU can reach");
  };
  const Placement::Plane& rows = picture.planes.at(plane);
  if (picture.opaque != nullptr) {
    Mapping& mapping = mappings_.at(count_) = {.index = plane, .meta = picture.opaque};
    gpointer data = nullptr;
    gint stride = 0;
    if (gst_video_meta_map(mapping.meta, plane, &mapping.info, &data, &stride, flags_) == FALSE)
      throw unmappable();
    ++count_;
    mapped.data.at(plane) = static_cast<std::uint8_t*>(data);
    mapped.stride.at(plane) = stride;
    if (data == nullptr || static_cast<std::size_t>(std::abs(mapped.stride.at(plane))) < rows.row_bytes) {
      throw unmappable();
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
      throw unmappable();
    ++count_;
  }
  mapped.data.at(plane) = mapping->info.data + skip;
  mapped.stride.at(plane) = rows.stride;
}

void BufferMap::unmap() {
  for (Mapping& mapping : std::span(mappings_).first(count_)) {
    if (mapping.meta != nullptr) {
      gst_video_meta_unmap(mapping.meta, mapping.index, &mapping.info);
    } else {
      gst_buffer_unmap(buffer_, &mapping.info);
    }
  }
}

convert::Source BufferMap::source(std::size_t picture) const {
  convert::Source source{.stride = destination(picture).stride};
  std::ranges::copy(destination(picture).data, source.data.begin());
  return source;
}

}  // namespace v4l2color::convert_plugin
