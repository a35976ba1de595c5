// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/output_size.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <utility>

#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

constexpr const char* par_field = "pixel-aspect-ratio";

struct Ratio {
  int numerator = 1;
  int denominator = 1;

  [[nodiscard]] Ratio inverse() const { return {denominator, numerator}; }
  bool operator==(const Ratio&) const = default;
};

/// In lowest terms.
Ratio operator*(Ratio a, Ratio b) {
  Ratio product;
  if (a.numerator <= 0 || b.numerator <= 0 || a.denominator <= 0 || b.denominator <= 0 ||
      gst_util_fraction_multiply(a.numerator, a.denominator, b.numerator, b.denominator, &product.numerator,
                                 &product.denominator) == FALSE) {
    throw gst::ElementError(GST_CORE_ERROR_NEGOTIATION,
                            "The sizes and the pixel aspect ratios in the caps give no usable picture shape");
  }
  return product;
}

int rounded_product(int side, Ratio ratio) {
  return static_cast<int>(
      std::min<guint64>(gst_util_uint64_scale_int_round(side, ratio.numerator, ratio.denominator), G_MAXINT));
}

Ratio pixel_aspect_ratio(const GstStructure* structure) {
  Ratio ratio;
  gst_structure_get_fraction(structure, par_field, &ratio.numerator, &ratio.denominator);
  return ratio;
}

Ratio display_aspect_ratio(const Input& input) {
  return Ratio{input.video.frame.width, input.video.frame.height} * pixel_aspect_ratio(input.structure());
}

/// The nearest value that a field allows. An absent field allows any.
int nearest(const GstStructure* allowed, const char* field, int wanted) {
  const gst::Owned<GstStructure> copy(gst_structure_copy(allowed));
  if (gst_structure_has_field(allowed, field) != FALSE)
    gst_structure_fixate_field_nearest_int(copy.get(), field, wanted);
  gst_structure_get_int(copy.get(), field, &wanted);
  return wanted;
}

Ratio nearest_pixel_aspect_ratio(const GstStructure* allowed, Ratio wanted) {
  if (gst_structure_has_field(allowed, par_field) == FALSE) return wanted;
  const gst::Owned<GstStructure> copy(gst_structure_copy(allowed));
  gst_structure_fixate_field_nearest_fraction(copy.get(), par_field, wanted.numerator, wanted.denominator);
  return pixel_aspect_ratio(copy.get());
}

struct Size {
  int width;
  int height;
  Ratio pixel_aspect_ratio;
};

Size choose_size(const Input& input, const GstStructure* allowed) {
  const Ratio shape = display_aspect_ratio(input);
  const int width = nearest(allowed, "width", input.video.frame.width);
  const int height = nearest(allowed, "height", input.video.frame.height);
  const Ratio true_par = shape * Ratio{height, width};
  const Ratio par = nearest_pixel_aspect_ratio(allowed, true_par);
  if (par == true_par) return {width, height, par};

  const Ratio columns_per_row = shape * par.inverse();
  const int true_width = rounded_product(height, columns_per_row);
  const int true_height = rounded_product(width, columns_per_row.inverse());
  const Size new_width{nearest(allowed, "width", true_width), height, par};
  const Size new_height{width, nearest(allowed, "height", true_height), par};
  if (new_width.width == true_width || gst_structure_has_field_typed(allowed, "height", G_TYPE_INT) != FALSE)
    return new_width;
  if (new_height.height == true_height ||
      gst_structure_has_field_typed(allowed, "width", G_TYPE_INT) != FALSE)
    return new_height;
  if (gst_structure_has_field_typed(allowed, par_field, GST_TYPE_FRACTION) == FALSE)
    return {width, height, par};
  // Neither keeps the shape, so take the one that is fewer pixels off.
  const auto height_error = std::int64_t{width} * std::abs(new_height.height - true_height);
  const auto width_error = std::int64_t{height} * std::abs(new_width.width - true_width);
  return height_error < width_error ? new_height : new_width;
}

/// The borders before and after `picture` pixels in a side of the output. They meet the picture between
/// chroma samples, each of which covers `step` pixels: a shared one would take the colour out of its edge.
std::pair<int, int> centre(std::int64_t picture, int side, int step) {
  const std::int64_t whole_steps = (std::max<std::int64_t>(picture, 1) + step - 1) / step * step;
  const int spare = side - static_cast<int>(std::min<std::int64_t>(whole_steps, side));
  const int before = spare / 2 / step * step;
  return {before, spare - before};
}

}  // namespace

gst::Owned<GstCaps> with_fixed_sizes(const Input& input, const GstCaps* peer_caps) {
  gst::Owned<GstCaps> caps(gst_caps_copy(peer_caps));
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    GstStructure* structure = gst_caps_get_structure(caps.get(), i);
    const auto [width, height, par] = choose_size(input, structure);
    gst_structure_set(structure, "width", G_TYPE_INT, width, "height", G_TYPE_INT, height, nullptr);
    if (par != Ratio{} || gst_structure_has_field(structure, par_field) != FALSE)
      gst_structure_set(structure, par_field, GST_TYPE_FRACTION, par.numerator, par.denominator, nullptr);
  }
  return caps;
}

convert::Borders borders_for(const Input& input, const GstStructure* output, const pixel::Layout& layout) {
  int width = 0;
  int height = 0;
  gst_structure_get(output, "width", G_TYPE_INT, &width, "height", G_TYPE_INT, &height, nullptr);
  const pixel::Component& chroma = layout.components[1];
  const auto [columns, rows] = display_aspect_ratio(input) * pixel_aspect_ratio(output).inverse();
  const std::int64_t picture_height = std::int64_t{width} * rows / columns;
  if (picture_height > height) {
    const auto [left, right] = centre(std::int64_t{height} * columns / rows, width, chroma.x_subsampling);
    return {.left = left, .right = right};
  }
  if (input.video.frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE) {
    const auto [top, bottom] = centre(picture_height, height, chroma.y_subsampling);
    return {.top = top, .bottom = bottom};
  }
  // Each field has the same borders, and keeps its rows' parity.
  const auto [top, bottom] = centre((picture_height + 1) / 2, height / 2, chroma.y_subsampling);
  const int rows_of_buffer = input.video.frame.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE ? 1 : 2;
  return {.top = top * rows_of_buffer, .bottom = bottom * rows_of_buffer};
}

}  // namespace v4l2color::convert_plugin
