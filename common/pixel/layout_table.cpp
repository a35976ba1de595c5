// The one table of pixel formats. A new format is one row.

#include <algorithm>
#include <sstream>

#include "pixel/layout.h"

namespace v4l2color::pixel {
namespace {

/// `fields` lists the bit fields of one group of each plane, from the lowest bit of the first byte up, with
/// `|` between planes. A field is a letter and a width: Y U V, R G B, H S L (HSV's value), A for alpha, X
/// for bits written as 1, and _ for bits written as 0.
struct Row {
  std::string_view name;
  /// Space-separated; `*` marks the one with a buffer for each plane.
  std::string_view fourccs;
  std::string_view fields;
  int x_subsampling = 1;
  int y_subsampling = 1;
  int big_endian_bytes = 0;
};

// clang-format off
/// Named by GStreamer 1.22.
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
// clang-format on

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream{std::string(text)};
  for (std::string part; std::getline(stream, part, separator);) {
    if (!part.empty()) parts.push_back(part);
  }
  return parts;
}

Model model_of(std::string_view fields) {
  const auto has = [&](char letter) { return fields.find(letter) != std::string_view::npos; };
  if (fields.empty()) return Model::compressed;
  if (has('R')) return Model::rgb;
  if (has('H')) return Model::hsv;
  return has('U') ? Model::ycbcr : Model::grey;
}

void add_plane(Layout& layout, const Row& row, std::string_view fields) {
  constexpr std::string_view letters = "YUVARGBAHSL";
  Plane plane;
  int offset = 0;
  for (const std::string& field : split(fields, ' ')) {
    const int bits = std::stoi(field.substr(1));
    if (field[0] == 'X') {
      plane.fill |= ((std::uint64_t{1} << bits) - 1) << offset;
    } else if (field[0] != '_') {
      const bool chroma = field[0] == 'U' || field[0] == 'V';
      Component& component = layout.components.at(letters.find(field[0]) % max_components);
      component.bits = bits;
      component.plane = static_cast<int>(layout.planes.size());
      component.x_subsampling = chroma ? row.x_subsampling : 1;
      component.y_subsampling = chroma ? row.y_subsampling : 1;
      component.offsets.push_back(offset);
      const int pixels = static_cast<int>(component.offsets.size()) * component.x_subsampling;
      plane.group_pixels = std::max(plane.group_pixels, pixels);
      plane.y_subsampling = component.y_subsampling;
    }
    offset += bits;
  }
  plane.group_bytes = offset / 8;
  layout.planes.push_back(plane);
}

Layout make_layout(std::string_view media_type, const Row& row) {
  Layout layout;
  layout.name = row.name;
  layout.media_type = media_type;
  layout.model = media_type == "video/x-bayer" ? Model::bayer : model_of(row.fields);
  layout.big_endian_bytes = row.big_endian_bytes;
  for (const std::string& word : split(row.fourccs, ' ')) {
    if (word.starts_with('*')) {
      layout.split_fourcc = parse_fourcc(word.substr(1)).value();
    } else {
      layout.fourccs.push_back(parse_fourcc(word).value());
    }
  }
  for (const std::string& fields : split(row.fields, '|')) add_plane(layout, row, fields);
  return layout;
}

std::vector<Layout> make_layouts() {
  std::vector<Layout> all;
  const auto add = [&](std::string_view media_type, std::span<const Row> rows) {
    for (const Row& row : rows) all.push_back(make_layout(media_type, row));
  };
  add("video/x-raw", raw_rows);
  add("video/x-v4l2", v4l2_rows);
  add("video/x-bayer", bayer_rows);
  all.push_back(make_layout("image/jpeg", {"MJPG", "MJPG JPEG", ""}));
  all.push_back(make_layout("video/x-h264", {"H264", "H264", ""}));
  all.push_back(make_layout("video/x-h264", {"AVC1", "AVC1", ""}));
  all.push_back(make_layout("video/x-h265", {"HEVC", "HEVC", ""}));
  all.push_back(make_layout("video/x-vp8", {"VP80", "VP80", ""}));
  all.push_back(make_layout("video/x-vp9", {"VP90", "VP90", ""}));
  all.push_back(make_layout("video/x-h263", {"H263", "H263", ""}));
  all.push_back(make_layout("video/mpeg", {"MPG4", "MPG4 XVID", ""}));
  all.push_back(make_layout("video/mpeg", {"MPG2", "MPG2", ""}));
  all.push_back(make_layout("video/mpeg", {"MPG1", "MPG1", ""}));
  all.push_back(make_layout("video/mpegts", {"MPEG", "MPEG", ""}));
  all.push_back(make_layout("video/x-dv", {"dvsd", "dvsd", ""}));
  return all;
}

}  // namespace

std::span<const Layout> layouts() {
  static const std::vector<Layout> all = make_layouts();
  return all;
}

}  // namespace v4l2color::pixel
