// What the byte kernels need to know of layouts.
#pragma once

#include <array>
#include <optional>

#include "convert/kernels/bytes.h"
#include "convert/plan/job.h"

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

/// For the side of the job that has this siting.
ChromaFilter chroma_filter(const Job& job, ChromaSite site);

/// For output that has three 8-bit colours side by side, and no alpha to carry.
std::optional<RgbStorage> rgb_storage(const Job& job);

/// Whether rows are long enough for the byte kernels, and hold whole pairs.
bool has_byte_kernel_width(const Job& job);

}  // namespace v4l2color::convert
