// Stages that resample and add up signals.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

Signal add_constant(Graph& graph, double sample, int width, SampleType type = SampleType::int16);

Signal add_interleave(Graph& graph, Signal even, Signal odd, int width);

/// Filters `input`, of a plane with `y_subsampling`, to `width` samples a row. With `SampleType::int16` each
/// tap may add half a sample of error, unless the input has `Resampling::fraction_bits` to spare.
Signal add_resampling(Graph& graph, Signal input, int y_subsampling, const Resampling& resampling, int width,
                      SampleType type);

/// The most that `add_affine` can be off, in samples, when it works in 16 bits.
double fixed_point_error(const Formula& formula);

/// `inputs` has a signal for each weight that is not 0, all of one type. The result is `SampleType::int16`.
Signal add_affine(Graph& graph, const Formula& formula,
                  const std::array<Signal, pixel::max_components>& inputs, bool in_float);

}  // namespace v4l2color::convert
