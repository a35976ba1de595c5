// Stages that resample and add up the outputs of other stages.
#pragma once

#include "convert/graph/graph.h"
#include "convert/plan/job.h"

namespace v4l2color::convert {

StageOutput add_constant(Graph& graph, double sample, int width, SampleType type = SampleType::int16);

StageOutput add_interleave(Graph& graph, StageOutput even, StageOutput odd, int width);

/// Filters `input`, of a plane with `y_subsampling`, to `width` samples a row. With `SampleType::int16` each
/// tap may add half a sample of error, unless the input has `Resampling::fraction_bits` to spare.
StageOutput add_resampling(Graph& graph, StageOutput input, int y_subsampling, const Resampling& resampling,
                           int width, SampleType type);

/// The most that `add_affine` can be off, in samples, when it works in 16 bits.
double fixed_point_error(const Formula& formula);

/// `inputs` has an entry for each weight that is not 0, all of one type. The result is `SampleType::int16`.
StageOutput add_affine(Graph& graph, const Formula& formula,
                       const std::array<StageOutput, pixel::max_components>& inputs, bool in_float);

}  // namespace v4l2color::convert
