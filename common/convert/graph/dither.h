// Stages that trade banding for noise. Each moves a sample to one of the two codes around it, so a value
// that is already a code stays, and none leaves the range.
#pragma once

#include "convert/graph/graph.h"

namespace v4l2color::convert {

/// Whether a row's result depends on the rows above, which must then run in order on one thread.
constexpr bool diffuses_error(Dither dither) { return dither != Dither::none && dither != Dither::bayer; }

StageOutput add_dither(Graph& graph, StageOutput input, int bits, Dither dither);

}  // namespace v4l2color::convert
