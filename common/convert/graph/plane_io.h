// Moves any layout's samples between picture memory and a graph.
#pragma once

#include "convert/graph/graph.h"

namespace v4l2color::convert {

/// `width` counts the picture's columns.
StageOutput add_unpack(Graph& graph, const pixel::Layout& layout, int component, int width);

/// Rounds the components that `plane` holds, and writes them.
void add_pack(Graph& graph, const pixel::Layout& layout, int plane, int width,
              const std::array<StageOutput, pixel::max_components>& components);

}  // namespace v4l2color::convert
