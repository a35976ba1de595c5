// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/color_notation.h"

#include <gst/video/video.h>
#include <linux/videodev2.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <vector>

#include "color/v4l2_notation.h"
#include "gst/error.h"
#include "gst/owned.h"

namespace v4l2color::gst {
namespace {

// Indexed by GStreamer's numbers, which are part of its ABI.
constexpr std::array ranges{color::Range::unknown, color::Range::full, color::Range::limited};
constexpr std::array matrices{color::Matrix::unknown, color::Matrix::rgb,   color::Matrix::fcc,
                              color::Matrix::bt709,   color::Matrix::bt601, color::Matrix::smpte240m,
                              color::Matrix::bt2020};
constexpr std::array transfers{color::Transfer::unknown,   color::Transfer::linear,  color::Transfer::gamma18,
                               color::Transfer::gamma20,   color::Transfer::gamma22, color::Transfer::bt709,
                               color::Transfer::smpte240m, color::Transfer::srgb,    color::Transfer::gamma28,
                               color::Transfer::log100,    color::Transfer::log316,  color::Transfer::bt709,
                               color::Transfer::oprgb,     color::Transfer::bt709,   color::Transfer::pq,
                               color::Transfer::hlg,       color::Transfer::bt709};
constexpr std::array primaries{
    color::Primaries::unknown, color::Primaries::bt709,     color::Primaries::bt470m,
    color::Primaries::bt470bg, color::Primaries::smpte170m, color::Primaries::smpte240m,
    color::Primaries::film,    color::Primaries::bt2020,    color::Primaries::oprgb,
    color::Primaries::xyz,     color::Primaries::dcip3,     color::Primaries::display_p3,
    color::Primaries::ebu3213};

constexpr std::array stock_names{GST_VIDEO_COLORIMETRY_BT601,     GST_VIDEO_COLORIMETRY_BT709,
                                 GST_VIDEO_COLORIMETRY_SMPTE240M, GST_VIDEO_COLORIMETRY_SRGB,
                                 GST_VIDEO_COLORIMETRY_BT2020,    GST_VIDEO_COLORIMETRY_BT2020_10,
                                 GST_VIDEO_COLORIMETRY_BT2100_PQ, GST_VIDEO_COLORIMETRY_BT2100_HLG};

template <class Number, class Meaning, std::size_t size>
Number number_of(const std::array<Meaning, size>& table, Meaning meaning) {
  return static_cast<Number>((std::ranges::find(table, meaning) - table.begin()) % size);
}

template <class Meaning, std::size_t size>
Meaning parse_number(const std::array<Meaning, size>& table, std::string_view field, std::string_view text) {
  if (text.empty() || text == "default") return Meaning::unknown;
  std::size_t number = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), number);
  if (result.ec != std::errc{} || result.ptr != text.data() + text.size() || number >= size) {
    throw std::invalid_argument("the " + std::string(field) + " must be a number from 0 to " +
                                std::to_string(size - 1) + ", not \"" + std::string(text) + "\"");
  }
  return table.at(number);
}

color::Colorimetry from_stock(const GstVideoColorimetry& c) {
  return {ranges.at(c.range), matrices.at(c.matrix), transfers.at(c.transfer), primaries.at(c.primaries)};
}

/// GStreamer's spelling of a BT.2100 name, however it was typed. Its other names must be exact, since with
/// other punctuation they are V4L2's words, which state less.
std::string respelled(const std::string& typed) {
  std::string word = color::without_punctuation(typed);
  for (const std::string_view prefix : {"rec", "itur", "bt"}) {
    if (word.starts_with(prefix)) word.erase(0, prefix.size());
  }
  if (word == "2100pq") return GST_VIDEO_COLORIMETRY_BT2100_PQ;
  return word == "2100hlg" ? GST_VIDEO_COLORIMETRY_BT2100_HLG : typed;
}

std::optional<color::Colorimetry> find_name(const std::vector<std::string>& parts) {
  if (parts.size() != 1) return std::nullopt;
  const std::string name = respelled(parts[0]);
  for (const char* known : stock_names) {
    GstVideoColorimetry c{};
    if (g_ascii_strcasecmp(name.c_str(), known) == 0 &&
        gst_video_colorimetry_from_string(&c, known) != FALSE) {
      return from_stock(c);
    }
  }
  return std::nullopt;
}

