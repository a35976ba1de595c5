// Output planes whose bytes are those of one input plane, in the same or another order and depth, or
// are all alike.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

/// Adds a writer for the plane if it is such a one.
bool add_plane_copy(const Job& job, Graph& graph, int plane);

}  // namespace v4l2color::convert
