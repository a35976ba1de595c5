// Kernels for the steps of a colour plan, on tiles of pixels with all three components.
#pragma once

#include <array>
#include <cstdint>

#include "convert/kernels/mixing.h"
#include "convert/plan/curve_table.h"
#include "convert/plan/short_curve.h"

namespace v4l2color::convert {

/// A row of the picture that is needed soon. Fetched line by line between computations, it costs no time.
struct Stream {
  static constexpr int block_pixels = 32;

  const std::uint8_t* start = nullptr;
  std::ptrdiff_t block_bytes = 0;
};
using Streams = std::array<Stream, 4>;

/// `pixels` is rounded up to whole vectors. A kernel may work in place.
struct Tile {
  std::array<const void*, 3> in = {};
  std::array<void*, 3> out = {};
  const std::int16_t* alpha = nullptr;
  int pixels = 0;
  Streams ahead = {};  ///< fetched by kernels whose input is 16-bit
};

using Floats3 = std::array<float, 3>;

/// The operands of one kernel; each uses those that its description names.
struct Operands {
  std::array<Floats3, 3> matrix = {};
  Floats3 offset = {};
  Floats3 low = {};
  Floats3 high = {};
  Floats3 weights = {};
  Floats3 negative_weights = {};
  float scalar = 0;
  RegisterTable registers;
  MemoryTable memory;
};

using ColorKernel = void (*)(const Operands&, const Tile&);

/// From cheapest to dearest. The polynomials are in registers, of which the wide ones take twice as many.
/// Only `wide_cubic` takes an origin.
enum class Lookup : std::uint8_t {
  none,
  unclamped,
  wide_linear,
  quadratic,
  cubic,
  wide_cubic,
  memory,
  mirrored_memory
};

/// All but `map` and `short_curve` take and give floats.
struct ColorKernels {
  /// lookup(clamp(matrix * in + offset, low, high)). `ycbcr` promises the zeros and equal entries of Y'CbCr
  /// to R'G'B'.
  ColorKernel (*map)(SampleType in, bool ycbcr, Lookup lookup, SampleType out);
  /// in * memory(min(brightness, scalar)), where luminance is `weights` times the magnitudes
  ColorKernel gain_by_maximum;
  ColorKernel gain_by_luminance;
  /// in * (in > 0 ? weights : negative_weights)
  ColorKernel signed_scale;
  /// `scalar` is that of `step::Alpha`.
  ColorKernel multiply_alpha;
  ColorKernel divide_alpha;
  ColorKernel from_hsv;
  /// `scalar` is that of `step::ToHsv`.
  ColorKernel to_hsv;
  /// From and to 16 bits. Null on targets that cannot permute 16-bit lanes.
  void (*short_curve)(const ShortCurve&, const Tile&);
  /// By lookup: how many segments its `RegisterTable` may have, or 0 if this target lacks it.
  std::array<int, 6> register_segments;
};

const ColorKernels& color_kernels();

}  // namespace v4l2color::convert
