// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/layout_caps.h"

#include <algorithm>
#include <array>
#include <limits>
#include <stdexcept>
#include <string>

#include "gst/color_caps.h"

namespace v4l2color::gst {
namespace {

/// What caps say of compressed data besides its media type, by the layout's name.
constexpr auto stream_fields = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"H264", "stream-format=byte-stream,alignment=au"},
    {"AVC1", "stream-format=avc,alignment=au"},
    {"HEVC", "stream-format=byte-stream,alignment=au"},
    {"H263", "variant=itu"},
    {"MPG4", "mpegversion=4,systemstream=false"},
    {"MPG2", "mpegversion=2,systemstream=false"},
    {"MPG1", "mpegversion=1,systemstream=false"},
    {"MPEG", "systemstream=true"},
    {"dvsd", "systemstream=true"},
});

Owned<GstStructure> stream_structure(const pixel::Layout& layout) {
  std::string text(layout.media_type);
  for (const auto& [name, fields] : stream_fields) {
    if (name == layout.name) text.append(",").append(fields);
  }
  return Owned<GstStructure>(gst_structure_new_from_string(text.c_str()));
}

std::string size_text(const FrameFormat& format) {
  return std::to_string(format.width) + "x" + std::to_string(format.height);
}

void set_formats(GstStructure* structure, const std::vector<const pixel::Layout*>& layouts) {
  GValue list = G_VALUE_INIT;
  gst_value_list_init(&list, static_cast<guint>(layouts.size()));
  for (const pixel::Layout* layout : layouts) {
    GValue item = G_VALUE_INIT;
    g_value_set_string(g_value_init(&item, G_TYPE_STRING), std::string(layout->name).c_str());
    gst_value_list_append_and_take_value(&list, &item);
  }
  gst_structure_take_value(structure, "format", &list);
}

GstVideoInterlaceMode read_interlace_mode(const GstStructure* structure) {
  const char* text = gst_structure_get_string(structure, "interlace-mode");
  if (text == nullptr) return GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;
  // GStreamer reads every word that it does not know as progressive.
  const GstVideoInterlaceMode mode = gst_video_interlace_mode_from_string(text);
  if (std::string_view(text) != gst_video_interlace_mode_to_string(mode)) {
    throw std::invalid_argument("Bad caps: \"" + std::string(text) +
                                "\" is not an interlace-mode; use progressive, interleaved, mixed, fields or "
                                "alternate");
  }
  return mode;
}

bool counts_tiles(const pixel::Layout& layout) {
  return layout.tiled() && layout.media_type == "video/x-raw";
}

int tile_rows(const FrameFormat& format, int plane) {
  return format.layout->rows(plane, format.buffer_height()) / format.layout->planes.at(plane).lines;
}

}  // namespace

Owned<GstStructure> layout_structure(const pixel::Layout& layout) {
  // A `video/x-v4l2` layout without planes is still named by its `format`.
  if (layout.model == pixel::Model::compressed && layout.media_type != "video/x-v4l2")
    return stream_structure(layout);
  Owned<GstStructure> structure(gst_structure_new_empty(std::string(layout.media_type).c_str()));
  gst_structure_set(structure.get(), "format", G_TYPE_STRING, std::string(layout.name).c_str(), nullptr);
  return structure;
}

Owned<GstCaps> layout_caps(std::span<const pixel::Layout* const> layouts) {
  constexpr int most = std::numeric_limits<int>::max();
  Owned<GstCaps> caps(gst_caps_new_empty());
  std::vector<const pixel::Layout*> left(layouts.begin(), layouts.end());
  while (!left.empty()) {
    const pixel::Layout* first = left.front();
    // Compressed layouts have no `format` to be listed in.
    const auto rest = std::stable_partition(left.begin(), left.end(), [&](const pixel::Layout* layout) {
      return first->model == pixel::Model::compressed ? layout == first
                                                      : layout->media_type == first->media_type;
    });
    Owned<GstStructure> structure = layout_structure(*left.front());
    if (rest - left.begin() > 1) set_formats(structure.get(), {left.begin(), rest});
    gst_structure_set(structure.get(), "width", GST_TYPE_INT_RANGE, 1, most, "height", GST_TYPE_INT_RANGE, 1,
                      most, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, most, 1, nullptr);
    gst_caps_append_structure(caps.get(), structure.release());
    left.erase(left.begin(), rest);
  }
  return caps;
}

std::vector<const pixel::Layout*> layouts_in(const GstStructure* structure) {
  const std::string_view media_type = gst_structure_get_name(structure);
  const bool open = gst_structure_has_field(structure, "format") == FALSE;
  std::vector<const pixel::Layout*> found;
  for (const pixel::Layout& layout : pixel::layouts()) {
    if (layout.media_type != media_type) continue;
    const bool allowed = layout.model == pixel::Model::compressed
                             ? gst_structure_can_intersect(structure, stream_structure(layout).get()) != FALSE
                             : open;
    if (allowed) found.push_back(&layout);
  }
  if (!found.empty()) return found;
  for (const std::string& format : strings_in(structure, "format")) {
    if (const pixel::Layout* layout = pixel::find_layout(media_type, format)) found.push_back(layout);
  }
  return found;
}

