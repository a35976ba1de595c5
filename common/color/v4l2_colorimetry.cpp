// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/v4l2_colorimetry.h"

#include <linux/videodev2.h>

#include <array>

namespace v4l2color::color {
namespace {

/// A kernel number and its meaning. Where two numbers mean the same, the first is the one to ask for.
template <class Meaning>
struct Row {
  std::uint32_t number;
  Meaning meaning;
};

constexpr auto colorspaces = std::to_array<Row<Primaries>>({
    {V4L2_COLORSPACE_DEFAULT, Primaries::unknown},
    {V4L2_COLORSPACE_SMPTE170M, Primaries::smpte170m},
    {V4L2_COLORSPACE_SMPTE240M, Primaries::smpte240m},
    {V4L2_COLORSPACE_REC709, Primaries::bt709},
    {V4L2_COLORSPACE_470_SYSTEM_M, Primaries::bt470m},
    {V4L2_COLORSPACE_470_SYSTEM_BG, Primaries::bt470bg},
    {V4L2_COLORSPACE_JPEG, Primaries::bt709},
    {V4L2_COLORSPACE_SRGB, Primaries::bt709},
    {V4L2_COLORSPACE_OPRGB, Primaries::oprgb},
    {V4L2_COLORSPACE_BT2020, Primaries::bt2020},
    {V4L2_COLORSPACE_RAW, Primaries::unknown},
    {V4L2_COLORSPACE_DCI_P3, Primaries::dcip3},
});

constexpr auto xfers = std::to_array<Row<Transfer>>({
    {V4L2_XFER_FUNC_709, Transfer::bt709},
    {V4L2_XFER_FUNC_SRGB, Transfer::srgb},
    {V4L2_XFER_FUNC_OPRGB, Transfer::oprgb},
    {V4L2_XFER_FUNC_SMPTE240M, Transfer::smpte240m},
    {V4L2_XFER_FUNC_NONE, Transfer::linear},
    {V4L2_XFER_FUNC_DCI_P3, Transfer::dcip3},
    {V4L2_XFER_FUNC_SMPTE2084, Transfer::pq},
});

constexpr auto encodings = std::to_array<Row<Matrix>>({
    {V4L2_YCBCR_ENC_601, Matrix::bt601},
    {V4L2_YCBCR_ENC_709, Matrix::bt709},
    {V4L2_YCBCR_ENC_XV601, Matrix::xv601},
    {V4L2_YCBCR_ENC_XV709, Matrix::xv709},
    {V4L2_YCBCR_ENC_BT2020, Matrix::bt2020},
    {V4L2_YCBCR_ENC_BT2020_CONST_LUM, Matrix::bt2020c},
    {V4L2_YCBCR_ENC_SMPTE240M, Matrix::smpte240m},
    {V4L2_HSV_ENC_180, Matrix::hsv180},
    {V4L2_HSV_ENC_256, Matrix::hsv256},
    {v4l2_encoding_rgb, Matrix::rgb},
});

constexpr auto quantizations = std::to_array<Row<Range>>({
    {V4L2_QUANTIZATION_FULL_RANGE, Range::full},
    {V4L2_QUANTIZATION_LIM_RANGE, Range::limited},
});

template <class Meaning, std::size_t size>
Meaning meaning_of(const std::array<Row<Meaning>, size>& table, std::uint32_t number) {
  for (const auto& row : table) {
    if (row.number == number) return row.meaning;
  }
  return Meaning::unknown;
}

template <class Meaning, std::size_t size>
std::uint32_t number_of(const std::array<Row<Meaning>, size>& table, Meaning meaning) {
  for (const auto& row : table) {
    if (row.meaning == meaning) return row.number;
  }
  return 0;
}

std::uint32_t guess_colorspace(Origin origin) {
  switch (origin) {
    case Origin::jpeg:
      return V4L2_COLORSPACE_JPEG;
    case Origin::tv_standard:
      return V4L2_COLORSPACE_SMPTE170M;
    case Origin::hd_timings:
      return V4L2_COLORSPACE_REC709;
    case Origin::other:
      break;
  }
  return V4L2_COLORSPACE_SRGB;
}

bool is_rgb(pixel::Model model) { return model == pixel::Model::rgb || model == pixel::Model::bayer; }

}  // namespace

V4l2Colorimetry sanitize(const V4l2Colorimetry& reported) {
  V4l2Colorimetry fields = reported;
  if (fields.colorspace == V4L2_COLORSPACE_BT878) fields.colorspace = V4L2_COLORSPACE_SMPTE170M;
  if (fields.encoding == V4L2_YCBCR_ENC_SYCC) fields.encoding = V4L2_YCBCR_ENC_601;
  if (fields.colorspace > V4L2_COLORSPACE_DCI_P3) fields.colorspace = 0;
  fields.xfer = number_of(xfers, meaning_of(xfers, fields.xfer));
  fields.encoding = number_of(encodings, meaning_of(encodings, fields.encoding));
  fields.quantization = number_of(quantizations, meaning_of(quantizations, fields.quantization));
  return fields;
}

V4l2Colorimetry resolve(const V4l2Colorimetry& reported, pixel::Model model, Origin origin) {
  V4l2Colorimetry fields = sanitize(reported);
  if (fields.colorspace == 0) fields.colorspace = guess_colorspace(origin);
  if (fields.xfer == 0) fields.xfer = V4L2_MAP_XFER_FUNC_DEFAULT(fields.colorspace);
  if (origin == Origin::jpeg) {
    // A camera that states no range reports the encoding of its uncompressed formats, and sends JFIF.
    if (fields.encoding == 0 || fields.quantization == 0) fields.encoding = V4L2_YCBCR_ENC_601;
    if (fields.quantization == 0) fields.quantization = V4L2_QUANTIZATION_FULL_RANGE;
  }

  const Colorimetry stated = conform(from_v4l2(fields), model);
  fields.encoding = number_of(encodings, stated.matrix);
  fields.quantization = number_of(quantizations, stated.range);
  if (fields.encoding == 0 && model == pixel::Model::hsv) fields.encoding = V4L2_HSV_ENC_180;
  if (fields.encoding == 0) fields.encoding = V4L2_MAP_YCBCR_ENC_DEFAULT(fields.colorspace);
  if (fields.quantization == 0) {
    // Mono sensors use all codes, although the kernel's macro counts grey as Y'CbCr.
    const bool full = is_rgb(model) || model == pixel::Model::grey;
    fields.quantization = V4L2_MAP_QUANTIZATION_DEFAULT(full, fields.colorspace, fields.encoding);
  }
  return fields;
}

V4l2Colorimetry for_driver(V4l2Colorimetry fields) {
  if (fields.encoding == v4l2_encoding_rgb) fields.encoding = V4L2_YCBCR_ENC_DEFAULT;
  return fields;
}

Colorimetry from_v4l2(const V4l2Colorimetry& fields) {
  const bool raw = fields.colorspace == V4L2_COLORSPACE_RAW;
  return {.range = meaning_of(quantizations, fields.quantization),
          .matrix = meaning_of(encodings, fields.encoding),
          .transfer = raw ? Transfer::unknown : meaning_of(xfers, fields.xfer),
          .primaries = meaning_of(colorspaces, fields.colorspace)};
}

V4l2Colorimetry to_v4l2(const Colorimetry& colorimetry) {
  const bool srgb = colorimetry.primaries == Primaries::bt709 && colorimetry.transfer == Transfer::srgb;
  return {.colorspace =
              srgb ? std::uint32_t{V4L2_COLORSPACE_SRGB} : number_of(colorspaces, colorimetry.primaries),
          .xfer = number_of(xfers, colorimetry.transfer),
          .encoding = number_of(encodings, colorimetry.matrix),
          .quantization = number_of(quantizations, colorimetry.range)};
}

bool suits(Matrix matrix, pixel::Model model) {
  if (is_rgb(model)) return matrix == Matrix::rgb;
  return model == pixel::Model::hsv ? is_hsv(matrix) : is_ycbcr(matrix);
}

Colorimetry conform(Colorimetry colorimetry, pixel::Model model) {
  if (!suits(colorimetry.matrix, model)) colorimetry.matrix = is_rgb(model) ? Matrix::rgb : Matrix::unknown;
  if (model == pixel::Model::hsv) colorimetry.range = Range::full;
  if (is_xvycc(colorimetry.matrix)) colorimetry.range = Range::limited;
  return colorimetry;
}

Colorimetry fill_unknown(Colorimetry preferred, const Colorimetry& fallback) {
  if (preferred.range == Range::unknown) preferred.range = fallback.range;
  if (preferred.matrix == Matrix::unknown) preferred.matrix = fallback.matrix;
  if (preferred.transfer == Transfer::unknown) preferred.transfer = fallback.transfer;
  if (preferred.primaries == Primaries::unknown) preferred.primaries = fallback.primaries;
  return preferred;
}

}  // namespace v4l2color::color
