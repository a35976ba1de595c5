// Stages that give rows of chroma pairs (see kernels/bytes.h).
#pragma once

#include <optional>

#include "convert/graph.h"
#include "convert/job.h"
#include "convert/kernels/bytes.h"

namespace v4l2color {

/// The component that goes first in a pair, and the one that goes second.
using PairOrder = std::array<int, 2>;

/// For 8-bit Y'CbCr with chroma at half width, and at most half height.
std::optional<ChromaStorage> chroma_storage(const Layout& layout);

/// The input's chroma, filtered to the rows of `grid`.
Signal add_ycbcr_pairs(Graph& graph, const Job& job, const Component& grid, PairOrder order);

/// The output's chroma, from R'G'B' in three or four bytes.
Signal add_rgb_pairs(Graph& graph, const Job& job, const std::array<Dot, 2>& dots);

constexpr Siting siting_of(ChromaSite site) { return site.h_cosited ? Siting::cosited : Siting::centred; }

}  // namespace v4l2color
