// SPDX-License-Identifier: LGPL-2.1-or-later
// Bit-packed and tiled layouts against the kernel's documentation (pixfmt-yuv-luma, -yuv-planar, -m420 and
// -srggb10p to -srggb14p) and the fourccs of its header.

#include <gtest/gtest.h>
#include <linux/videodev2.h>

#include <sstream>
#include <string>

#include "pixel/layout.h"
#include "support/reference/picture.h"

namespace v4l2color::test {
namespace {

const Layout& layout_of_fourcc(std::string_view name) {
  const Layout* layout = find_layout(parse_fourcc(name).value());
  if (layout == nullptr) throw std::invalid_argument("no layout has the fourcc " + std::string(name));
  return *layout;
}

/// A group as the documentation gives it, from the top bit of its first byte on: `1[9:2]` is bits 9 to 2 of
/// sample 1.
constexpr auto documented_groups = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"Y10B", "0[9:2] 0[1:0] 1[9:4] 1[3:0] 2[9:6] 2[5:0] 3[9:8] 3[7:0]"},
    {"Y10P", "0[9:2] 1[9:2] 2[9:2] 3[9:2] 3[1:0] 2[1:0] 1[1:0] 0[1:0]"},
    {"Y12P", "0[11:4] 1[11:4] 1[3:0] 0[3:0]"},
    {"Y14P", "0[13:6] 1[13:6] 2[13:6] 3[13:6] 1[1:0] 0[5:0] 2[3:0] 1[5:2] 3[5:0] 2[5:4]"},
    {"NV15", "0[7:0] 1[5:0] 0[9:8] 2[3:0] 1[9:6] 3[1:0] 2[9:4] 3[9:2]"},
    {"NV20", "0[7:0] 1[5:0] 0[9:8] 2[3:0] 1[9:6] 3[1:0] 2[9:4] 3[9:2]"},
});

TEST(PackedLayout, BitsAreWhereTheKernelDocumentsThem) {
  for (const auto& [fourcc, fields] : documented_groups) {
    const Layout& layout = layout_of_fourcc(fourcc);
    const auto [group_bytes, samples] =
        std::pair(layout.planes[0].group_bytes, layout.planes[0].group_pixels);
    Picture picture(layout, 8 * samples, 1);
    std::mt19937 random(1);
    picture.fill_noise(random);
    for (int group = 0; group < 8; ++group) {
      std::uint64_t expected = 0;
      std::istringstream text{std::string(fields)};
      char mark = 0;
      for (int sample = 0, high = 0, low = 0; text >> sample >> mark >> high >> mark >> low >> mark;) {
        const int bits = high - low + 1;
        expected =
            expected << bits | (picture.get(0, group * samples + sample, 0) >> low & ((1 << bits) - 1));
      }
      std::uint64_t actual = 0;
      for (int i = 0; i < group_bytes; ++i)
        actual = actual << 8 | picture.source().data[0][group * group_bytes + i];
      EXPECT_EQ(actual, expected) << fourcc;
    }
  }
}

TEST(PackedLayout, M420HasTwoRowsOfLumaAndThenOneOfChroma) {
  Picture picture(*find_layout(V4L2_PIX_FMT_M420), 4, 4);
  ASSERT_EQ(picture.bytes().size(), 24U);
  for (int i = 0; i < 24; ++i) picture.destination().data[0][i] = i;
  EXPECT_EQ(picture.pixel(0, 0), (std::array{0, 8, 9, 0}));
  EXPECT_EQ(picture.pixel(3, 1), (std::array{7, 10, 11, 0}));
  EXPECT_EQ(picture.pixel(1, 2), (std::array{13, 20, 21, 0}));
  EXPECT_EQ(picture.pixel(2, 3), (std::array{18, 22, 23, 0}));
}

