// Rounds the formulas of a job to the fixed-point operands of the byte kernels.
#pragma once

#include <optional>

#include "convert/paths/byte_layouts.h"

namespace v4l2color::convert {

/// For output component `c`, from the same input component and, if it is luma, the chroma.
LumaMap luma_map(const Job& job, int c, PairOrder order);

/// `inputs` are the components in the pairs that are read, and `outputs` those in the pairs that are written.
/// Chroma's weights add up to 0, so those of blue and red serve for their differences from green.
PairMap pair_map(const Job& job, PairOrder inputs, PairOrder outputs, int fraction_bits = 14);

/// For luma, where the job starts from R'G'B' samples.
SampleWeights sample_weights(const Job& job);

/// These are empty where the kernel would miss the accuracy bound, or would need a clamp that it lacks.
std::optional<RgbMap> rgb_map(const Job& job, PairOrder order);
std::optional<WordMap> word_map(const Job& job);
std::optional<WordFields> word_fields(const Job& job);
std::optional<RgbWeights> rgb_weights(const Job& job, int c);

}  // namespace v4l2color::convert
