// SPDX-License-Identifier: LGPL-2.1-or-later
// Kernels for filters with any number of taps and phases, and for weighing colours by alpha.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "convert/kernels/mixing.h"

namespace v4l2color::convert {

/// How a vertical filter reads its rows, and what it makes of each sum of weight * sample.
struct RowSum {
  /// A 16-bit word gives the signed sample `(word & mask) ^ flip`. A byte is taken as it is.
  std::uint16_t mask = 0xffff;
  std::uint16_t flip = 0;
  /// The result is `((sum + bias) >> shift) ^ result_flip`.
  std::int32_t bias = 0;
  int shift = 0;
  std::uint16_t result_flip = 0;
};

/// Two rows and their weights.
struct RowPair {
  std::array<const std::uint8_t*, 2> rows = {};
  std::array<std::int16_t, 2> weights = {};
};

/// It takes 64 samples or any number above, and touches no others.
using RowSumKernel = void (*)(const RowSum&, const RowPair* pairs, int count, std::int16_t* out, int samples);

/// Where a picture's row has its codes: in every byte, or at the bottom or the top of each 16-bit word.
enum class CodePlace : std::uint8_t { bytes, low_bits, high_bits };

/// A vertical filter with no negative weight. It adds up the upper halves of products in 16 bits, which takes
/// half the work of a `RowSum`.
struct RowBlend {
  static constexpr int max_taps = 16;
  static constexpr int rows_ahead = 2;

  int code_bits = 0;
  int taps = 0;
  std::uint16_t bias = 0;
  std::array<std::uint16_t, max_taps> weights = {};  ///< 16 fraction bits
};

/// `rows` has one for each tap, and then `rows_ahead` that are only prefetched. It takes 64 samples or any
/// number above, and touches no others.
using RowBlendKernel = void (*)(const RowBlend&, const std::uint8_t* const* rows, std::int16_t* out,
                                int samples);

/// A horizontal filter, laid out for vectors of 16-byte blocks.
///
/// Each block loads 16 bytes of the row, and serves 4, 2 or 1 neighbouring outputs. A shuffle gives each of
/// those its next 4, 8 or 16 bytes of taps, which are multiplied by their weights. The next step loads that
/// much further on. So a vector of results, 4 to a block, is made from 1, 2 or 4 vectors of taps.
struct ColumnTable {
  static constexpr int block_bytes = 16;
  struct alignas(64) Line {
    std::array<std::uint8_t, 64> bytes;
  };

  int results = 0;  ///< vectors of them; an even number
  int steps = 0;
  int shift = 0;  ///< of sums of 16-bit samples
  /// For each vector of results: the byte of `patterns` at which its own begins, and then for each block of
  /// each vector of taps the byte of the row that it loads first.
  std::vector<std::int32_t> offsets;
  /// A pattern has a shuffle for each vector of taps, and then for each step the weights of each. Results
  /// with equal patterns share one, so common ratios need only a few.
  std::vector<Line> patterns;
  /// A run of vectors of results that have one pattern, and each load `advance` bytes after the one before.
  /// At ratios such as 2 and 1.5, that is all but the edges. It begins and ends at even numbers.
  struct Run {
    int begin = 0;
    int end = 0;
    int advance = 0;
  } regular;
};

/// It reads up to 32 bytes past the row, and multiplies those by 0.
using ColumnKernel = void (*)(const ColumnTable&, const std::uint8_t* in, void* out);

struct ScalingKernels {
  int blocks;  ///< in a vector
  RowSumKernel (*sum_rows)(int sample_bytes, int pairs);
  RowBlendKernel (*blend_rows)(CodePlace, int taps);
  ColumnKernel (*filter_columns)(SampleType, int outputs_per_block, int steps);
  /// These two round the length up to whole vectors. The quotient stays within 16 bits.
  void (*multiply)(const std::int16_t* codes, const float* weights, float* out, int samples);
  void (*divide)(const float* sums, const float* weights, float* out, int samples);
};

const ScalingKernels& scaling_kernels();

}  // namespace v4l2color::convert
