// Works out the step of a gathering kernel for an output plane whose samples only move, repeat or drop out,
// and perhaps change their depth.
#pragma once

#include <optional>
#include <vector>

#include "convert/kernels/gathering.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

struct GatherPlan {
  /// Where a window lies in the first step.
  struct Place {
    int plane = 0;
    int offset = 0;
  };

  Gather step;
  std::vector<Place> places;  ///< one for each window
  int pixels = 0;             ///< that a step covers
};

/// Empty if the plane needs other arithmetic, its samples share words, or a step would need too many windows.
std::optional<GatherPlan> plan_gather(const Job& job, int plane, int vector_bytes);

}  // namespace v4l2color::convert
