// SPDX-License-Identifier: LGPL-2.1-or-later
// The one table of pixel formats. A new format is one row, in a list that `make_table` marks as a last
// resort.

#include <algorithm>

#include "pixel/layout.h"
#include "pixel/layout_row.h"

namespace v4l2color::pixel {
namespace {

// clang-format off
/// The common ones of those that GStreamer 1.22 names.
constexpr auto raw_rows = std::to_array<Row>({
    {"YUY2",       "YUYV",           "Y8 U8 Y8 V8", 2},
    {"UYVY",       "UYVY",           "U8 Y8 V8 Y8", 2},
    {"YVYU",       "YVYU",           "Y8 V8 Y8 U8", 2},
    {"VYUY",       "VYUY",           "V8 Y8 U8 Y8", 2},
    {"NV12",       "NV12 *NM12",     "Y8 | U8 V8", 2, 2},
    {"NV21",       "NV21 *NM21",     "Y8 | V8 U8", 2, 2},
    {"NV16",       "NV16 *NM16",     "Y8 | U8 V8", 2},
    {"NV61",       "NV61 *NM61",     "Y8 | V8 U8", 2},
    {"NV24",       "NV24",           "Y8 | U8 V8"},
    {"I420",       "YU12 *YM12",     "Y8 | U8 | V8", 2, 2},
    {"YV12",       "YV12 *YM21",     "Y8 | V8 | U8", 2, 2},
    {"Y42B",       "422P *YM16",     "Y8 | U8 | V8", 2},
    {"Y444",       "*YM24",          "Y8 | U8 | V8"},
    {"Y41B",       "411P",           "Y8 | U8 | V8", 4},
    {"YUV9",       "YUV9",           "Y8 | U8 | V8", 4, 4},
    {"YVU9",       "YVU9",           "Y8 | V8 | U8", 4, 4},
    {"v308",       "YUV3",           "Y8 U8 V8"},
    {"AYUV",       "AYUV",           "A8 Y8 U8 V8"},
    {"VUYA",       "VUYA",           "V8 U8 Y8 A8"},
    {"A420",       "",               "Y8 | U8 | V8 | A8", 2, 2},

    {"BGRx",       "XR24 BGR4",      "B8 G8 R8 X8"},
    {"RGBx",       "XB24",           "R8 G8 B8 X8"},
    {"xRGB",       "BX24 RGB4",      "X8 R8 G8 B8"},
    {"xBGR",       "RX24",           "X8 B8 G8 R8"},
    {"BGRA",       "AR24",           "B8 G8 R8 A8"},
    {"RGBA",       "AB24",           "R8 G8 B8 A8"},
    {"ARGB",       "BA24",           "A8 R8 G8 B8"},
    {"ABGR",       "RA24",           "A8 B8 G8 R8"},
    {"RGB",        "RGB3",           "R8 G8 B8"},
    {"BGR",        "BGR3",           "B8 G8 R8"},
    {"GBR",        "",               "G8 | B8 | R8"},
    {"RGB16",      "RGBP",           "B5 G6 R5"},
    {"BGR16",      "",               "R5 G6 B5"},
    {"RGB15",      "XR15 RGBO",      "B5 G5 R5 X1"},
    {"BGR15",      "XB15",           "R5 G5 B5 X1"},

    {"P010_10LE",  "P010",           "_6 Y10 | _6 U10 _6 V10", 2, 2},
    {"P012_LE",    "P012 *PM12",     "_4 Y12 | _4 U12 _4 V12", 2, 2},
    {"P016_LE",    "",               "Y16 | U16 V16", 2, 2},
    {"I420_10LE",  "",               "Y10 _6 | U10 _6 | V10 _6", 2, 2},
    {"I420_12LE",  "",               "Y12 _4 | U12 _4 | V12 _4", 2, 2},
    {"I422_10LE",  "",               "Y10 _6 | U10 _6 | V10 _6", 2},
    {"I422_12LE",  "",               "Y12 _4 | U12 _4 | V12 _4", 2},
    {"Y444_10LE",  "",               "Y10 _6 | U10 _6 | V10 _6"},
    {"Y444_12LE",  "",               "Y12 _4 | U12 _4 | V12 _4"},
    {"Y444_16LE",  "",               "Y16 | U16 | V16"},
    {"Y210",       "Y210",           "_6 Y10 _6 U10 _6 Y10 _6 V10", 2},
    {"v210",       "",               "U10 Y10 V10 _2 Y10 U10 Y10 _2 V10 Y10 U10 _2 Y10 V10 Y10 _2", 2},
    {"AYUV64",     "",               "A16 Y16 U16 V16"},
    {"GBR_10LE",   "",               "G10 _6 | B10 _6 | R10 _6"},
    {"GBR_12LE",   "",               "G12 _4 | B12 _4 | R12 _4"},
    {"RGB10A2_LE", "",               "R10 G10 B10 A2"},
    {"BGR10A2_LE", "AR30",           "B10 G10 R10 A2"},
    {"ARGB64",     "",               "A16 R16 G16 B16"},
    {"ARGB64_LE",  "",               "A16 R16 G16 B16"},
    {"ARGB64_BE",  "",               "A16 R16 G16 B16", 1, 1, 2},
    {"RGBA64_LE",  "",               "R16 G16 B16 A16"},
    {"RGBA64_BE",  "",               "R16 G16 B16 A16", 1, 1, 2},

    {"GRAY8",      "GREY",           "Y8"},
    {"GRAY16_LE",  "Y16",            "Y16"},
    {"GRAY16_BE",  "Y16-BE",         "Y16", 1, 1, 2},
});

/// Named by their fourcc. The kernel leaves the spare bits of RGB4, BGR4, R444, RGBO, RGBQ and the old
/// packed Y'CbCr formats undefined, so those are read as having no alpha.
constexpr auto v4l2_rows = std::to_array<Row>({
    {"NV42",       "NV42",           "Y8 | V8 U8"},
    {"YM61",       "*YM61",          "Y8 | V8 | U8", 2},
    {"YM42",       "*YM42",          "Y8 | V8 | U8"},
    {"Y41P",       "Y41P",           "U8 Y8 V8 Y8 U8 Y8 V8 Y8 Y8 Y8 Y8 Y8", 4},
    {"YUV4",       "YUV4",           "X8 Y8 U8 V8"},
    {"XYUV",       "XYUV",           "X8 Y8 U8 V8"},
    {"VUYX",       "VUYX",           "V8 U8 Y8 X8"},
    {"YUVA",       "YUVA",           "Y8 U8 V8 A8"},
    {"YUVX",       "YUVX",           "Y8 U8 V8 X8"},
    {"YUVP",       "YUVP",           "V5 U6 Y5"},
    {"YUVO",       "YUVO",           "V5 U5 Y5 X1"},
    // The fourcc Y444 is this 16-bit packing; GStreamer's Y444 is planar.
    {"Y444",       "Y444",           "V4 U4 Y4 X4"},

    {"BGRH",       "BGRH",           "X14 R6 G6 B6", 1, 1, 4},
    {"RGBR",       "RGBR",           "B5 G6 R5", 1, 1, 2},
    {"AR15",       "AR15",           "B5 G5 R5 A1"},
    {"AB15",       "AB15",           "R5 G5 B5 A1"},
    {"RX15",       "RX15",           "X1 B5 G5 R5"},
    {"RA15",       "RA15",           "A1 B5 G5 R5"},
    {"BX15",       "BX15",           "X1 R5 G5 B5"},
    {"BA15",       "BA15",           "A1 R5 G5 B5"},
    {"RGBQ",       "RGBQ",           "B5 G5 R5 X1", 1, 1, 2},
    {"XR15-BE",    "XR15-BE",        "B5 G5 R5 X1", 1, 1, 2},
    {"AR15-BE",    "AR15-BE",        "B5 G5 R5 A1", 1, 1, 2},
    {"R444",       "R444",           "B4 G4 R4 X4"},
    {"XR12",       "XR12",           "B4 G4 R4 X4"},
    {"AR12",       "AR12",           "B4 G4 R4 A4"},
    {"XB12",       "XB12",           "R4 G4 B4 X4"},
    {"AB12",       "AB12",           "R4 G4 B4 A4"},
    {"RX12",       "RX12",           "X4 B4 G4 R4"},
    {"RA12",       "RA12",           "A4 B4 G4 R4"},
    {"BX12",       "BX12",           "X4 R4 G4 B4"},
    {"GA12",       "GA12",           "A4 R4 G4 B4"},
    {"RGB1",       "RGB1",           "B2 G3 R3"},

    {"Y10",        "Y10",            "Y10 _6"},
    {"Y12",        "Y12",            "Y12 _4"},
    {"HSV3",       "HSV3",           "H8 S8 L8"},
    {"HSV4",       "HSV4",           "X8 H8 S8 L8"},
});

/// The deep ones have GStreamer 1.24's names.
constexpr auto bayer_rows = std::to_array<Row>({
    {"bggr",     "BA81", "Y8"},     {"gbrg",     "GBRG", "Y8"},
    {"grbg",     "GRBG", "Y8"},     {"rggb",     "RGGB", "Y8"},
    {"bggr10le", "BG10", "Y10 _6"}, {"gbrg10le", "GB10", "Y10 _6"},
    {"grbg10le", "BA10", "Y10 _6"}, {"rggb10le", "RG10", "Y10 _6"},
    {"bggr12le", "BG12", "Y12 _4"}, {"gbrg12le", "GB12", "Y12 _4"},
    {"grbg12le", "BA12", "Y12 _4"}, {"rggb12le", "RG12", "Y12 _4"},
    {"bggr14le", "BG14", "Y14 _2"}, {"gbrg14le", "GB14", "Y14 _2"},
    {"grbg14le", "GR14", "Y14 _2"}, {"rggb14le", "RG14", "Y14 _2"},
    {"bggr16le", "BYR2", "Y16"},    {"gbrg16le", "GB16", "Y16"},
    {"grbg16le", "GR16", "Y16"},    {"rggb16le", "RG16", "Y16"},
});

/// The rest of GStreamer 1.22's plain formats.
constexpr auto rows_1_22 = std::to_array<Row>({
    {"IYU1",       "",     "U8 Y8 Y8 V8 Y8 Y8", 4},
    {"IYU2",       "",     "U8 Y8 V8"},
    {"AV12",       "",     "Y8 | U8 V8 | A8", 2, 2},
    {"RGBP",       "",     "R8 | G8 | B8"},
    {"BGRP",       "",     "B8 | G8 | R8"},
    {"GBRA",       "",     "G8 | B8 | R8 | A8"},
    {"r210",       "",     "B10 G10 R10 _2", 1, 1, 4},
    {"Y410",       "",     "U10 Y10 V10 A2"},
    {"v216",       "",     "U16 Y16 V16 Y16", 2},
    {"Y212_LE",    "Y212", "_4 Y12 _4 U12 _4 Y12 _4 V12", 2},
    {"Y212_BE",    "",     "_4 Y12 _4 U12 _4 Y12 _4 V12", 2, 1, 2},
    {"Y412_LE",    "",     "_4 U12 _4 Y12 _4 V12 _4 A12"},
    {"Y412_BE",    "",     "_4 U12 _4 Y12 _4 V12 _4 A12", 1, 1, 2},
    {"A420_10LE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6", 2, 2},
    {"A420_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6", 2, 2, 2},
    {"A422_10LE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6", 2},
    {"A422_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6", 2, 1, 2},
    {"A444_10LE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6"},
    {"A444_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6 | A10 _6", 1, 1, 2},
    {"GBRA_10LE",  "",     "G10 _6 | B10 _6 | R10 _6 | A10 _6"},
    {"GBRA_10BE",  "",     "G10 _6 | B10 _6 | R10 _6 | A10 _6", 1, 1, 2},
    {"GBRA_12LE",  "",     "G12 _4 | B12 _4 | R12 _4 | A12 _4"},
    {"GBRA_12BE",  "",     "G12 _4 | B12 _4 | R12 _4 | A12 _4", 1, 1, 2},
    {"BGRA64_LE",  "",     "B16 G16 R16 A16"},
    {"BGRA64_BE",  "",     "B16 G16 R16 A16", 1, 1, 2},
    {"ABGR64_LE",  "",     "A16 B16 G16 R16"},
    {"ABGR64_BE",  "",     "A16 B16 G16 R16", 1, 1, 2},
    {"P010_10BE",  "",     "_6 Y10 | _6 U10 _6 V10", 2, 2, 2},
    {"P012_BE",    "",     "_4 Y12 | _4 U12 _4 V12", 2, 2, 2},
    {"P016_BE",    "",     "Y16 | U16 V16", 2, 2, 2},
    {"I420_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6", 2, 2, 2},
    {"I420_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4", 2, 2, 2},
    {"I422_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6", 2, 1, 2},
    {"I422_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4", 2, 1, 2},
    {"Y444_10BE",  "",     "Y10 _6 | U10 _6 | V10 _6", 1, 1, 2},
    {"Y444_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4", 1, 1, 2},
    {"Y444_16BE",  "",     "Y16 | U16 | V16", 1, 1, 2},
    {"GBR_10BE",   "",     "G10 _6 | B10 _6 | R10 _6", 1, 1, 2},
    {"GBR_12BE",   "",     "G12 _4 | B12 _4 | R12 _4", 1, 1, 2},
});

constexpr auto rows_1_24 = std::to_array<Row>({
    {"RBGA",       "",     "R8 B8 G8 A8"},
    {"A422",       "",     "Y8 | U8 | V8 | A8", 2},
    {"A444",       "",     "Y8 | U8 | V8 | A8"},
    {"A420_12LE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4", 2, 2},
    {"A420_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4", 2, 2, 2},
    {"A422_12LE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4", 2},
    {"A422_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4", 2, 1, 2},
    {"A444_12LE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4"},
    {"A444_12BE",  "",     "Y12 _4 | U12 _4 | V12 _4 | A12 _4", 1, 1, 2},
    {"A420_16LE",  "",     "Y16 | U16 | V16 | A16", 2, 2},
    {"A420_16BE",  "",     "Y16 | U16 | V16 | A16", 2, 2, 2},
    {"A422_16LE",  "",     "Y16 | U16 | V16 | A16", 2},
    {"A422_16BE",  "",     "Y16 | U16 | V16 | A16", 2, 1, 2},
    {"A444_16LE",  "",     "Y16 | U16 | V16 | A16"},
    {"A444_16BE",  "",     "Y16 | U16 | V16 | A16", 1, 1, 2},
    {"GBR_16LE",   "",     "G16 | B16 | R16"},
    {"GBR_16BE",   "",     "G16 | B16 | R16", 1, 1, 2},
});

constexpr auto rows_1_26 = std::to_array<Row>({
    {"Y216_LE",    "Y216", "Y16 U16 Y16 V16", 2},
    {"Y216_BE",    "",     "Y16 U16 Y16 V16", 2, 1, 2},
    {"Y416_LE",    "",     "U16 Y16 V16 A16"},
    {"Y416_BE",    "",     "U16 Y16 V16 A16", 1, 1, 2},
    {"GRAY10_LE16", "",     "Y10 _6"},
});

constexpr auto rows_1_28 = std::to_array<Row>({
    {"BGR10x2_LE", "",     "B10 G10 R10 X2"},
    {"RGB10x2_LE", "",     "R10 G10 B10 X2"},
});

constexpr auto rare_v4l2_rows = std::to_array<Row>({
    {"Y14",  "Y14",  "Y14 _2"},
    {"Y312", "Y312", "_4 Y12 _4 U12 _4 V12"},
    {"RX30", "RX30", "X2 B10 G10 R10"},
    {"RA30", "RA30", "A2 B10 G10 R10"},
    {"B312", "B312", "_4 B12 _4 G12 _4 R12"},
    {"B412", "B412", "_4 B12 _4 G12 _4 R12 _4 A12"},
    {"BGR6", "BGR6", "B16 G16 R16"},
    {"RGB6", "RGB6", "R16 G16 B16"},
});

/// What JPEG frames and packed formats unpack to, where caps have no name for it.
constexpr auto unnamed_rows = std::to_array<Row>({
    {"YUV440",  "", "Y8 | U8 | V8", 1, 2},
    {"YUV410",  "", "Y8 | U8 | V8", 4, 2},
    {"P210",    "", "_6 Y10 | _6 U10 _6 V10", 2},
    {"UYVY_10", "", "_6 U10 _6 Y10 _6 V10 _6 Y10", 2},
});

constexpr auto packed_rows_1_22 = std::to_array<PackedRow>({
    {"RGB8P",           "",                 "BGRA",      Packing::palette},
    {"UYVP",            "",                 "UYVY_10",   Packing::high_bit_first, {.row_unit = 4}},
    {"GRAY10_LE32",     "",                 "Y10",       Packing::three_in_32},
    {"NV12_10LE32",     "",                 "P010_10LE", Packing::three_in_32},
    {"NV16_10LE32",     "",                 "P210",      Packing::three_in_32},
    {"NV12_10LE40",     "NV15",             "P010_10LE", Packing::low_bit_first},
    {"NV12_4L4",        "VT12",             "NV12",      Packing::none,           {4, 4, 4}},
    {"NV12_32L32",      "ST12",             "NV12",      Packing::none,           {32, 32, 32}},
    {"NV12_16L32S",     "*MM21",            "NV12",      Packing::none,           {16, 32, 16}},
    {"NV12_64Z32",      "*TM12",            "NV12",      Packing::none,           {64, 32, 32, 128, true}},
    {"NV12_8L128",      "AT12 *NA12",       "NV12",      Packing::none,           {8, 128, 128}},
    {"NV12_10BE_8L128", "AX12-BE *NT12-BE", "P010_10LE", Packing::high_bit_first, {8, 128, 128}},
});

constexpr auto packed_rows_1_24 = std::to_array<PackedRow>({
    {"NV12_10LE40_4L4", "VT15",  "P010_10LE", Packing::low_bit_first,    {5, 4, 4}},
    {"MT2110T",         "*MT2T", "P010_10LE", Packing::mediatek_columns, {20, 32, 16}},
    {"MT2110R",         "*MT2R", "P010_10LE", Packing::mediatek_rows,    {20, 32, 16}},
});

constexpr auto packed_rows_1_28 = std::to_array<PackedRow>({
    {"NV16_10LE40", "NV20", "P210", Packing::low_bit_first},
});

constexpr auto packed_v4l2_rows = std::to_array<PackedRow>({
    {"M420", "M420", "NV12", Packing::alternating_rows},
    {"Y10B", "Y10B", "Y10",  Packing::high_bit_first},
    {"Y10P", "Y10P", "Y10",  Packing::csi2},
    {"Y12P", "Y12P", "Y12",  Packing::csi2},
    {"Y14P", "Y14P", "Y14",  Packing::csi2},

    {"pBAA", "pBAA", "bggr10le", Packing::csi2}, {"pGAA", "pGAA", "gbrg10le", Packing::csi2},
    {"pgAA", "pgAA", "grbg10le", Packing::csi2}, {"pRAA", "pRAA", "rggb10le", Packing::csi2},
    {"pBCC", "pBCC", "bggr12le", Packing::csi2}, {"pGCC", "pGCC", "gbrg12le", Packing::csi2},
    {"pgCC", "pgCC", "grbg12le", Packing::csi2}, {"pRCC", "pRCC", "rggb12le", Packing::csi2},
    {"pBEE", "pBEE", "bggr14le", Packing::csi2}, {"pGEE", "pGEE", "gbrg14le", Packing::csi2},
    {"pgEE", "pgEE", "grbg14le", Packing::csi2}, {"pREE", "pREE", "rggb14le", Packing::csi2},
});

constexpr auto compressed_rows = std::to_array<std::pair<std::string_view, Row>>({
    {"image/jpeg",   {"MJPG", "MJPG JPEG"}},
    {"video/x-h264", {"H264", "H264"}},
    {"video/x-h264", {"AVC1", "AVC1"}},
    {"video/x-h265", {"HEVC", "HEVC"}},
    {"video/x-vp8",  {"VP80", "VP80"}},
    {"video/x-vp9",  {"VP90", "VP90"}},
    {"video/x-h263", {"H263", "H263"}},
    {"video/mpeg",   {"MPG4", "MPG4 XVID"}},
    {"video/mpeg",   {"MPG2", "MPG2"}},
    {"video/mpeg",   {"MPG1", "MPG1"}},
    {"video/mpegts", {"MPEG", "MPEG"}},
    {"video/x-dv",   {"dvsd", "dvsd"}},
});
// clang-format on

struct Table {
  /// By media type, in the order of `media_types`; the unnamed ones come last.
  std::vector<Layout> all;
  std::size_t named = 0;
};

constexpr auto media_types =
    std::to_array<std::string_view>({"video/x-raw", "video/x-v4l2", "video/x-bayer"});

const Layout& first_named(std::span<const Layout> all, std::string_view name) {
  return *std::ranges::find(all, name, &Layout::name);
}

/// A format that is newer than the GStreamer of this build goes by its fourcc, or is left out if it has none.
/// Returns whether it was added.
bool add_last_resort(std::vector<Layout>& all, Layout layout, std::string_view fourccs, int gstreamer_minor) {
  layout.last_resort = true;
  if (gstreamer_minor > V4L2COLOR_GSTREAMER_MINOR) {
    if (fourccs.empty()) return false;
    layout.media_type = "video/x-v4l2";
    layout.name = fourccs.substr(fourccs.find_first_not_of('*'), 4);
  }
  all.push_back(std::move(layout));
  return true;
}

Table make_table() {
  std::vector<Layout> all;
  const auto add = [&](std::string_view media_type, std::span<const Row> rows) {
    for (const Row& row : rows) all.push_back(make_layout(media_type, row));
  };
  const auto add_rare = [&](std::string_view media_type, std::span<const Row> rows, int minor) {
    for (const Row& row : rows) add_last_resort(all, make_layout(media_type, row), row.fourccs, minor);
  };
  std::vector<std::pair<std::string_view, std::string_view>> unpacks_to;
  const auto add_packed = [&](std::string_view media_type, std::span<const PackedRow> rows, int minor) {
    for (const PackedRow& row : rows) {
      if (add_last_resort(all, make_layout(media_type, row, first_named(all, row.unpacked)), row.fourccs,
                          minor))
        unpacks_to.emplace_back(all.back().name, row.unpacked);
    }
  };
  add("video/x-raw", raw_rows);
  add("video/x-v4l2", v4l2_rows);
  add("video/x-bayer", bayer_rows);
  for (const auto& [media_type, row] : compressed_rows) add(media_type, {&row, 1});
  add("", unnamed_rows);
  add_rare("video/x-raw", rows_1_22, 22);
  add_rare("video/x-raw", rows_1_24, 24);
  add_rare("video/x-raw", rows_1_26, 26);
  add_rare("video/x-raw", rows_1_28, 28);
  add_rare("video/x-v4l2", rare_v4l2_rows, 0);
  add_packed("video/x-raw", packed_rows_1_22, 22);
  add_packed("video/x-raw", packed_rows_1_24, 24);
  add_packed("video/x-raw", packed_rows_1_28, 28);
  add_packed("video/x-v4l2", packed_v4l2_rows, 0);

  std::ranges::stable_sort(all, {}, [](const Layout& layout) {
    return std::pair(layout.media_type.empty(), std::ranges::find(media_types, layout.media_type));
  });
  // Only now do the layouts stay where they are.
  for (const auto& [name, unpacked] : unpacks_to) {
    std::ranges::find(all, name, &Layout::name)->unpacked = &first_named(all, unpacked);
  }
  const std::size_t named = all.size() - unnamed_rows.size();
  return {std::move(all), named};
}

const Table& layout_table() {
  static const Table table = make_table();
  return table;
}

}  // namespace

std::span<const Layout> layouts() { return {layout_table().all.data(), layout_table().named}; }

const Layout* planar_layout(int x_subsampling, int y_subsampling) {
  for (const Layout& layout : layout_table().all) {
    const Component& cb = layout.components[1];
    if (layout.model == Model::ycbcr && layout.planes.size() == 3 && layout.depth() == 8 && cb.plane == 1 &&
        cb.x_subsampling == x_subsampling && cb.y_subsampling == y_subsampling && !layout.has_alpha()) {
      return &layout;
    }
  }
  return nullptr;
}

}  // namespace v4l2color::pixel
