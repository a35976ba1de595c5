// SPDX-License-Identifier: LGPL-2.1-or-later
// What the byte kernels need to know of layouts.
#pragma once

#include <array>
#include <optional>

#include "convert/graph/graph.h"
#include "convert/kernels/bytes.h"
#include "convert/plan/plan.h"

namespace v4l2color::convert {

/// The component that goes first in a pair, and the one that goes second.
using PairOrder = std::array<int, 2>;

/// For 8-bit Y'CbCr with chroma at half width.
std::optional<PairSource> pair_source(const pixel::Layout& layout);

/// The byte of its group at which a component starts.
inline int position(const pixel::Layout& layout, int component) {
  return layout.components.at(component).offsets.at(0) / 8;
}

/// Bytes from one sample of a component to the next; a whole group where that varies.
int sample_stride(const pixel::Layout& layout, int component);

/// Whether the layout has 8-bit R', G' and B' side by side, with green in the middle.
bool is_packed_rgb(const pixel::Layout& layout);

/// The order of Cb and Cr that suits the output: their own in memory, or for R'G'B' that of blue and red.
PairOrder pair_order(const pixel::Layout& out);
/// Red and blue, in memory order.
inline PairOrder outer_colours(const pixel::Layout& rgb) {
  return position(rgb, 0) < position(rgb, 2) ? PairOrder{0, 2} : PairOrder{2, 0};
}

/// For a layout with three 8-bit components in each pixel.
RgbStorage storage_of(const pixel::Layout& layout);

/// The output's planes of the first and second member of a pair.
std::array<int, 2> chroma_planes(const pixel::Layout& out);

/// Between pixels and the pairs of `side`. Empty if the kernels lack the plan's filter.
std::optional<ChromaFilter> chroma_filter(const Plan& plan, const Sampling& side);

/// For output that has three 8-bit colours side by side, and no alpha to carry.
std::optional<RgbStorage> rgb_storage(const Plan& plan);
/// What goes beside those: constant alpha, or padding.
std::uint8_t filler_byte(const Plan& plan);

inline bool has_byte_kernels(const Plan& plan) { return byte_kernels() != nullptr && !plan.scales(); }
/// The width that the kernels take.
inline int byte_width(const Plan& plan) {
  return padded_width(plan.out_geometry().width, plan.x_subsampling());
}

}  // namespace v4l2color::convert
