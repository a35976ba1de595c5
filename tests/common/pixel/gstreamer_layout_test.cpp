// SPDX-License-Identifier: LGPL-2.1-or-later
// The layout table against GStreamer's own description and unpack function for each format.

#include <gst/video/video.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "pixel/layout.h"
#include "support/reference/picture.h"

namespace v4l2color::test {
namespace {

/// Several tiles each way, and an odd number of rows of the zigzag's.
constexpr int width = 204;
constexpr int height = 136;

void expect_same_description(const Layout& layout, const GstVideoFormatInfo& format) {
  EXPECT_EQ(layout.planes.size(), format.n_planes);
  EXPECT_EQ(layout.model == Model::rgb, GST_VIDEO_FORMAT_INFO_IS_RGB(&format));
  EXPECT_EQ(layout.model == Model::grey, GST_VIDEO_FORMAT_INFO_IS_GRAY(&format));
  EXPECT_EQ(layout.tiled(), GST_VIDEO_FORMAT_INFO_IS_TILED(&format));
  if (GST_VIDEO_FORMAT_INFO_HAS_PALETTE(&format)) return;  // its components are the index and the palette
  for (unsigned c = 0; c < max_components; ++c) {
    const Component& component = layout.components.at(c);
    EXPECT_EQ(component.bits, c < format.n_components ? format.depth[c] : 0) << "component " << c;
    if (component.bits == 0) continue;
    EXPECT_EQ(component.x_subsampling, 1 << format.w_sub[c]);
    EXPECT_EQ(component.y_subsampling, 1 << format.h_sub[c]);
  }
}

void expect_same_samples(const Layout& layout, const GstVideoFormatInfo& format) {
  const int rows = layout.tiled() ? height : 8;
  Picture picture(layout, width, rows);
  std::mt19937 random(format.format);
  picture.fill_noise(random);
  if (layout.unpacked == nullptr) picture = repacked(picture, layout);  // GStreamer takes spare bits to be 0
  std::array<gpointer, GST_VIDEO_MAX_PLANES> data = {};
  std::array<gint, GST_VIDEO_MAX_PLANES> stride = {};
  for (std::size_t p = 0; p < layout.planes.size(); ++p) {
    data.at(p) = picture.destination().data.at(p);
    stride.at(p) = static_cast<gint>(picture.destination().stride.at(p));
    if (const Plane& plane = layout.planes[p]; layout.tiled()) {
      stride.at(p) = GST_VIDEO_TILE_MAKE_STRIDE(stride.at(p) / plane.tile_bytes,
                                                layout.rows(static_cast<int>(p), rows) / plane.lines);
    }
  }

  // Unpacked pixels are alpha and then the three components, at 8 or 16 bits.
  const auto unpacked_bits = static_cast<int>(gst_video_format_get_info(format.unpack_format)->bits);
  std::vector<std::uint16_t> words(std::size_t{4} * width);
  std::vector<std::uint8_t> bytes(words.size());
  // GStreamer unpacks only whole tiles of MediaTek's formats.
  const int columns = layout.name.starts_with("MT2110") ? width / 16 * 16 : width;
  for (int y = 0; y < rows; ++y) {
    format.unpack_func(&format, GST_VIDEO_PACK_FLAG_NONE,
                       unpacked_bits == 8 ? static_cast<gpointer>(bytes.data()) : words.data(), data.data(),
                       stride.data(), 0, y, width);
    for (int x = 0; x < columns; ++x) {
      std::array<int, max_components> theirs = {};
      for (int c = 0; c < max_components; ++c) {
        const int i = 4 * x + (c + 1) % 4;
        theirs.at(c) =
            (unpacked_bits == 8 ? bytes[i] : words[i]) >> (unpacked_bits - layout.components.at(c).bits);
      }
      ASSERT_EQ(picture.pixel(x, y), theirs) << "at " << x << "," << y;
    }
  }
}

TEST(Layout, RawFormatsAreWhatGStreamerMeansByTheirNames) {
  int checked = 0;
  for (const Layout& layout : layouts()) {
    if (layout.media_type != "video/x-raw") continue;
    SCOPED_TRACE(layout.name);
    const GstVideoFormat format = gst_video_format_from_string(std::string(layout.name).c_str());
    ASSERT_NE(format, GST_VIDEO_FORMAT_UNKNOWN);
    expect_same_description(layout, *gst_video_format_get_info(format));
    expect_same_samples(layout, *gst_video_format_get_info(format));
    ++checked;
  }
  EXPECT_GE(checked, 111);
}

}  // namespace
}  // namespace v4l2color::test
