// Output planes whose bytes are those of one input plane, in the same or another order and depth, or
// are all alike.
#pragma once

#include "convert/graph.h"
#include "convert/job.h"

namespace v4l2color {

/// Adds a writer for the plane if it is such a one.
bool add_plane_copy(const Job& job, Graph& graph, int plane);

}  // namespace v4l2color
