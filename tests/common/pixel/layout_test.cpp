// SPDX-License-Identifier: LGPL-2.1-or-later
// The layout table against the kernel's documentation (pixfmt-*) and the fourccs of its header.

#include "pixel/layout.h"

#include <gtest/gtest.h>
#include <linux/videodev2.h>

#include <algorithm>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "support/reference/picture.h"

namespace v4l2color::test {
namespace {

// Documented in Linux 6.12, but newer than some headers.
constexpr std::uint32_t argb2101010 = v4l2_fourcc('A', 'R', '3', '0');
constexpr std::uint32_t rgbx1010102 = v4l2_fourcc('R', 'X', '3', '0');
constexpr std::uint32_t rgba1010102 = v4l2_fourcc('R', 'A', '3', '0');
constexpr std::uint32_t bgr48_12 = v4l2_fourcc('B', '3', '1', '2');
constexpr std::uint32_t abgr64_12 = v4l2_fourcc('B', '4', '1', '2');
constexpr std::uint32_t bgr48 = v4l2_fourcc('B', 'G', 'R', '6');
constexpr std::uint32_t rgb48 = v4l2_fourcc('R', 'G', 'B', '6');
constexpr std::uint32_t yuv48_12 = v4l2_fourcc('Y', '3', '1', '2');
constexpr std::uint32_t p012 = v4l2_fourcc('P', '0', '1', '2');
constexpr std::uint32_t p012m = v4l2_fourcc('P', 'M', '1', '2');
constexpr std::uint32_t y212 = v4l2_fourcc('Y', '2', '1', '2');
constexpr std::uint32_t y216 = v4l2_fourcc('Y', '2', '1', '6');
constexpr std::uint32_t y210 = v4l2_fourcc('Y', '2', '1', '0');

/// One pixel's bytes in memory order, each from bit 7 down to bit 0. HSV's value is `l`.
struct Bits {
  std::uint32_t fourcc;
  std::string_view bytes;
  bool big_endian = false;
};

// clang-format off
constexpr auto bit_formats = std::to_array<Bits>({
    {V4L2_PIX_FMT_RGB332,   "rrrgggbb"},
    {V4L2_PIX_FMT_RGB444,   "ggggbbbb xxxxrrrr"},
    {V4L2_PIX_FMT_ARGB444,  "ggggbbbb aaaarrrr"},
    {V4L2_PIX_FMT_XRGB444,  "ggggbbbb xxxxrrrr"},
    {V4L2_PIX_FMT_RGBA444,  "bbbbaaaa rrrrgggg"},
    {V4L2_PIX_FMT_RGBX444,  "bbbbxxxx rrrrgggg"},
    {V4L2_PIX_FMT_ABGR444,  "ggggrrrr aaaabbbb"},
    {V4L2_PIX_FMT_XBGR444,  "ggggrrrr xxxxbbbb"},
    {V4L2_PIX_FMT_BGRA444,  "rrrraaaa bbbbgggg"},
    {V4L2_PIX_FMT_BGRX444,  "rrrrxxxx bbbbgggg"},
    {V4L2_PIX_FMT_RGB555,   "gggbbbbb xrrrrrgg"},
    {V4L2_PIX_FMT_ARGB555,  "gggbbbbb arrrrrgg"},
    {V4L2_PIX_FMT_XRGB555,  "gggbbbbb xrrrrrgg"},
    {V4L2_PIX_FMT_RGBA555,  "ggbbbbba rrrrrggg"},
    {V4L2_PIX_FMT_RGBX555,  "ggbbbbbx rrrrrggg"},
    {V4L2_PIX_FMT_ABGR555,  "gggrrrrr abbbbbgg"},
    {V4L2_PIX_FMT_XBGR555,  "gggrrrrr xbbbbbgg"},
    {V4L2_PIX_FMT_BGRA555,  "ggrrrrra bbbbbggg"},
    {V4L2_PIX_FMT_BGRX555,  "ggrrrrrx bbbbbggg"},
    {V4L2_PIX_FMT_RGB565,   "gggbbbbb rrrrrggg"},
    {V4L2_PIX_FMT_RGB555X,  "xrrrrrgg gggbbbbb", true},
    {V4L2_PIX_FMT_ARGB555X, "arrrrrgg gggbbbbb", true},
    {V4L2_PIX_FMT_XRGB555X, "xrrrrrgg gggbbbbb", true},
    {V4L2_PIX_FMT_RGB565X,  "rrrrrggg gggbbbbb", true},
    {V4L2_PIX_FMT_BGR666,   "bbbbbbgg ggggrrrr rrxxxxxx xxxxxxxx", true},
    {argb2101010,           "bbbbbbbb ggggggbb rrrrgggg aarrrrrr"},
    {rgbx1010102,           "bbbbbbxx ggggbbbb rrgggggg rrrrrrrr"},
    {rgba1010102,           "bbbbbbaa ggggbbbb rrgggggg rrrrrrrr"},
    {V4L2_PIX_FMT_YUV444,   "uuuuvvvv xxxxyyyy"},
    {V4L2_PIX_FMT_YUV555,   "uuuvvvvv xyyyyyuu"},
    {V4L2_PIX_FMT_YUV565,   "uuuvvvvv yyyyyuuu"},
    {V4L2_PIX_FMT_Y10,      "yyyyyyyy xxxxxxyy"},
    {V4L2_PIX_FMT_Y12,      "yyyyyyyy xxxxyyyy"},
    {V4L2_PIX_FMT_Y14,      "yyyyyyyy xxyyyyyy"},
    {V4L2_PIX_FMT_Y16,      "yyyyyyyy yyyyyyyy"},
    {V4L2_PIX_FMT_Y16_BE,   "yyyyyyyy yyyyyyyy", true},
});

/// The samples of each plane in memory order: a byte each, or the high `bits` of a little-endian word.
struct Words {
  std::uint32_t fourcc;
  std::uint32_t split_fourcc;
  std::string_view planes;
  int x_subsampling = 1;
  int y_subsampling = 1;
  int bits = 8;
};

constexpr auto word_formats = std::to_array<Words>({
    {V4L2_PIX_FMT_BGR24, 0, "bgr"},     {V4L2_PIX_FMT_RGB24, 0, "rgb"},
    {V4L2_PIX_FMT_BGR32, 0, "bgrx"},    {V4L2_PIX_FMT_RGB32, 0, "xrgb"},
    {V4L2_PIX_FMT_ABGR32, 0, "bgra"},   {V4L2_PIX_FMT_XBGR32, 0, "bgrx"},
    {V4L2_PIX_FMT_BGRA32, 0, "abgr"},   {V4L2_PIX_FMT_BGRX32, 0, "xbgr"},
    {V4L2_PIX_FMT_RGBA32, 0, "rgba"},   {V4L2_PIX_FMT_RGBX32, 0, "rgbx"},
    {V4L2_PIX_FMT_ARGB32, 0, "argb"},   {V4L2_PIX_FMT_XRGB32, 0, "xrgb"},
    {V4L2_PIX_FMT_YUV24, 0, "yuv"},     {V4L2_PIX_FMT_YUV32, 0, "xyuv"},
    {V4L2_PIX_FMT_AYUV32, 0, "ayuv"},   {V4L2_PIX_FMT_XYUV32, 0, "xyuv"},
    {V4L2_PIX_FMT_VUYA32, 0, "vuya"},   {V4L2_PIX_FMT_VUYX32, 0, "vuyx"},
    {V4L2_PIX_FMT_YUVA32, 0, "yuva"},   {V4L2_PIX_FMT_YUVX32, 0, "yuvx"},
    {V4L2_PIX_FMT_HSV24, 0, "hsl"},     {V4L2_PIX_FMT_HSV32, 0, "xhsl"},
    {V4L2_PIX_FMT_YUYV, 0, "yuyv", 2},  {V4L2_PIX_FMT_YVYU, 0, "yvyu", 2},
    {V4L2_PIX_FMT_UYVY, 0, "uyvy", 2},  {V4L2_PIX_FMT_VYUY, 0, "vyuy", 2},
    {V4L2_PIX_FMT_GREY, 0, "y"},        {V4L2_PIX_FMT_Y41P, 0, "uyvyuyvyyyyy", 4},
    {bgr48_12,             0,                    "bgr",   1, 1, 12},
    {abgr64_12,            0,                    "bgra",  1, 1, 12},
    {bgr48,                0,                    "bgr",   1, 1, 16},
    {rgb48,                0,                    "rgb",   1, 1, 16},
    {yuv48_12,             0,                    "yuv",   1, 1, 12},
    {y210,                 0,                    "yuyv",  2, 1, 10},
    {y212,                 0,                    "yuyv",  2, 1, 12},
    {y216,                 0,                    "yuyv",  2, 1, 16},
    {V4L2_PIX_FMT_NV12,    V4L2_PIX_FMT_NV12M,   "y uv",  2, 2},
    {V4L2_PIX_FMT_NV21,    V4L2_PIX_FMT_NV21M,   "y vu",  2, 2},
    {V4L2_PIX_FMT_NV16,    V4L2_PIX_FMT_NV16M,   "y uv",  2},
    {V4L2_PIX_FMT_NV61,    V4L2_PIX_FMT_NV61M,   "y vu",  2},
    {V4L2_PIX_FMT_NV24,    0,                    "y uv"},
    {V4L2_PIX_FMT_NV42,    0,                    "y vu"},
    {V4L2_PIX_FMT_P010,    0,                    "y uv",  2, 2, 10},
    {p012,                 p012m,                "y uv",  2, 2, 12},
    {V4L2_PIX_FMT_YUV410,  0,                    "y u v", 4, 4},
    {V4L2_PIX_FMT_YVU410,  0,                    "y v u", 4, 4},
    {V4L2_PIX_FMT_YUV411P, 0,                    "y u v", 4},
    {V4L2_PIX_FMT_YUV420,  V4L2_PIX_FMT_YUV420M, "y u v", 2, 2},
    {V4L2_PIX_FMT_YVU420,  V4L2_PIX_FMT_YVU420M, "y v u", 2, 2},
    {V4L2_PIX_FMT_YUV422P, V4L2_PIX_FMT_YUV422M, "y u v", 2},
    {0,                    V4L2_PIX_FMT_YVU422M, "y v u", 2},
    {0,                    V4L2_PIX_FMT_YUV444M, "y u v"},
    {0,                    V4L2_PIX_FMT_YVU444M, "y v u"},
});
// clang-format on

std::string_view letters_of(Model model) {
  if (model == Model::rgb) return "rgba";
  return model == Model::hsv ? "hsla" : "yuva";
}

std::vector<std::string> words_of(std::string_view text) {
  std::vector<std::string> words;
  std::istringstream stream{std::string(text)};
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

/// Sets each documented bit alone, from the least significant up, and reads the pixel back.
void expect_bits(const Layout& layout, const Bits& format) {
  const std::vector<std::string> bytes = words_of(format.bytes);
  ASSERT_EQ(layout.row_bytes(0, 1), bytes.size());
  std::array<int, max_components> seen = {};
  for (std::size_t i = 0; i < 8 * bytes.size(); ++i) {
    const std::size_t byte = format.big_endian ? bytes.size() - 1 - i / 8 : i / 8;
    Picture picture(layout, 1, 1);
    std::fill_n(picture.destination().data[0], bytes.size(), 0);
    picture.destination().data[0][byte] = 1 << (i % 8);
    std::array<int, max_components> expected = {};
    if (const char letter = bytes[byte].at(7 - i % 8); letter != 'x') {
      const std::size_t component = letters_of(layout.model).find(letter);
      expected.at(component) = 1 << seen.at(component)++;
    }
    EXPECT_EQ(picture.pixel(0, 0), expected) << "byte " << byte << ", bit " << i % 8;
  }
  for (int c = 0; c < max_components; ++c) EXPECT_EQ(layout.components.at(c).bits, seen.at(c));
}

TEST(Layout, BitFieldsAreWhereTheKernelDocumentsThem) {
  for (const Bits& format : bit_formats) {
    SCOPED_TRACE(fourcc_name(format.fourcc));
    const Layout* layout = find_layout(format.fourcc);
    ASSERT_NE(layout, nullptr);
    expect_bits(*layout, format);
  }
}

/// Reads the last row of each plane of a noisy picture by the documented order.
void expect_words(const Layout& layout, const Words& format) {
  constexpr int side = 16;
  Picture picture(layout, side, side);
  std::mt19937 random(format.fourcc);
  picture.fill_noise(random);
  const std::vector<std::string> planes = words_of(format.planes);
  ASSERT_EQ(layout.planes.size(), planes.size());
  const int word_bytes = format.bits > 8 ? 2 : 1;
  std::array<int, max_components> columns = {};
  for (int p = 0; p < std::ssize(planes); ++p) {
    const int y = side / (p > 0 ? format.y_subsampling : 1) - 1;
    ASSERT_EQ(layout.rows(p, side), y + 1);
    const std::uint8_t* row = picture.source().data.at(p) + y * picture.source().stride.at(p);
    for (std::size_t i = 0; i < layout.row_bytes(p, side) / word_bytes; ++i) {
      const char letter = planes[p][i % planes[p].size()];
      if (letter == 'x') continue;
      const int c = static_cast<int>(letters_of(layout.model).find(letter));
      const int code = word_bytes == 1 ? row[i] : (row[2 * i] | row[2 * i + 1] << 8) >> (16 - format.bits);
      EXPECT_EQ(picture.get(c, columns.at(c)++, y), code) << "plane " << p << ", word " << i;
    }
  }
  for (int c = 0; c < max_components; ++c) EXPECT_EQ(picture.columns(c), columns.at(c));
  EXPECT_EQ(layout.components[1].x_subsampling, format.x_subsampling);
}

TEST(Layout, SamplesAreInTheOrderThatTheKernelDocuments) {
  for (const Words& format : word_formats) {
    const std::uint32_t fourcc = format.fourcc != 0 ? format.fourcc : format.split_fourcc;
    SCOPED_TRACE(fourcc_name(fourcc));
    const Layout* layout = find_layout(fourcc);
    ASSERT_NE(layout, nullptr);
    EXPECT_EQ(layout->split_fourcc, format.split_fourcc);
    EXPECT_EQ(layout->fourccs.empty(), format.fourcc == 0);
    expect_words(*layout, format);
  }
}

TEST(Layout, EveryConvertibleFourccIsCheckedHere) {
  std::set<std::uint32_t> checked = {0};
  for (const Bits& format : bit_formats) checked.insert(format.fourcc);
  for (const Words& format : word_formats) checked.insert({format.fourcc, format.split_fourcc});
  for (const Layout& layout : layouts()) {
    if (!layout.convertible() || layout.unpacked != nullptr) continue;  // those are in packed_layout_test.cpp
    EXPECT_TRUE(checked.contains(layout.split_fourcc)) << layout.name;
    for (const std::uint32_t fourcc : layout.fourccs)
      EXPECT_TRUE(checked.contains(fourcc)) << fourcc_name(fourcc);
  }
}

TEST(Layout, BayerAndCompressedFourccsAreTheHeaders) {
  const std::vector<std::pair<std::string, std::array<std::uint32_t, 4>>> depths = {
      {"", {V4L2_PIX_FMT_SBGGR8, V4L2_PIX_FMT_SGBRG8, V4L2_PIX_FMT_SGRBG8, V4L2_PIX_FMT_SRGGB8}},
      {"10le", {V4L2_PIX_FMT_SBGGR10, V4L2_PIX_FMT_SGBRG10, V4L2_PIX_FMT_SGRBG10, V4L2_PIX_FMT_SRGGB10}},
      {"12le", {V4L2_PIX_FMT_SBGGR12, V4L2_PIX_FMT_SGBRG12, V4L2_PIX_FMT_SGRBG12, V4L2_PIX_FMT_SRGGB12}},
      {"14le", {V4L2_PIX_FMT_SBGGR14, V4L2_PIX_FMT_SGBRG14, V4L2_PIX_FMT_SGRBG14, V4L2_PIX_FMT_SRGGB14}},
      {"16le", {V4L2_PIX_FMT_SBGGR16, V4L2_PIX_FMT_SGBRG16, V4L2_PIX_FMT_SGRBG16, V4L2_PIX_FMT_SRGGB16}}};
  constexpr std::array orders = {"bggr", "gbrg", "grbg", "rggb"};
  for (const auto& [suffix, fourccs] : depths) {
    for (std::size_t i = 0; i < orders.size(); ++i) {
      const Layout* layout = find_layout("video/x-bayer", orders.at(i) + suffix);
      ASSERT_NE(layout, nullptr) << orders.at(i) << suffix;
      EXPECT_EQ(find_layout(fourccs.at(i)), layout) << layout->name;
      EXPECT_EQ(layout->depth(), suffix.empty() ? 8 : std::stoi(suffix));
      EXPECT_EQ(layout->row_bytes(0, 10), suffix.empty() ? 10U : 20U);
    }
  }
  const auto media_type = [](std::uint32_t fourcc) {
    const Layout* layout = find_layout(fourcc);
    return layout != nullptr && layout->model == Model::compressed ? layout->media_type : "";
  };
  EXPECT_EQ(media_type(V4L2_PIX_FMT_MJPEG), "image/jpeg");
  EXPECT_EQ(media_type(V4L2_PIX_FMT_JPEG), "image/jpeg");
  EXPECT_EQ(media_type(V4L2_PIX_FMT_H264), "video/x-h264");
  EXPECT_EQ(media_type(V4L2_PIX_FMT_HEVC), "video/x-h265");
}

TEST(Layout, NamesAndFourccsEachLeadToOneLayout) {
  for (const Layout& layout : layouts()) {
    EXPECT_EQ(find_layout(layout.media_type, layout.name), &layout) << layout.name;
    std::vector<std::uint32_t> fourccs = layout.fourccs;
    if (layout.split_fourcc != 0) fourccs.push_back(layout.split_fourcc);
    for (const std::uint32_t fourcc : fourccs) {
      EXPECT_EQ(find_layout(fourcc), &layout) << layout.name;
      EXPECT_EQ(parse_fourcc(fourcc_name(fourcc)), fourcc) << layout.name;
    }
  }
  EXPECT_EQ(find_layout(0), nullptr);
  EXPECT_EQ(find_layout("video/x-raw", "HSV3"), nullptr);
}

TEST(Layout, FourccsAreSpelledAsV4l2CtlSpellsThem) {
  EXPECT_EQ(fourcc_name(V4L2_PIX_FMT_Y16), "Y16");
  EXPECT_EQ(fourcc_name(V4L2_PIX_FMT_Y16_BE), "Y16-BE");
  EXPECT_EQ(fourcc_name(v4l2_fourcc('A', 1, 'B', 0)), "A?B?");
  for (const char* bad : {"", "-BE", "NV12M", "N\n12"}) EXPECT_EQ(parse_fourcc(bad), std::nullopt) << bad;
}

TEST(Layout, OddSizesRoundUpToWholeGroups) {
  EXPECT_EQ(layout_named("YUY2").row_bytes(0, 3), 8U);
  EXPECT_EQ(layout_named("Y41P").row_bytes(0, 9), 24U);
  EXPECT_EQ(layout_named("v210").row_bytes(0, 7), 32U);
  EXPECT_EQ(layout_named("NV12").row_bytes(1, 3), 4U);
  EXPECT_EQ(layout_named("NV12").rows(1, 3), 2);
  EXPECT_EQ(layout_named("YUV9").rows(2, 5), 2);
}

TEST(Layout, ChromaStridesDeriveFromTheFirstPlanes) {
  EXPECT_EQ(layout_named("NV12").derived_stride(1, 1920), 1920U);
  EXPECT_EQ(layout_named("NV24").derived_stride(1, 1920), 3840U);
  EXPECT_EQ(layout_named("P010_10LE").derived_stride(1, 3840), 3840U);
  EXPECT_EQ(layout_named("I420").derived_stride(2, 1920), 960U);
  EXPECT_EQ(layout_named("YUV9").derived_stride(1, 1920), 480U);
}

}  // namespace
}  // namespace v4l2color::test
