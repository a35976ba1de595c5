// SPDX-License-Identifier: LGPL-2.1-or-later
// Pixel layouts in caps, and where their planes lie in a buffer.
#pragma once

#include <gst/video/video.h>

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "color/colorimetry.h"
#include "gst/owned.h"
#include "pixel/layout.h"

namespace v4l2color::gst {

/// The media type and what names the layout within it: `format`, or for H.264 and HEVC the stream format.
Owned<GstStructure> layout_structure(const pixel::Layout& layout);

/// One structure for each media type, with `format` listing its layouts in the order given. Sizes and rates
/// are left open.
Owned<GstCaps> layout_caps(std::span<const pixel::Layout* const> layouts);

/// The layouts that a structure allows, in its own order; with no `format`, all of its media type.
std::vector<const pixel::Layout*> layouts_in(const GstStructure* structure);

/// `GST_VIDEO_FORMAT_ENCODED` for all but `video/x-raw`.
GstVideoFormat video_format(const pixel::Layout& layout);

/// The siting of a subsampled layout whose caps have no `chroma-site`: left-cosited, or centred for
/// full-range BT.601 4:2:0, which is JPEG's. Unknown for layouts that have no siting.
GstVideoChromaSite default_chroma_site(const pixel::Layout& layout, const color::Colorimetry& colorimetry);

/// The pictures of fixed caps, apart from their colour.
struct FrameFormat {
  const pixel::Layout* layout = nullptr;
  int width = 0;
  int height = 0;  ///< of a frame, even where a buffer holds one field
  GstVideoInterlaceMode interlace = GST_VIDEO_INTERLACE_MODE_PROGRESSIVE;

  /// Picture rows in one buffer.
  [[nodiscard]] int buffer_height() const {
    return interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE ? height - height / 2 : height;
  }
  bool operator==(const FrameFormat&) const = default;
};

/// Throws `std::invalid_argument` if the format is not in the table, or the size or the mode is bad.
FrameFormat read_frame_format(const GstStructure* structure);

/// Where the planes of a picture lie in a buffer, in bytes.
struct PlaneLayout {
  std::array<std::size_t, pixel::max_planes> offset = {};
  std::array<int, pixel::max_planes> stride = {};
  std::size_t size = 0;

  bool operator==(const PlaneLayout&) const = default;
};

/// The layout of a buffer without `GstVideoMeta`. For `video/x-raw` it is GStreamer's. `video/x-v4l2` has its
/// planes one after another with no padding at all. Bayer rows are padded to 4 samples, as `bayer2rgb`
/// expects. Compressed data gives zeros. Throws `std::invalid_argument` for a picture of about 4 GiB or more.
PlaneLayout default_planes(const FrameFormat& format);

/// A stride of `GstVideoMeta` or `GstVideoInfo` in bytes. For tiles those hold a count of columns and rows
/// instead; it gives 0 if they do not suit the picture.
int stride_in_bytes(const FrameFormat& format, int plane, int gst_stride);

/// Any other layout travels as `GstVideoMeta`, whose format is that of `video_format`. As ever, send it only
/// to a peer whose allocation query lists that meta.
GstVideoMeta* add_video_meta(GstBuffer* buffer, const FrameFormat& format, const PlaneLayout& planes);

}  // namespace v4l2color::gst
