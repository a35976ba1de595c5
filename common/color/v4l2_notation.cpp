// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/v4l2_notation.h"

#include <linux/videodev2.h>

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <stdexcept>

namespace v4l2color::color {
namespace {

struct Word {
  std::uint32_t number;
  std::string_view name;
  /// Other spellings, as `without_punctuation` leaves them, with a space on each side.
  std::string_view aliases;
};

constexpr auto colorspace_words = std::to_array<Word>({
    {V4L2_COLORSPACE_SMPTE170M, "smpte170m", " 170m 601 bt601 rec601 bt878 brokenbt878 "},
    {V4L2_COLORSPACE_SMPTE240M, "smpte240m", " 240m "},
    {V4L2_COLORSPACE_REC709, "rec709", " 709 bt709 "},
    {V4L2_COLORSPACE_470_SYSTEM_M, "470m", " bt470m 470systemm "},
    {V4L2_COLORSPACE_470_SYSTEM_BG, "470bg", " bt470bg 470systembg "},
    {V4L2_COLORSPACE_JPEG, "jpeg", " jpg "},
    {V4L2_COLORSPACE_SRGB, "srgb", ""},
    {V4L2_COLORSPACE_OPRGB, "oprgb", " adobergb "},
    {V4L2_COLORSPACE_BT2020, "bt2020", " 2020 rec2020 "},
    {V4L2_COLORSPACE_DCI_P3, "dcip3", " smpte431 "},
    {V4L2_COLORSPACE_RAW, "raw", ""},
});

constexpr auto xfer_words = std::to_array<Word>({
    {V4L2_XFER_FUNC_709, "rec709",
     " 709 bt709 601 bt601 2020 bt2020 smpte170m bt202010 bt202012 bt202010bit bt202012bit iec6196624 "},
    {V4L2_XFER_FUNC_SRGB, "srgb", " iec6196621 "},
    {V4L2_XFER_FUNC_OPRGB, "oprgb", " adobergb "},
    {V4L2_XFER_FUNC_SMPTE240M, "smpte240m", " 240m "},
    {V4L2_XFER_FUNC_DCI_P3, "dcip3", ""},
    {V4L2_XFER_FUNC_SMPTE2084, "smpte2084", " 2084 st2084 pq "},
    {V4L2_XFER_FUNC_NONE, "none", " linear "},
});

constexpr auto encoding_words = std::to_array<Word>({
    {V4L2_YCBCR_ENC_601, "601", " bt601 rec601 itur601 sycc smpte170m bt470bg "},
    {V4L2_YCBCR_ENC_709, "709", " bt709 rec709 itur709 "},
    {V4L2_YCBCR_ENC_XV601, "xv601", " xvycc601 "},
    {V4L2_YCBCR_ENC_XV709, "xv709", " xvycc709 "},
    {V4L2_YCBCR_ENC_BT2020, "bt2020", " 2020 rec2020 bt2020nc bt2020ncl "},
    {V4L2_YCBCR_ENC_BT2020_CONST_LUM, "bt2020c", " 2020c bt2020cl bt2020constlum bt2020constantluminance "},
    {V4L2_YCBCR_ENC_SMPTE240M, "smpte240m", " 240m "},
    {v4l2_encoding_rgb, "rgb", " gbr "},
    {V4L2_HSV_ENC_180, "hsv180", " hsvwithhue0179 "},
    {V4L2_HSV_ENC_256, "hsv256", " hsvwithhue0255 "},
});

constexpr auto quantization_words = std::to_array<Word>({
    {V4L2_QUANTIZATION_FULL_RANGE, "full-range", " full pc jpeg 0255 "},
    {V4L2_QUANTIZATION_LIM_RANGE, "lim-range", " lim limited limitedrange tv mpeg 16235 "},
});

struct Field {
  std::string_view name;
  std::uint32_t V4l2Colorimetry::*member;
  std::span<const Word> words;
};

constexpr auto notation = std::to_array<Field>({
    {"colorspace", &V4l2Colorimetry::colorspace, colorspace_words},
    {"xfer", &V4l2Colorimetry::xfer, xfer_words},
    {"encoding", &V4l2Colorimetry::encoding, encoding_words},
    {"quantization", &V4l2Colorimetry::quantization, quantization_words},
});

std::optional<std::uint32_t> find_word(std::span<const Word> words, std::string_view typed) {
  if (typed.empty() || typed == "default" || typed == "0" || typed == "unknown" || typed == "unspecified")
    return 0;
  const std::string key = without_punctuation(typed);
  for (const Word& word : words) {
    if (without_punctuation(word.name) == key ||
        word.aliases.find(' ' + key + ' ') != std::string_view::npos) {
      return word.number;
    }
  }
  return std::nullopt;
}

std::uint32_t parse_word(const Field& field, const std::string& typed) {
  if (const auto number = find_word(field.words, typed)) return *number;
  std::string message = "\"" + typed + "\" is not a V4L2 " + std::string(field.name) + "; use ";
  for (const Word& word : field.words) message += std::string(word.name) + ", ";
  throw std::invalid_argument(message + "or default");
}

V4l2Colorimetry parse_lone_word(const std::string& typed) {
  if (!find_word(colorspace_words, typed)) {
    // `none` is V4L2's word for a linear curve, but alone it would be typed to mean "assume nothing".
    for (const Field& field : std::span(notation).subspan(1)) {
      const auto number = typed != "none" ? find_word(field.words, typed) : std::nullopt;
      if (!number) continue;
      V4l2Colorimetry alone;
      alone.*field.member = *number;
      return alone;
    }
  }
  const std::uint32_t colorspace = parse_word(notation[0], typed);
  if (colorspace == 0) return {};
  V4l2Colorimetry fields = resolve({.colorspace = colorspace}, pixel::Model::ycbcr);
  // Limited range is the default of Y'CbCr alone, and the format is not known here.
  if (fields.quantization == V4L2_QUANTIZATION_LIM_RANGE) fields.quantization = 0;
  return fields;
}

}  // namespace

std::string to_string(const V4l2Colorimetry& fields) {
  std::string text;
  for (const Field& field : notation) {
    const std::uint32_t number = fields.*field.member;
    const auto word = std::ranges::find(field.words, number, &Word::number);
    if (!text.empty()) text += ':';
    if (word != field.words.end()) {
      text += word->name;
    } else {
      text += number == 0 ? "default" : std::to_string(number);
    }
  }
  return text;
}

std::string without_punctuation(std::string_view word) {
  std::string letters(word);
  std::erase_if(letters, [](char c) { return c == '-' || c == '_' || c == '.'; });
  return letters;
}

std::vector<std::string> typed_parts(std::string_view text) {
  // Pasted text brings a byte-order mark, no-break and zero-width spaces, curly quotes and typeset dashes.
  constexpr auto ignored =
      std::to_array<std::string_view>({" ", "\t", "\r", "\n", "\"", "'", "\uFEFF", "\u00A0", "\u202F",
                                       "\u200B", "\u2018", "\u2019", "\u201C", "\u201D"});
  constexpr auto dashes = std::to_array<std::string_view>({"\u2010", "\u2011", "\u2013", "\u2014", "\u2212"});
  const auto take = [&](std::string_view prefix) {
    if (!text.starts_with(prefix)) return false;
    text.remove_prefix(prefix.size());
    return true;
  };
  std::vector<std::string> parts(1);
  while (!text.empty()) {
    if (std::ranges::any_of(ignored, take)) continue;
    if (std::ranges::any_of(dashes, take)) {
      parts.back() += '-';
      continue;
    }
    const char c = text.front();
    text.remove_prefix(1);
    if (c == ':') {
      parts.emplace_back();
    } else {
      parts.back() += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
  }
  return parts;
}

V4l2Colorimetry parse_v4l2_colorimetry(std::string_view text) {
  const std::vector<std::string> parts = typed_parts(text);
  if (parts.size() == 1) return parse_lone_word(parts[0]);
  if (parts.size() > notation.size()) {
    throw std::invalid_argument("\"" + std::string(text) +
                                "\" has more parts than colorspace:xfer:encoding:quantization");
  }
  V4l2Colorimetry fields;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    fields.*notation.at(i).member = parse_word(notation.at(i), parts[i]);
  }
  return fields;
}

}  // namespace v4l2color::color
