// The colour kernels that end in 16-bit fixed point.

#include <algorithm>

#include "convert/kernels/color.h"

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/fixed_color.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/lookup-inl.h"
#include "convert/kernels/tile_load_store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_EMU128
const FixedColorKernels* fixed_table() { return nullptr; }
#else

using Shorts = std::array<I16, 3>;

HWY_INLINE Shorts load_shorts(const Tile& tile, std::ptrdiff_t x) {
  const auto load = [&](int c) V4L2COLOR_LAMBDA {
    return hn::LoadU(i16, static_cast<const std::int16_t*>(tile.in[c]) + x);
  };
  return {load(0), load(1), load(2)};
}

HWY_INLINE void store_shorts(const Shorts& values, const Tile& tile, std::ptrdiff_t x) {
  V4L2COLOR_UNROLL
  for (int c = 0; c < 3; ++c) hn::StoreU(values[c], i16, static_cast<std::int16_t*>(tile.out[c]) + x);
}

/// `Ycbcr` promises the zeros and equal entries of Y'CbCr to R'G'B'.
template <bool Ycbcr>
class FixedAffine {
 public:
  HWY_INLINE explicit FixedAffine(const FixedMap& map) {
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      rows_[c] = {hn::Set(i16, map.matrix[c][0]), hn::Set(i16, map.matrix[c][1]),
                  hn::Set(i16, map.matrix[c][2])};
      offset_[c] = hn::Set(i16, map.offset[c]);
    }
  }

  HWY_INLINE Shorts operator()(const Shorts& in) const {
    const auto term = [&](int row, int column)
                          V4L2COLOR_LAMBDA { return hn::MulFixedPoint15(in[column], rows_[row][column]); };
    const auto first = [&](int row) V4L2COLOR_LAMBDA { return hn::SaturatedAdd(term(row, 0), offset_[row]); };
    const auto whole = [&](int row) V4L2COLOR_LAMBDA {
      return hn::SaturatedAdd(first(row), term(row, 1) + term(row, 2));
    };
    if constexpr (!Ycbcr) return {whole(0), whole(1), whole(2)};
    return {hn::SaturatedAdd(first(0), term(0, 2)), hn::SaturatedAdd(first(0), term(1, 1) + term(1, 2)),
            hn::SaturatedAdd(first(0), term(2, 1))};
  }

 private:
  std::array<Shorts, 3> rows_;
  Shorts offset_;
};

template <int Segments>
class FixedLookup {
 public:
  static constexpr int segment_bits = Segments == 8 ? 3 : 4;

  HWY_INLINE explicit FixedLookup(const FixedCurve& curve) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < 3; ++i) powers_[i].load(curve.coefficients[i].data());
  }

  HWY_INLINE I16 operator()(U16 argument) const {
    // The upper bits choose the segment. The others, centred, are the way along it with 15 fraction bits.
    const U16 segment = ShortTable<Segments>::index(hn::ShiftRight<16 - segment_bits>(argument));
    const I16 along = hn::BitCast(i16, hn::ShiftLeft<segment_bits>(argument)) ^ hn::SignBit(i16);
    const I16 slope = hn::MulFixedPoint15(powers_[2][segment], along) + powers_[1][segment];
    return hn::SaturatedAdd(hn::MulFixedPoint15(slope, along), powers_[0][segment]);
  }

 private:
  std::array<ShortTable<Segments>, 3> powers_;
};

template <bool Ycbcr>
void change_curve(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<Ycbcr> decode(operands.fixed_map);
  const FixedLookup<8> curve(operands.fixed_curve);
  const I16 limit = hn::Set(i16, operands.stretch.limit);
  const U16 gain = hn::Set(u16, static_cast<std::uint16_t>(operands.stretch.gain));
  // The sum saturates where the signal reaches 1, so that end needs no clamp.
  const auto curved = [&](I16 signal) V4L2COLOR_LAMBDA {
    const I16 positive = hn::Max(signal, hn::Zero(i16));
    return curve(
        hn::SaturatedAdd(hn::BitCast(u16, positive), hn::BitCast(u16, hn::Min(positive, limit)) * gain));
  };
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) {
    prefetch_rows(tile.ahead, x);
    const Shorts signals = decode(load_shorts(tile, x));
    store_shorts({curved(signals[0]), curved(signals[1]), curved(signals[2])}, tile, x);
  }
}

