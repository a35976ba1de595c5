// SPDX-License-Identifier: LGPL-2.1-or-later
// Turns a plan into kernels, by choosing the path that writes each output plane.
#pragma once

#include <bitset>
#include <memory>

#include "convert/graph/graph.h"
#include "convert/plan/plan.h"
#include "convert/program/color_program.h"

namespace v4l2color::convert {

using PlaneSet = std::bitset<pixel::max_planes>;

/// Adds writers for all planes. `program` is made if the plan needs one, and is shared by all threads'
/// graphs.
void add_writers(const Plan& plan, Graph& graph, std::shared_ptr<const ColorProgram>& program);

/// Does the same for the `wanted` planes, with stages that can convert any format to any other.
void add_general_path(const Plan& plan, Graph& graph, std::shared_ptr<const ColorProgram>& program,
                      PlaneSet wanted);

/// The planes that hold the components from `first` to `last`.
inline PlaneSet planes_of(const pixel::Layout& layout, int first, int last) {
  PlaneSet planes;
  for (int c = first; c <= last; ++c) planes.set(layout.components.at(c).plane);
  return planes;
}

}  // namespace v4l2color::convert
