// SPDX-License-Identifier: LGPL-2.1-or-later
// Kernels for the operations of a colour plan, on tiles of pixels with all three components.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <variant>

#include "convert/kernels/curve_tables.h"
#include "convert/kernels/mixing.h"
#include "convert/plan/operations.h"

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

/// A kernel with its operands.
using ColorKernel = std::function<void(const Tile&)>;

/// The operands of the kernels that do several operations at once, or approximate one. Their input and output
/// are floats, unless they say otherwise.
namespace kernel {

struct MapAndClamp {
  SampleType in;
  SampleType out;
  op::Affine map;
  op::Clamp clamp;
};

struct MapAndTable {
  SampleType in;
  op::Affine map;
  CurveTable table;
  bool mirrored;  ///< as in `op::Curve`
};

/// From codes to light. The map gives signals, which are clamped to 0..1.
struct MapAndPolynomial {
  /// The degrees and squarings that have kernels, cheapest first: for SDR, HLG, PQ, and PQ more closely.
  static constexpr std::array<Polynomial, 4> forms = {{{5, 0}, {5, 1}, {7, 2}, {9, 1}}};
  /// Whether a form has a straight line in place of the polynomial below `knee`.
  static constexpr bool has_toe(const Polynomial& form) { return form.degree == 5; }

  SampleType in;
  op::Affine map;
  Polynomial polynomial;
  float knee = 0;
  float toe_slope = 0;
};

struct TableGain {
  op::Gain::Of of;
  CurveTable table;
};

/// HLG's OOTF: the gain is a polynomial in the fourth root of luminance.
struct PolynomialGain {
  static constexpr int degree = 5;

  Polynomial gain;
};

/// matrix * in + offset, from 16 bits to 16 bits.
struct FixedMap {
  std::array<std::array<std::int16_t, 3>, 3> matrix = {};  ///< 15 fraction bits
  std::array<std::int16_t, 3> offset = {};
  bool decodes_ycbcr = false;  ///< as in `op::Affine`
};

/// A whole change of curve in 16 bits. A signal x has the argument x + min(x, `shadows`) * `shadow_gain`,
/// which gives the shadows most of the 8 quadratic segments.
struct ChangeCurve {
  FixedMap decode;
  std::int16_t shadows = 0;
  std::int16_t shadow_gain = 0;
  FixedCurve curve;
};

/// A whole change of primaries, from 16 bits to 16 bits.
struct ChangeGamut {
  /// `to_light` has quadratic segments of 4096 signal steps. Its last is for the negative signals.
  static constexpr int segment_shift = 12;
  /// It gives light as `black` + `scale` * light, unsigned. That leaves room for its error at both ends.
  static constexpr int black = 128;
  static constexpr int scale = 255 * 256;

  FixedMap decode;
  std::int16_t low = 0;  ///< signals are clamped to these
  std::int16_t high = 0;
  FixedCurve to_light;
  color::Matrix3 gamut = {};              ///< each row adds up to 1
  FixedCurve from_light = {.degree = 3};  ///< a segment for each octave of 1 + 255 * light
};

/// Tone mapping's gain. The largest component m, if at least `start`, becomes level(sqrt(min(m, `peak`))).
struct ToneGain {
  /// Those that have kernels: for `ToneMapping::soft`, and for BT.2390.
  static constexpr std::array degrees = {2, 9};

  float start = 0;
  float peak = 0;
  Polynomial level;
};

/// From light in floats to 16 bits. The curve has a segment for each octave of 1 + gain * (matrix * light).
struct EncodeLight {
  /// The segments and degrees that have kernels, cheapest first.
  static constexpr std::array<FixedCurve, 3> forms = {{{8, 2}, {8, 3}, {16, 3}}};

  color::Matrix3 matrix = {};
  std::optional<ToneGain> gain;
  FixedCurve curve;
};

}  // namespace kernel

using FloatOperands =
    std::variant<kernel::MapAndClamp, kernel::MapAndTable, kernel::MapAndPolynomial, kernel::TableGain,
                 kernel::PolynomialGain, op::Floor, op::SignedScale, op::Alpha, op::FromHsv, op::ToHsv>;
using FixedOperands = std::variant<kernel::ChangeCurve, kernel::ChangeGamut, kernel::EncodeLight>;

/// The kernel for this CPU. One without vectors has no fixed-point kernels, and gets an empty function.
ColorKernel float_kernel(const FloatOperands& operands);
ColorKernel fixed_kernel(const FixedOperands& operands);

}  // namespace v4l2color::convert
