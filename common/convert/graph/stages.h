// SPDX-License-Identifier: LGPL-2.1-or-later
// The stages of the general path, which take any plain layout and any filter. Errors are in units of a
// centred code.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/plan.h"

namespace v4l2color::convert {

/// `width` counts the picture's columns, and `padded` is its `padded_width`.
StageOutput add_unpack(Graph& graph, const pixel::Layout& layout, int component, int width, int padded);

// In filter_stages.cpp.

/// In 16 bits, a filter must not overshoot.
StageOutput add_resampling(Graph& graph, StageOutput input, const Resampling& resampling, SampleType type);
/// The most that it can be off in 16 bits, from codes of `bits`. Infinite where it would clip.
double fixed_point_error(const Resampling& resampling, int bits);

StageOutput add_vertical(Graph& graph, StageOutput input, const Resampling& resampling, SampleType type);
/// Alpha as floats from almost 0 to 65535, by which to weigh colours.
StageOutput add_alpha_weights(Graph& graph, StageOutput alpha);

/// `inputs` has an entry for each weight that is not 0, all of one type. The result is `SampleType::int16`.
StageOutput add_affine(Graph& graph, const ComponentMap& map, const Components& inputs, int width,
                       bool in_float);
/// The most that it can be off in 16 bits.
double fixed_point_error(const ComponentMap& map);
/// The same sum with a weight for each of the three colours, even one of 0.
Mix mix_of_colours(const ComponentMap& map);

// In column_filter.cpp.

/// Takes any filter, and gives the input's type. Results in 16 bits are divided by 2^headroom.
StageOutput add_column_filter(Graph& graph, StageOutput input, const Filter& filter, int headroom = 0);

// In borders.cpp.

/// Gives `code` to every sample that covers a pixel of the borders.
StageOutput add_borders(Graph& graph, StageOutput input, const Sampling& sampling, int component,
                        std::int16_t code);

// In dither.cpp.

/// Moves each sample to one of the two codes around it, so a value that is already a code stays, and none
/// leaves the range.
StageOutput add_dither(Graph& graph, StageOutput input, int bits, Dither dither);

StageOutput add_interleave(Graph& graph, StageOutput even, StageOutput odd);

/// Rounds the components that `plane` holds, and writes them.
void add_pack(Graph& graph, const pixel::Layout& layout, int plane, int padded, const Components& components);

}  // namespace v4l2color::convert
