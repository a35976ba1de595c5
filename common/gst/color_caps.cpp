// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/color_caps.h"

#include <gst/video/video.h>
#include <linux/videodev2.h>

#include <algorithm>
#include <stdexcept>

#include "color/v4l2_notation.h"
#include "gst/color_notation.h"
#include "gst/owned.h"

namespace v4l2color::gst {
namespace {

template <class Field>
bool differ(Field a, Field b) {
  return a != Field::unknown && b != Field::unknown && a != b;
}

bool differ(color::Primaries a, color::Primaries b) {
  return a != color::Primaries::unknown && b != color::Primaries::unknown && !color::same_gamut(a, b);
}

bool compatible(const color::Colorimetry& a, const color::Colorimetry& b) {
  return !differ(a.range, b.range) && !differ(a.matrix, b.matrix) && !differ(a.transfer, b.transfer) &&
         !differ(a.primaries, b.primaries);
}

color::Colorimetry without_unused_matrix(color::Colorimetry colorimetry, pixel::Model model) {
  const bool unused = color::suits(color::Matrix::rgb, model) ||
                      (model == pixel::Model::hsv && !color::is_hsv(colorimetry.matrix)) ||
                      (model == pixel::Model::grey && colorimetry.matrix == color::Matrix::rgb);
  if (unused) colorimetry.matrix = color::Matrix::unknown;
  return colorimetry;
}

/// A request is stale if its `v4l2-colorimetry` contradicts the rest, as when an element that does not know
/// the field has copied it across a conversion.
struct Candidate {
  ColorRequest request;
  bool stale = false;
};

Candidate combine(const std::string& spelling, const std::string& v4l2_spelling, pixel::Model model) {
  const color::Colorimetry typed = spelling.empty() ? color::Colorimetry{} : parse_gst_colorimetry(spelling);
  const color::Colorimetry plain = without_unused_matrix(typed, model);
  color::Colorimetry exact = color::from_v4l2(color::parse_v4l2_colorimetry(v4l2_spelling));
  const color::Matrix named = spelling.empty() ? exact.matrix : typed.matrix;
  // Without `colorimetry` the field cannot be stale, since a conversion would have set that.
  const bool fits =
      spelling.empty() || exact.matrix == color::Matrix::unknown || color::suits(exact.matrix, model);
  exact = without_unused_matrix(exact, model);
  if (color::is_xvycc(exact.matrix)) exact.range = color::Range::limited;
  const bool stale = !fits || !compatible(nearest_gst(exact), plain);
  return {{stale ? plain : color::fill_unknown(exact, plain), spelling, v4l2_spelling,
           color::is_ycbcr(named) && !color::suits(named, model)},
          stale};
}

/// The spellings of a field; an absent field has one, which is empty.
std::vector<std::string> spellings(const GstStructure* structure, const char* field) {
  if (gst_structure_has_field(structure, field) == FALSE) return {""};
  std::vector<std::string> all = strings_in(structure, field);
  if (all.empty()) {
    throw std::invalid_argument("The caps field " + std::string(field) + " must be a string, as in " + field +
                                "=(string)...");
  }
  return all;
}

std::string to_v4l2_string(const color::Colorimetry& actual,
                           const std::optional<color::V4l2Colorimetry>& device) {
  if (device && color::from_v4l2(*device) == actual) return to_string(*device);
  color::V4l2Colorimetry fields = color::to_v4l2(actual);
  if (actual.primaries == color::Primaries::unknown && actual.transfer == color::Transfer::unknown) {
    fields.colorspace = V4L2_COLORSPACE_RAW;
    fields.xfer = V4L2_XFER_FUNC_NONE;
  }
  return to_string(fields);
}

}  // namespace

std::vector<std::string> strings_in(const GstStructure* structure, const char* field) {
  std::vector<std::string> strings;
  const auto add = [&](const GValue* value) {
    if (G_VALUE_TYPE(value) == G_TYPE_STRING && g_value_get_string(value) != nullptr) {
      strings.emplace_back(g_value_get_string(value));
    }
  };
  const GValue* value = gst_structure_get_value(structure, field);
  if (value == nullptr) return strings;
  add(value);
  const guint listed = G_VALUE_TYPE(value) == GST_TYPE_LIST ? gst_value_list_get_size(value) : 0;
  for (guint i = 0; i < listed; ++i) add(gst_value_list_get_value(value, i));
  return strings;
}

std::vector<ColorRequest> color_requests(const GstStructure* structure, pixel::Model model) {
  std::vector<ColorRequest> requests;
  std::vector<ColorRequest> stale;
  std::string failure;
  for (const std::string& spelling : spellings(structure, colorimetry_field)) {
    for (const std::string& v4l2_spelling : spellings(structure, v4l2_colorimetry_field)) {
      try {
        Candidate candidate = combine(spelling, v4l2_spelling, model);
        (candidate.stale ? stale : requests).push_back(std::move(candidate.request));
      } catch (const std::invalid_argument& error) {
        failure = error.what();
      }
    }
  }
  if (requests.empty() && stale.empty()) throw std::invalid_argument("Bad caps: " + failure);
  return requests.empty() ? stale : requests;
}

Match match(const color::Colorimetry& actual, const ColorRequest& request) {
  if (compatible(actual, request.colorimetry)) return Match::exact;
  const bool near = request.v4l2_spelling.empty() && compatible(nearest_gst(actual), request.colorimetry);
  return near ? Match::nearest : Match::none;
}

std::string describe_mismatch(const color::Colorimetry& actual, const color::Colorimetry& wanted) {
  std::string text;
  const auto compare = [&](std::string_view field, auto have, auto want) {
    if (!differ(have, want)) return;
    if (!text.empty()) text += "; ";
    text += std::string(field) + " " + std::string(name(have)) + ", not " + std::string(name(want));
  };
  compare("range is", actual.range, wanted.range);
  compare("matrix is", actual.matrix, wanted.matrix);
  compare("transfer is", actual.transfer, wanted.transfer);
  compare("primaries are", actual.primaries, wanted.primaries);
  return text;
}

void write_colorimetry(GstStructure* structure, const pixel::Layout& layout, const color::Colorimetry& actual,
                       const ColorRequest& request, const std::optional<color::V4l2Colorimetry>& device) {
  const std::string plain =
      request.spelling.empty() ? to_gst_string(actual, layout.depth()) : request.spelling;
  gst_structure_set(structure, colorimetry_field, G_TYPE_STRING, plain.c_str(), nullptr);
  if (request.v4l2_spelling.empty() && nearest_gst(actual) == actual) {
    gst_structure_remove_field(structure, v4l2_colorimetry_field);
    return;
  }
  const std::string exact =
      request.v4l2_spelling.empty() ? to_v4l2_string(actual, device) : request.v4l2_spelling;
  gst_structure_set(structure, v4l2_colorimetry_field, G_TYPE_STRING, exact.c_str(), nullptr);
}

color::Colorimetry default_colorimetry(pixel::Model model, int height) {
  if (model == pixel::Model::hsv)
    return {color::Range::full, color::Matrix::hsv180, color::Transfer::srgb, color::Primaries::bt709};
  if (color::suits(color::Matrix::rgb, model))
    return {color::Range::full, color::Matrix::rgb, color::Transfer::srgb, color::Primaries::bt709};
  if (model == pixel::Model::grey) return {.range = color::Range::full, .matrix = color::Matrix::bt601};
  // The heights at which the default changes depend on GStreamer's version, so ask it.
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, 1,
                            static_cast<guint>(std::clamp(height, 1, 1 << 16)));
  return parse_gst_colorimetry(take_string(gst_video_colorimetry_to_string(&info.colorimetry)));
}

color::Colorimetry read_colorimetry(const GstStructure* structure, const pixel::Layout& layout) {
  int height = 0;
  gst_structure_get_int(structure, "height", &height);
  const color::Colorimetry usual = default_colorimetry(layout.model, height);
  const ColorRequest label = color_requests(structure, layout.model).front();
  if (label.colorimetry.matrix == color::Matrix::rgb) return usual;
  const color::Colorimetry fallback =
      label.spelling.empty() ? usual : color::Colorimetry{.range = usual.range, .matrix = usual.matrix};
  return color::fill_unknown(color::conform(label.colorimetry, layout.model), fallback);
}

}  // namespace v4l2color::gst
