// Byte kernels as the first and last stages of the general path.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

/// A faster way to the input's colour components at every pixel, in channels 0 to 2, if they are 8-bit with
/// chroma at half width. Otherwise the result has no stage.
StageOutput add_pixel_reader(const Job& job, Graph& graph);

/// Adds a faster writer than `add_pack` would, if the output has three 8-bit colours in each pixel.
bool add_pixel_writer(const Job& job, Graph& graph,
                      const std::array<StageOutput, pixel::max_components>& components);

}  // namespace v4l2color::convert
