// Moves any layout's samples between picture memory and a graph. Row tails are handled here, so no kernel
// touches a byte outside a row.
#pragma once

#include "convert/graph/graph.h"

namespace v4l2color::convert {

/// `width` counts the picture's columns.
Signal add_unpack(Graph& graph, const pixel::Layout& layout, int component, int width);

/// Rounds the signals of the components that `plane` holds, and writes them.
void add_pack(Graph& graph, const pixel::Layout& layout, int plane, int width,
              const std::array<Signal, pixel::max_components>& components);

}  // namespace v4l2color::convert