TEST(PackedLayout, MediatekLowBitsGoByColumnsOrByRows) {
  // In the second partition of a tile, bits 5:4 of byte 7, and the high byte of the same sample.
  for (const auto& [fourcc, x, y] : {std::tuple{"MT2T", 7, 6}, {"MT2R", 14, 5}}) {
    Picture picture(layout_of_fourcc(fourcc), 16, 32);
    std::uint8_t* tile = picture.destination().data[0];
    std::fill_n(tile, 640, 0);
    tile[80 + 7] = 0x20;
    tile[80 + 16 + 16 * (y - 4) + x] = 0x81;
    EXPECT_EQ(picture.get(0, x, y), 0x206) << fourcc;
  }
}

TEST(PackedLayout, TiledFourccsHaveTheDocumentedTiles) {
  struct Tiles {
    std::string_view fourcc;
    int bytes, luma_lines, chroma_lines, bits;
  };
  for (const Tiles& tiles : {Tiles{"VT12", 4, 4, 4, 8},
                             {"ST12", 32, 32, 32, 8},
                             {"TM12", 64, 32, 32, 8},
                             {"MM21", 16, 32, 16, 8},
                             {"AT12", 8, 128, 128, 8},
                             {"NA12", 8, 128, 128, 8},
                             {"AX12-BE", 8, 128, 128, 10},
                             {"NT12-BE", 8, 128, 128, 10},
                             {"VT15", 5, 4, 4, 10},
                             {"MT2T", 20, 32, 16, 10},
                             {"MT2R", 20, 32, 16, 10}}) {
    const Layout& layout = layout_of_fourcc(tiles.fourcc);
    EXPECT_EQ((std::array{layout.planes[1].tile_bytes, layout.planes[0].lines, layout.planes[1].lines,
                          layout.depth()}),
              (std::array{tiles.bytes, tiles.luma_lines, tiles.chroma_lines, tiles.bits}))
        << tiles.fourcc;
  }
  EXPECT_EQ(find_layout(V4L2_PIX_FMT_NV12MT)->name, "NV12_64Z32");
  EXPECT_EQ(find_layout(V4L2_PIX_FMT_NV12MT)->row_bytes(0, 130), 256U);
  EXPECT_EQ(find_layout(V4L2_PIX_FMT_NV12MT)->rows(1, 1080), 544);
}

TEST(PackedLayout, BayerKeepsItsOrderAndDepthAndIsStoredAsGreyIs) {
  const std::vector<std::pair<int, std::array<std::uint32_t, 4>>> depths = {
      {10, {V4L2_PIX_FMT_SBGGR10P, V4L2_PIX_FMT_SGBRG10P, V4L2_PIX_FMT_SGRBG10P, V4L2_PIX_FMT_SRGGB10P}},
      {12, {V4L2_PIX_FMT_SBGGR12P, V4L2_PIX_FMT_SGBRG12P, V4L2_PIX_FMT_SGRBG12P, V4L2_PIX_FMT_SRGGB12P}},
      {14, {V4L2_PIX_FMT_SBGGR14P, V4L2_PIX_FMT_SGBRG14P, V4L2_PIX_FMT_SGRBG14P, V4L2_PIX_FMT_SRGGB14P}}};
  for (const auto& [bits, fourccs] : depths) {
    for (int i = 0; const char* order : {"bggr", "gbrg", "grbg", "rggb"}) {
      const Layout* layout = find_layout(fourccs.at(i++));
      ASSERT_NE(layout, nullptr) << order << bits;
      EXPECT_EQ(layout->unpacked->name, order + std::to_string(bits) + "le");
      EXPECT_EQ(bayer_order(*layout), order);
      EXPECT_EQ(bayer_as_grey(*layout).name, "Y" + std::to_string(bits) + "P");
    }
  }
  for (const Layout& layout : layouts()) {
    if (layout.media_type != "video/x-bayer") continue;
    EXPECT_EQ(bayer_as_grey(layout).components[0].offsets, layout.components[0].offsets) << layout.name;
    EXPECT_EQ(bayer_as_grey(layout).row_bytes(0, 6), layout.row_bytes(0, 6)) << layout.name;
  }
}

}  // namespace
}  // namespace v4l2color::test
