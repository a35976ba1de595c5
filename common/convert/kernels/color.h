// Kernels for the steps of a colour plan, on tiles of pixels with all three components.
#pragma once

#include <array>
#include <cstdint>

#include "convert/kernels/curve_tables.h"
#include "convert/kernels/mixing.h"

namespace v4l2color::convert {

/// A picture row that is needed soon. A kernel prefetches one cache line of it for every `block_pixels`, so
/// that the wait for memory hides behind arithmetic.
struct PrefetchedRow {
  static constexpr int block_pixels = 32;

  const std::uint8_t* start = nullptr;
  std::ptrdiff_t block_bytes = 0;  ///< that `block_pixels` take in this row
};
using PrefetchedRows = std::array<PrefetchedRow, 4>;

/// The L1 cache is full of scratch rows.
[[gnu::always_inline]] inline void prefetch_to_l2(const std::uint8_t* bytes) {
  __builtin_prefetch(bytes, 0, 2);
}

/// `pixels` is rounded up to whole vectors. A kernel may work in place.
struct Tile {
  std::array<const void*, 3> in = {};
  std::array<void*, 3> out = {};
  const std::int16_t* alpha = nullptr;
  int pixels = 0;
  PrefetchedRows ahead = {};  ///< prefetched by kernels whose input is 16-bit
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
  FixedMap fixed_map;
  FixedCurve fixed_curve;
  Stretch stretch;
  FixedLight fixed_light;
  Floats3 floor_weights = {};
  float floor_offset = 0;
};

using ColorKernel = void (*)(const Operands&, const Tile&);

/// From fastest to slowest. The polynomials are in registers, of which the wide one takes twice as many.
/// Only `wide_cubic` takes an origin. The roots are cubics that are squared afterwards, and go from 16 bits
/// to floats. `square_root` suits HLG: its first segment reaches down to the lowest argument. `eighth_root`
/// suits a curve that grows as fast as PQ.
enum class Lookup : std::uint8_t {
  none,
  unclamped,
  quadratic,
  cubic,
  square_root,
  eighth_root,
  wide_cubic,
  memory,
  mirrored_memory
};

/// What the argument of a gain is made from. Luminance is `weights` times the components' magnitudes.
enum class Brightness : std::uint8_t { maximum, luminance, root_of_luminance };

/// All but `map` take and give floats.
struct ColorKernels {
  /// lookup(clamp(matrix * in + offset, low, high)). `ycbcr` promises the zeros and equal entries of Y'CbCr
  /// to R'G'B'.
  ColorKernel (*map)(SampleType in, bool ycbcr, Lookup lookup, SampleType out);
  /// in * memory(clamp(brightness, low[0], high[0])). `root_of_luminance` adds `offset[0]`
  /// before the clamp, and has a cubic in `registers`.
  ColorKernel (*gain)(Brightness);
  /// max(in, dot(weights, in) + scalar)
  ColorKernel floor;
  /// in * (in > 0 ? weights : negative_weights)
  ColorKernel signed_scale;
  /// Alpha, 0..1, is (its sample + 32768) * `scalar`.
  ColorKernel multiply_alpha;
  ColorKernel divide_alpha;
  ColorKernel from_hsv;
  /// Hue is in turns. From `scalar` on it would round to a full turn, so it comes out just below 0.
  ColorKernel to_hsv;
  /// By lookup: how many segments its `RegisterTable` may have, or 0 if this target lacks it.
  std::array<int, 7> register_segments;
};

const ColorKernels& color_kernels();

/// What `encode_light` does to light between its matrix and its curve.
enum class LightStep : std::uint8_t {
  none,
  /// Lifts each component to at least `floor_weights` * in + `floor_offset`.
  floor,
  /// With m the largest component: 1 + light * `scalar` / max(cubic(clamp(m * `weights[0]` + `weights[1]`,
  /// `low[0]`, `high[0]`)), m * `weights[2]`). The cubic is `registers`, and the matrix gives plain light.
  tone_map,
};

/// Kernels that write 16-bit samples from a `FixedCurve`, for output of up to 8 bits.
struct FixedColorKernels {
  /// From 16 bits: fixed_curve(stretch(fixed_map(in))), with 8 segments.
  ColorKernel (*change_curve)(bool ycbcr);
  /// From 16 bits: fixed_curve(matrix * fixed_light(fixed_map(in))), with 8 cubic segments that are octaves.
  /// Each row of the matrix adds up to 1.
  ColorKernel (*change_gamut)(bool ycbcr);
  /// From floats: matrix * in + offset is 1 at black, and its octaves are the segments of `fixed_curve`.
  /// Null for a step and a number of segments that have no kernel.
  ColorKernel (*encode_light)(LightStep step, int segments);
  /// From 16 bits: fixed_map(in).
  ColorKernel matrix;
};

/// Null on a CPU without vectors.
const FixedColorKernels* fixed_color_kernels();

}  // namespace v4l2color::convert
