// SPDX-License-Identifier: LGPL-2.1-or-later
// Rounds the component maps of a plan to the fixed-point operands of the byte kernels.
#pragma once

#include <optional>

#include "convert/paths/byte_layouts.h"

namespace v4l2color::convert {

/// For output component `c`, from the same input component and, if it is luma, the chroma.
LumaMap luma_map(const Plan& plan, int c, PairOrder order);

/// `inputs` are the components in the pairs that are read, and `outputs` those in the pairs that are written.
/// Chroma's weights add up to 0, so those of blue and red serve for their differences from green.
PairMap pair_map(const Plan& plan, PairOrder inputs, PairOrder outputs, int fraction_bits = 14);

/// For luma, where the plan starts from centred R'G'B' codes.
CentredWeights centred_weights(const Plan& plan);

Rgb16Map rgb16_map(const Plan& plan);

/// These are empty where the kernel would miss the accuracy bound, or would need a clamp that it lacks.
std::optional<RgbMap> rgb_map(const Plan& plan, PairOrder order);
std::optional<RgbWeights> rgb_weights(const Plan& plan, int c);

}  // namespace v4l2color::convert
