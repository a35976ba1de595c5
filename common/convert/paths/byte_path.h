// Builds writers on the fused 8-bit kernels, for the output planes that those can make.
#pragma once

#include <bitset>

#include "convert/graph/graph.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

using PlaneSet = std::bitset<pixel::max_planes>;

/// Takes the planes that it writes out of `wanted`.
void add_byte_writers(const Job& job, Graph& graph, PlaneSet& wanted);

/// A faster way to the input's colour components at every pixel, in channels 0 to 2, if they are 8-bit with
/// chroma at half width. Otherwise the signal is empty.
Signal add_pixel_reader(const Job& job, Graph& graph);

/// Adds a faster writer than `add_pack` would, if the output has three 8-bit colours in each pixel.
bool add_pixel_writer(const Job& job, Graph& graph,
                      const std::array<Signal, pixel::max_components>& components);

}  // namespace v4l2color::convert