std::string gst_forms() {
  std::string text;
  for (const char* known : stock_names) text += std::string(known) + ", ";
  return text + "or the numbers range:matrix:transfer:primaries";
}

/// V4L2 has words made of digits (`601`, `2020`), but none of fewer than three.
bool is_gst_notation(const std::vector<std::string>& parts) {
  const auto is_small_number = [](const std::string& part) {
    return !part.empty() && part.size() < 3 && part != "0" &&
           part.find_first_not_of("-0123456789") == std::string::npos;
  };
  return find_name(parts) || std::ranges::any_of(parts, is_small_number);
}

/// A word of ffmpeg's for something that V4L2 cannot name.
struct ExtraWord {
  std::size_t part;  ///< where it stands in V4L2's notation; any of them may also stand alone
  std::string_view word;
  color::Colorimetry meaning;
};

constexpr std::size_t alone_only = 4;
constexpr color::Colorimetry bt2100(color::Transfer transfer) {
  return {.matrix = color::Matrix::bt2020, .transfer = transfer, .primaries = color::Primaries::bt2020};
}

constexpr auto extra_words = std::to_array<ExtraWord>({
    {alone_only, "hlg", bt2100(color::Transfer::hlg)},
    {alone_only, "pq", bt2100(color::Transfer::pq)},
    {alone_only, "hdr10", bt2100(color::Transfer::pq)},
    {0, "film", {.primaries = color::Primaries::film}},
    {0, "smpte428", {.primaries = color::Primaries::xyz}},
    {0, "smpte4281", {.primaries = color::Primaries::xyz}},
    {0, "smpte432", {.primaries = color::Primaries::display_p3}},
    {0, "displayp3", {.primaries = color::Primaries::display_p3}},
    {0, "ebu3213", {.primaries = color::Primaries::ebu3213}},
    {0, "jedecp22", {.primaries = color::Primaries::ebu3213}},
    {1, "hlg", {.transfer = color::Transfer::hlg}},
    {1, "aribstdb67", {.transfer = color::Transfer::hlg}},
    {1, "gamma22", {.transfer = color::Transfer::gamma22}},
    {1, "bt470m", {.transfer = color::Transfer::gamma22}},
    {1, "gamma28", {.transfer = color::Transfer::gamma28}},
    {1, "bt470bg", {.transfer = color::Transfer::gamma28}},
    {1, "log", {.transfer = color::Transfer::log100}},
    {1, "log100", {.transfer = color::Transfer::log100}},
    {1, "log316", {.transfer = color::Transfer::log316}},
    {1, "logsqrt", {.transfer = color::Transfer::log316}},
    {2, "fcc", {.matrix = color::Matrix::fcc}},
});

/// Gives what the extra words among `parts` state, and leaves the rest in V4L2's notation.
color::Colorimetry take_extra_words(const std::vector<std::string>& parts, std::string& rest) {
  color::Colorimetry stated;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const std::string word = color::without_punctuation(parts[i]);
    // Alone, `bt470m` and `bt470bg` are V4L2's colorspaces.
    const bool alone = parts.size() == 1 && !word.starts_with("bt470");
    const auto* extra = std::ranges::find_if(
        extra_words, [&](const ExtraWord& row) { return row.word == word && (alone || row.part == i); });
    if (extra != extra_words.end()) stated = color::fill_unknown(stated, extra->meaning);
    rest += (i > 0 ? ":" : "") + (extra != extra_words.end() ? "" : parts[i]);
  }
  return stated;
}

}  // namespace

color::Colorimetry nearest_gst(color::Colorimetry colorimetry) {
  if (colorimetry.matrix == color::Matrix::xv601) colorimetry.matrix = color::Matrix::bt601;
  if (colorimetry.matrix == color::Matrix::xv709) colorimetry.matrix = color::Matrix::bt709;
  if (colorimetry.matrix == color::Matrix::bt2020c) colorimetry.matrix = color::Matrix::bt2020;
  if (color::is_hsv(colorimetry.matrix)) colorimetry.matrix = color::Matrix::rgb;
  if (colorimetry.transfer == color::Transfer::dcip3) colorimetry.transfer = color::Transfer::gamma28;
  return colorimetry;
}

