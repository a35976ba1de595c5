// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/device_colorimetry.h"

#include <algorithm>

#include "gst/color_notation.h"

namespace v4l2color::device_plugin {
namespace {

bool states_only_range(const color::Colorimetry& label) {
  return label == color::Colorimetry{.range = label.range};
}

bool states_all(const color::Colorimetry& label) {
  return label.range != color::Range::unknown && label.matrix != color::Matrix::unknown &&
         label.transfer != color::Transfer::unknown && label.primaries != color::Primaries::unknown;
}

}  // namespace

bool is_device_list(const GstCaps* peer, const Neighbours& neighbours) {
  std::vector<color::Colorimetry> labels;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    for (const std::string& text : gst::strings_in(gst_caps_get_structure(peer, i), gst::colorimetry_field)) {
      if (gst::is_stock_spelling(text)) labels.push_back(gst::parse_gst_colorimetry(text));
    }
  }
  return std::ranges::any_of(labels, states_only_range) &&
         (neighbours.device_names_colorimetry || std::ranges::any_of(labels, states_all));
}

bool implies_bt709(const gst::ColorRequest& entry, const pixel::Layout& layout) {
  return layout.convertible() && layout.model == pixel::Model::ycbcr && !entry.spelling.empty() &&
         states_only_range(entry.colorimetry);
}

std::vector<color::Colorimetry> colors_for_device(const std::vector<gst::ColorRequest>& entries,
                                                  const pixel::Layout& layout, std::size_t most) {
  std::vector<color::Colorimetry> colors;
  for (const gst::ColorRequest& entry : entries) {
    if (colors.size() + 1 < most && color::suits(entry.colorimetry.matrix, layout.model))
      colors.push_back(entry.colorimetry);
  }
  const auto range_only = std::ranges::find_if(
      entries, [&](const gst::ColorRequest& entry) { return implies_bt709(entry, layout); });
  if (range_only != entries.end())
    colors.push_back({.range = range_only->colorimetry.range, .matrix = color::Matrix::bt709});
  return colors;
}

std::string matrix_warning(const v4l2::Format& format, const color::Colorimetry& label,
                           const gst::ColorRequest& entry) {
  if (gst::nearest_gst(label).matrix == color::Matrix::bt709) return {};
  return "gives " + pixel::fourcc_name(format.fourcc) + " with the " + std::string(name(label.matrix)) +
         " matrix (" + gst::to_gst_string(label) + "), but downstream takes that only as " + entry.spelling +
         ", which a V4L2 device reads as Rec. 709. The colours will be off.";
}

}  // namespace v4l2color::device_plugin
