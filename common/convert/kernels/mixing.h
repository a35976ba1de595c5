// SPDX-License-Identifier: LGPL-2.1-or-later
// Kernels that add up rows of samples, for filters and affine maps. They round a row's length up to whole
// vectors, so rows need slack at the end.
#pragma once

#include <cstdint>
#include <vector>

namespace v4l2color::convert {

/// How a row holds its centred codes. Both types have the same scale.
enum class SampleType : std::uint8_t { int16, float32 };

/// clamp(sum of weight * row + bias).
template <class T>
struct Sum {
  std::vector<T> weights;
  T bias = 0;
  T low = 0;
  T high = 0;
};

struct Mix {
  Sum<float> exact;
  /// The same sum in 16 bits, divided by 2^headroom. Its weights have 15 fraction bits.
  Sum<std::int16_t> fixed;
  int headroom = 0;
};

/// What a kernel writes: each sum, every other one, or in turn those of two mixes, for twice as many samples.
enum class Rate : std::uint8_t { same, half, twice };

/// `rows` has one for each weight of the mixes. `samples` counts the output.
using MixKernel = void (*)(const Mix* mixes, const void* const* rows, void* out, int samples);

struct MixingKernels {
  /// In 16 bits, with no bias, clamp or headroom. It takes up to four weights, or at twice the rate up to two
  /// in each mix. A lone weight must be 1.
  MixKernel (*filter)(Rate, const Mix* mixes);
  /// In 16 bits, with up to three weights.
  MixKernel (*affine)(const Mix&);
  MixKernel (*in_float)(Rate, SampleType in, SampleType out);
};

const MixingKernels& mixing_kernels();

}  // namespace v4l2color::convert
