// Kernels that add up rows of samples, for chroma filters and affine maps. They round a row's length up to
// whole vectors, so rows need slack at the end.
#pragma once

#include <array>
#include <cstdint>

namespace v4l2color::convert {

/// The most terms of a sum: enough to filter down by 4.
inline constexpr int max_taps = 8;

/// How a row holds its samples. Both types have the same scale.
enum class SampleType : std::uint8_t { int16, float32 };

/// clamp(sum of weight * row + bias).
template <class T>
struct Sum {
  int count = 0;
  std::array<T, max_taps> weights = {};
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

using MixKernel = void (*)(const Mix&, const void* const* rows, void* out, int samples);

struct MixingKernels {
  /// In 16 bits. A filter has no bias, clamp or headroom.
  MixKernel (*filter)(int count);
  MixKernel (*affine)(int count);
  MixKernel (*in_float)(SampleType in, SampleType out);
  /// `filter` and `keep_even` in one pass. `samples` counts the output.
  MixKernel (*halve)(int count);
  /// To twice the width, in 16 bits. Odd samples are the sum of the last two rows. Even ones are row 0 if
  /// `count` is 3, and the sum of rows 0 and 1 if it is 4. `samples` counts the output.
  MixKernel (*upsample)(int count);
  /// By sample type. `samples` counts the output.
  std::array<void (*)(const void* even, const void* odd, void* out, int samples), 2> interleave;
  std::array<void (*)(const void* in, void* out, int samples), 2> keep_even;
};

const MixingKernels& mixing_kernels();

}  // namespace v4l2color::convert
