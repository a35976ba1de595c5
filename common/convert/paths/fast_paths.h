// SPDX-License-Identifier: LGPL-2.1-or-later
// The paths that do several operations of a plan in one kernel. Each returns false, or no stage, and leaves
// the graph as it was where it does not apply. None of them changes a picture's size.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/plan.h"

namespace v4l2color::convert {

// In move_paths.cpp, for planes that need no arithmetic.

/// A plane that the input has too.
bool add_copy(const Plan& plan, Graph& graph, int plane);
/// A plane in which each byte is a constant or one of the input's.
bool add_shuffle(const Plan& plan, Graph& graph, int plane);

// In rgb_paths.cpp, for 8-bit R'G'B'. They write all three colours.

/// These two have Y'CbCr with chroma at half width on their other side.
bool add_to_rgb(const Plan& plan, Graph& graph);
bool add_from_rgb(const Plan& plan, Graph& graph);
/// From four bytes a pixel to 16 bits.
bool add_to_rgb16(const Plan& plan, Graph& graph);

// In ycbcr_paths.cpp, to 8-bit Y'CbCr or other planes of single bytes.

/// From packed 4:2:2 to 4:2:0, unchanged. That is bound by memory, so all planes are written in one pass.
bool add_split_packed(const Plan& plan, Graph& graph);
/// To packed 4:2:2.
bool add_to_packed(const Plan& plan, Graph& graph);
/// A plane that holds one component, whose codes change.
bool add_component_plane(const Plan& plan, Graph& graph, int plane);
/// Both chroma components at half width, in one plane or two.
bool add_chroma_planes(const Plan& plan, Graph& graph);

// The first and last stages of the general path, for the same formats.

/// Gives the input's Y', Cb and Cr at every pixel, in channels 0 to 2.
StageOutput add_unpack_ycbcr(const Plan& plan, Graph& graph);
/// Writes three 8-bit colours side by side: the `components`, or if there are `maps`, what those make of them
/// in 16 bits.
bool add_pack_rgb(const Plan& plan, Graph& graph, const Components& components,
                  const std::vector<ComponentMap>& maps = {});
/// Whether `add_encode_ycbcr` can write the output.
bool can_encode_ycbcr(const Plan& plan);
/// Writes all three colours, from R'G'B' in channels 0 to 2 of `rgb` and the map that is left to apply.
void add_encode_ycbcr(const Plan& plan, Graph& graph, Stage* rgb, const op::Affine& encoding);

}  // namespace v4l2color::convert