GstVideoFormat video_format(const pixel::Layout& layout) {
  if (layout.media_type != "video/x-raw") return GST_VIDEO_FORMAT_ENCODED;
  return gst_video_format_from_string(std::string(layout.name).c_str());
}

GstVideoChromaSite default_chroma_site(const pixel::Layout& layout, const color::Colorimetry& colorimetry) {
  const pixel::Component& chroma = layout.components[1];
  if (chroma.x_subsampling == 1 && chroma.y_subsampling == 1) return GST_VIDEO_CHROMA_SITE_UNKNOWN;
  const bool jpeg = chroma.x_subsampling == 2 && chroma.y_subsampling == 2 &&
                    colorimetry.range == color::Range::full && colorimetry.matrix == color::Matrix::bt601;
  return jpeg ? GST_VIDEO_CHROMA_SITE_JPEG : GST_VIDEO_CHROMA_SITE_MPEG2;
}

FrameFormat read_frame_format(const GstStructure* structure) {
  const std::vector<const pixel::Layout*> named = layouts_in(structure);
  FrameFormat format{.interlace = read_interlace_mode(structure)};
  gst_structure_get_int(structure, "width", &format.width);
  gst_structure_get_int(structure, "height", &format.height);
  if (named.size() != 1 || format.width < 1 || format.height < 1) {
    throw std::invalid_argument("Bad caps: a known format, a width and a height are needed, but they are " +
                                take_string(gst_structure_to_string(structure)));
  }
  format.layout = named.front();
  return format;
}

PlaneLayout default_planes(const FrameFormat& format) {
  const pixel::Layout& layout = *format.layout;
  const int plane_count = static_cast<int>(layout.planes.size());
  const auto too_large = [&] {
    return std::invalid_argument("A " + std::string(layout.name) + " picture of " + size_text(format) +
                                 " is too large for one buffer");
  };
  PlaneLayout planes;
  if (layout.media_type == "video/x-raw") {
    GstVideoInfo info;
    if (gst_video_info_set_interlaced_format(&info, video_format(layout), format.interlace,
                                             static_cast<guint>(format.width),
                                             static_cast<guint>(format.height)) == FALSE) {
      throw too_large();
    }
    std::copy_n(std::begin(info.offset), plane_count, planes.offset.begin());
    for (int p = 0; p < plane_count; ++p) planes.stride.at(p) = stride_in_bytes(format, p, info.stride[p]);
    planes.size = info.size;
    return planes;
  }
  for (int p = 0; p < plane_count; ++p) {
    const std::uint64_t group = layout.media_type == "video/x-bayer" ? 4 * layout.planes[0].group_bytes : 1;
    const std::uint64_t stride = (layout.row_bytes(p, format.width) + group - 1) / group * group;
    if (stride > G_MAXINT) throw too_large();
    const std::uint64_t end = planes.size + stride * layout.rows(p, format.buffer_height());
    if (end > G_MAXUINT) throw too_large();
    planes.offset.at(p) = planes.size;
    planes.stride.at(p) = static_cast<int>(stride);
    planes.size = end;
  }
  return planes;
}

int stride_in_bytes(const FrameFormat& format, int plane, int gst_stride) {
  if (!counts_tiles(*format.layout)) return format.layout->tiled() ? std::max(gst_stride, 0) : gst_stride;
  const int rows = GST_VIDEO_TILE_Y_TILES(gst_stride);
  const int needed = tile_rows(format, plane);
  // An odd last row of a zigzag lies otherwise if there is a row below it.
  if (rows < needed || (format.layout->zigzag && needed % 2 == 1 && rows != needed)) return 0;
  return GST_VIDEO_TILE_X_TILES(gst_stride) * format.layout->planes.at(plane).tile_bytes;
}

GstVideoMeta* add_video_meta(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& planes) {
  PlaneLayout copy = planes;  // GStreamer 1.22 takes the arrays as mutable
  for (int p = 0; counts_tiles(*format.layout) && p < std::ssize(format.layout->planes); ++p) {
    copy.stride.at(p) = GST_VIDEO_TILE_MAKE_STRIDE(planes.stride.at(p) / format.layout->planes[p].tile_bytes,
                                                   tile_rows(format, p));
  }
  return gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, video_format(*format.layout),
                                        static_cast<guint>(format.width), static_cast<guint>(format.height),
                                        static_cast<guint>(format.layout->planes.size()), copy.offset.data(),
                                        copy.stride.data());
}

}  // namespace v4l2color::gst