/// The matrix of `encode_light`, and the step after it.
template <LightStep Step>
class LightMap {
 public:
  HWY_INLINE explicit LightMap(const Operands& operands)
      : matrix_{splat(operands.matrix[0]), splat(operands.matrix[1]), splat(operands.matrix[2])},
        offset_(splat(operands.offset[0])),
        weights_(splat(Step == LightStep::floor ? operands.floor_weights : operands.weights)),
        scalar_(splat(Step == LightStep::floor ? operands.floor_offset : operands.scalar)),
        bounds_{splat(operands.low[0]), splat(operands.high[0])},
        cubic_(operands) {}

  HWY_INLINE Pixels operator()(const Pixels& in) const {
    const auto row = [&](int c) V4L2COLOR_LAMBDA {
      const F32 first =
          Step == LightStep::tone_map ? matrix_[c][0] * in[0] : hn::MulAdd(matrix_[c][0], in[0], offset_);
      return hn::MulAdd(matrix_[c][2], in[2], hn::MulAdd(matrix_[c][1], in[1], first));
    };
    const Pixels light = {row(0), row(1), row(2)};
    if constexpr (Step == LightStep::floor) {
      const F32 lowest = dot(weights_, in, scalar_);
      return {hn::Max(light[0], lowest), hn::Max(light[1], lowest), hn::Max(light[2], lowest)};
    } else if constexpr (Step == LightStep::tone_map) {
      const F32 largest = maximum(light);
      Batch<1> divisor = {
          clamp_positive(hn::MulAdd(largest, weights_[0], weights_[1]), bounds_.first, bounds_.second)};
      cubic_(divisor);
      const F32 gain = scalar_ / hn::Max(divisor[0], largest * weights_[2]);
      const F32 one = splat(1);
      return {hn::MulAdd(light[0], gain, one), hn::MulAdd(light[1], gain, one),
              hn::MulAdd(light[2], gain, one)};
    } else {
      return light;
    }
  }

 private:
  std::array<Pixels, 3> matrix_;
  F32 offset_;
  Pixels weights_;
  F32 scalar_;
  Two<F32> bounds_;
  RegisterLookup<3> cubic_;
};

template <LightStep Step, int Segments>
void encode_light(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const LightMap<Step> map(operands);
  const FixedLookup<Segments> curve(operands.fixed_curve);
  const U16 halves_begin = hn::Set(u16, static_cast<std::uint16_t>(std::min(
                                            operands.fixed_curve.whole_octaves * (65536 / Segments), 65535)));
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) {
    const Two<Pixels> in = load_pixels<float>(tile, x);
    const Two<Pixels> light = {map(in.first), map(in.second)};
    // The argument is the exponent's lowest bits, and as many of the mantissa's 23 as fill 16.
    const auto curved = [&](int c) V4L2COLOR_LAMBDA {
      constexpr int dropped = 23 + FixedLookup<Segments>::segment_bits - 16;
      U16 argument =
          narrow_float_bits<dropped>(light.first[c], light.second[c], std::bit_cast<std::int32_t>(1.0F));
      // Of eight segments, none can be spared for half an octave.
      if constexpr (Segments == 16)
        argument = hn::SaturatedAdd(argument, hn::SaturatedSub(argument, halves_begin));
      return curve(argument);
    };
    store_shorts({curved(0), curved(1), curved(2)}, tile, x);
  }
}

void fixed_matrix(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<false> map(operands.fixed_map);
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) store_shorts(map(load_shorts(tile, x)), tile, x);
}

ColorKernel select_change_curve(bool ycbcr) { return ycbcr ? &change_curve<true> : &change_curve<false>; }

ColorKernel select_encode_light(LightStep step, int segments) {
  if (step == LightStep::none) {
    // Where a table of 16 takes two shuffles, a cubic in floats is as fast.
    if constexpr (V4L2COLOR_AVX512 || V4L2COLOR_NEON) {
      if (segments == 16) return &encode_light<LightStep::none, 16>;
    }
    return segments == 8 ? &encode_light<LightStep::none, 8> : nullptr;
  }
  if (step == LightStep::floor) return segments == 16 ? &encode_light<LightStep::floor, 16> : nullptr;
  return segments == 8 ? &encode_light<LightStep::tone_map, 8> : nullptr;
}

const FixedColorKernels* fixed_table() {
  static constexpr FixedColorKernels kernels = {select_change_curve, select_encode_light, fixed_matrix};
  return &kernels;
}

#endif

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(fixed_table);
const FixedColorKernels* fixed_color_kernels() { return V4L2COLOR_DISPATCH(fixed_table); }

}  // namespace v4l2color::convert
#endif
