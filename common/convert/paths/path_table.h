// Chooses the path that writes each output plane.
#pragma once

#include <bitset>
#include <memory>

#include "convert/graph/graph.h"
#include "convert/plan/job.h"
#include "convert/program/color_program.h"

namespace v4l2color::convert {

using PlaneSet = std::bitset<pixel::max_planes>;

/// Adds writers for those of the `wanted` planes that it can make, and returns them. If there are none, it
/// leaves the graph as it was.
using FastPath = PlaneSet(const Job& job, Graph& graph, PlaneSet wanted);

/// Adds writers for all planes. `program` is made if the job needs one, and is shared by all threads' graphs.
void add_writers(const Job& job, Graph& graph, std::shared_ptr<const ColorProgram>& program);

}  // namespace v4l2color::convert