std::string to_gst_string(const color::Colorimetry& colorimetry, int depth) {
  const color::Colorimetry nearest = nearest_gst(colorimetry);
  GstVideoColorimetry c{number_of<GstVideoColorRange>(ranges, nearest.range),
                        number_of<GstVideoColorMatrix>(matrices, nearest.matrix),
                        number_of<GstVideoTransferFunction>(transfers, nearest.transfer),
                        number_of<GstVideoColorPrimaries>(primaries, nearest.primaries)};
  if (nearest.transfer == color::Transfer::bt709 && nearest.primaries == color::Primaries::smpte170m) {
    c.transfer = GST_VIDEO_TRANSFER_BT601;
  } else if (nearest.transfer == color::Transfer::bt709 && nearest.primaries == color::Primaries::bt2020) {
    c.transfer = depth == 10 ? GST_VIDEO_TRANSFER_BT2020_10 : GST_VIDEO_TRANSFER_BT2020_12;
  }
  const std::string text = take_string(gst_video_colorimetry_to_string(&c));
  return text.empty() ? "0:0:0:0" : text;
}

color::Colorimetry parse_gst_colorimetry(std::string_view text) {
  const std::vector<std::string> parts = color::typed_parts(text);
  if (const auto named = find_name(parts)) return *named;
  try {
    if (parts.size() != 4) throw std::invalid_argument("use " + gst_forms());
    return {parse_number(ranges, "range", parts[0]), parse_number(matrices, "matrix", parts[1]),
            parse_number(transfers, "transfer", parts[2]), parse_number(primaries, "primaries", parts[3])};
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument("\"" + std::string(text) + "\" is not a colorimetry: " + error.what());
  }
}

bool is_stock_spelling(const std::string& text) {
  color::Colorimetry meaning;
  try {
    meaning = parse_gst_colorimetry(text);
  } catch (const std::invalid_argument&) {
    return false;
  }
  GstVideoColorimetry stock{};
  return gst_video_colorimetry_from_string(&stock, text.c_str()) != FALSE && from_stock(stock) == meaning;
}

std::string describe(const color::Colorimetry& colorimetry) {
  return to_gst_string(colorimetry) + " (" + std::string(name(colorimetry.range)) + " range, " +
         std::string(name(colorimetry.matrix)) + " matrix, " + std::string(name(colorimetry.transfer)) +
         " transfer, " + std::string(name(colorimetry.primaries)) + " primaries)";
}

Assumption::Assumption(std::string_view text) {
  const std::vector<std::string> parts = color::typed_parts(text);
  try {
    if (is_gst_notation(parts)) {
      fields_ = parse_gst_colorimetry(text);
      named_ = parts.size() == 1;
    } else {
      std::string rest;
      const color::Colorimetry extra = take_extra_words(parts, rest);
      const color::V4l2Colorimetry typed = color::parse_v4l2_colorimetry(rest);
      fields_ = color::fill_unknown(extra, color::from_v4l2(typed));
      raw_ = typed.colorspace == V4L2_COLORSPACE_RAW;
    }
  } catch (const std::invalid_argument& error) {
    const std::string other =
        parts.size() == 1
            ? ". Also good are full, limited, linear, hlg, pq, and GStreamer's notation: " + gst_forms()
            : "";
    throw ElementError(GST_LIBRARY_ERROR_SETTINGS,
                       "Bad assume-colorimetry \"" + std::string(text) + "\": " + error.what() + other);
  }
}

color::Colorimetry Assumption::apply(color::Colorimetry label, pixel::Model model) const {
  color::Colorimetry stated = fields_;
  if (!color::suits(stated.matrix, model)) stated.matrix = color::Matrix::unknown;
  if (raw_) label = {.range = label.range, .matrix = label.matrix};
  return color::conform(color::fill_unknown(stated, label), model);
}

std::optional<std::string> Assumption::range_warning(const color::Colorimetry& label,
                                                     pixel::Model model) const {
  const color::Range range = apply(label, model).range;
  if (!named_ || range == label.range) return std::nullopt;
  color::Colorimetry rangeless = fields_;
  rangeless.range = color::Range::unknown;
  // With no range GStreamer has no name for it, so this is four numbers, of which the first is 0.
  const std::string keeping = to_gst_string(rangeless);
  return "assume-colorimetry=" + to_gst_string(fields_) + " also changes the range from " +
         std::string(name(label.range)) + " to " + std::string(name(range)) + ". To keep the range, write " +
         keeping + "; to change it without this warning, write " + (range == color::Range::full ? "1" : "2") +
         keeping.substr(1);
}

}  // namespace v4l2color::gst
