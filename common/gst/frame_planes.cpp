// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/frame_planes.h"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <string_view>

#include "gst/error.h"

namespace v4l2color::gst {
namespace {

[[noreturn]] void reject(const FrameFormat& format, const std::string& why) {
  throw ElementError(GST_STREAM_ERROR_FORMAT,
                     "A buffer does not fit its caps (" + std::string(format.layout->name) + " " +
                         std::to_string(format.width) + "x" + std::to_string(format.height) + "): " + why);
}

bool has_own_map(const GstVideoMeta& meta) {
  static const auto stock_map = [] {
    const Owned<GstBuffer> buffer(gst_buffer_new());
    return gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_GRAY8, 1, 1)
        ->map;
  }();
  return meta.map != stock_map;
}

PlaneLayout planes_in(const GstVideoMeta& meta, const FrameFormat& format) {
  PlaneLayout planes;
  const std::size_t count = std::min<std::size_t>(meta.n_planes, pixel::max_planes);
  std::copy_n(std::begin(meta.offset), count, planes.offset.begin());
  std::copy_n(std::begin(meta.stride), count, planes.stride.begin());
  for (int p = 0; p < std::ssize(format.layout->planes); ++p)
    planes.stride.at(p) = stride_in_bytes(format, p, planes.stride.at(p));
  return planes;
}

/// `rows` is the least height that the meta must have.
Placement place_by_meta(GstVideoMeta* meta, const FrameFormat& format, int rows) {
  const pixel::Layout& layout = *format.layout;
  const bool named = layout.media_type == "video/x-raw" && meta->format != GST_VIDEO_FORMAT_UNKNOWN;
  const GstVideoFormatInfo* info = named ? gst_video_format_get_info(meta->format) : nullptr;
  // With `DMA_DRM` caps a meta may have that format, or the true one.
  if (info != nullptr && info->name != layout.name && std::string_view(info->name) != "DMA_DRM")
    reject(format, "its GstVideoMeta says " + std::string(info->name));
  if (meta->n_planes < layout.planes.size() || meta->width < static_cast<guint>(format.width) ||
      meta->height < static_cast<guint>(rows)) {
    reject(format, "its GstVideoMeta says " + std::to_string(meta->width) + "x" +
                       std::to_string(meta->height) + " in " + std::to_string(meta->n_planes) + " plane(s)");
  }
  Placement picture = place(format, planes_in(*meta, format));
  if (has_own_map(*meta)) {
    picture.opaque = meta;
    picture.opaque_format = format;
  }
  return picture;
}

/// Of a plane's rows, the top field has the larger half.
int field_rows(int rows, bool top) { return top ? rows - rows / 2 : rows / 2; }

}  // namespace

PlaneLayout stated_planes(GstBuffer* buffer, const FrameFormat& format) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  if (meta == nullptr) return default_planes(format);
  PlaneLayout planes = planes_in(*meta, format);
  planes.size = gst_buffer_get_size(buffer);
  return planes;
}

Placement place(const FrameFormat& format, const PlaneLayout& planes) {
  const pixel::Layout& layout = *format.layout;
  Placement picture;
  for (int p = 0; p < static_cast<int>(layout.planes.size()); ++p) {
    picture.planes.at(p) = {planes.offset.at(p), planes.stride.at(p), layout.rows(p, format.buffer_height()),
                            layout.row_bytes(p, format.width)};
  }
  return picture;
}

void check_bounds(const Placement& picture, std::size_t buffer_size, const FrameFormat& format) {
  for (std::size_t p = 0; p < picture.planes.size(); ++p) {
    const Placement::Plane& plane = picture.planes.at(p);
    if (plane.rows == 0) continue;
    if (static_cast<std::size_t>(std::abs(plane.stride)) < plane.row_bytes) {
      reject(format, "plane " + std::to_string(p) + " has a stride of " + std::to_string(plane.stride) +
                         " bytes, but a row needs " + std::to_string(plane.row_bytes));
    }
    const std::uint64_t before_first_row = plane.stride < 0 ? plane.span() : 0;
    if (plane.offset > buffer_size || before_first_row > plane.offset ||
        plane.span() - before_first_row + plane.row_bytes > buffer_size - plane.offset) {
      reject(format, "it is too small, at " + std::to_string(buffer_size) + " bytes, for plane " +
                         std::to_string(p) + " with offset " + std::to_string(plane.offset) + " and stride " +
                         std::to_string(plane.stride));
    }
  }
}

Placement locate(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& usual) {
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

std::array<Placement, 2> split_fields(const Placement& frame, bool top_first) {
  std::array fields{frame, frame};
  for (std::size_t p = 0; p < frame.planes.size(); ++p) {
    Placement::Plane& first = fields[0].planes.at(p);
    Placement::Plane& second = fields[1].planes.at(p);
    first.rows = field_rows(first.rows, top_first);
    second.rows -= first.rows;
    second.offset += static_cast<std::size_t>(first.stride * first.rows);
  }
  return fields;
}

std::array<Placement, 2> locate_fields(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& usual,
                                       bool top_first) {
  const std::array metas{gst_buffer_get_video_meta_id(buffer, 0), gst_buffer_get_video_meta_id(buffer, 1)};
  if (metas[0] == nullptr || metas[1] == nullptr) {
    const Placement frame = locate(buffer, format, usual);
    if (frame.opaque != nullptr) reject(format, "interlace-mode=fields needs a GstVideoMeta for each field");
    return split_fields(frame, top_first);
  }
  std::array<Placement, 2> fields;
  for (std::size_t f = 0; f < fields.size(); ++f) {
    const bool top = (f == 0) == top_first;
    Placement& field = fields.at(f) = place_by_meta(metas.at(f), format, field_rows(format.height, top));
    for (Placement::Plane& plane : field.planes) plane.rows = field_rows(plane.rows, top);
    if (field.opaque == nullptr) check_bounds(field, gst_buffer_get_size(buffer), format);
  }
  return fields;
}

void add_field_metas(GstBuffer* buffer, const FrameFormat& format, const std::array<Placement, 2>& fields) {
  for (int f = 0; f < 2; ++f) {
    PlaneLayout planes;
    for (std::size_t p = 0; p < pixel::max_planes; ++p) {
      planes.offset.at(p) = fields.at(f).planes.at(p).offset;
      planes.stride.at(p) = static_cast<int>(fields.at(f).planes.at(p).stride);
    }
    FrameFormat field = format;
    field.height = fields.at(f).planes[0].rows;
    add_video_meta(buffer, field, planes)->id = f;
  }
}

}  // namespace v4l2color::gst
