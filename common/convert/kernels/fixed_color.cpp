// The colour kernels that end in 16-bit fixed point.

#include <algorithm>

#include "convert/kernels/color.h"

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/fixed_color.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/lookup-inl.h"
#include "convert/kernels/passes-inl.h"
#include "convert/kernels/tile_load_store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_EMU128
const FixedColorKernels* fixed_table() { return nullptr; }
#else

using Arguments = std::array<U16, 3>;  ///< of a `FixedCurve`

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

/// The last step of a kernel, for `Span::write`.
template <class Curve>
HWY_INLINE auto store_through(const Curve& curve, const Tile& tile) {
  return [&](std::ptrdiff_t x, const Arguments& arguments) V4L2COLOR_LAMBDA {
    store_shorts({curve(arguments[0]), curve(arguments[1]), curve(arguments[2])}, tile, x);
  };
}

template <bool Ycbcr>
void change_curve(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<Ycbcr> decode(operands.fixed_map);
  const FixedLookup<8> curve(operands.fixed_curve);
  const I16 limit = hn::Set(i16, operands.stretch.limit);
  const U16 gain = hn::Set(u16, static_cast<std::uint16_t>(operands.stretch.gain));
  // The sum saturates where the signal reaches 1, so that end needs no clamp.
  const auto stretched = [&](I16 signal) V4L2COLOR_LAMBDA {
    const I16 positive = hn::Max(signal, hn::Zero(i16));
    return hn::SaturatedAdd(hn::BitCast(u16, positive), hn::BitCast(u16, hn::Min(positive, limit)) * gain);
  };
  const auto arguments = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch_rows(tile.ahead, x);
    const Shorts signals = decode(load_shorts(tile, x));
    return Arguments{stretched(signals[0]), stretched(signals[1]), stretched(signals[2])};
  };
  for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA {
    span.write(store_through(curve, tile), span.read(arguments));
  });
}

/// The argument for a curve in octaves of light, which is 1 at black: the exponent's lowest bits, and as many
/// of the mantissa's 23 as fill 16. The order is that of `narrow_float_bits`.
template <int Segments>
HWY_INLINE U16 octaves_of(F32 first, F32 second) {
  constexpr int dropped = 23 + std::countr_zero(unsigned{Segments}) - 16;
  return narrow_float_bits<dropped>(first, second, std::bit_cast<std::int32_t>(1.0F));
}

/// From the light of a `FixedLight`, through a matrix that keeps white, to the octaves of 1 + 255 * light.
class FixedGamut {
 public:
  HWY_INLINE explicit FixedGamut(const Operands& operands) {
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) weights_[c] = {splat(operands.matrix[c][0]), splat(operands.matrix[c][2])};
  }

  HWY_INLINE Arguments operator()(const Shorts& light) const {
    const I16 upper = hn::Set(i16, std::bit_cast<std::int32_t>(float_offset) >> 16);
    Two<Pixels> floats;
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      floats.first[c] = hn::BitCast(f32, hn::InterleaveLower(i16, light[c], upper));
      floats.second[c] = hn::BitCast(f32, hn::InterleaveUpper(i16, light[c], upper));
    }
    // Narrowing puts the two halves back in order.
    const Two<Pixels> out = {mixed(floats.first), mixed(floats.second)};
    return {octaves_of<8>(out.first[0], out.second[0]), octaves_of<8>(out.first[1], out.second[1]),
            octaves_of<8>(out.first[2], out.second[2])};
  }

 private:
  /// The lowest 16 bits of this float count 256ths.
  static constexpr float float_offset = 0x1p15F;

  [[nodiscard]] HWY_INLINE Pixels mixed(const Pixels& in) const {
    const F32 green = in[1] - splat(float_offset + FixedLight::black / 256.0F - 1);
    const auto row = [&](int c) V4L2COLOR_LAMBDA {
      return hn::MulAdd(weights_[c].second, in[2] - in[1],
                        hn::MulAdd(weights_[c].first, in[0] - in[1], green));
    };
    return {row(0), row(1), row(2)};
  }

  std::array<Two<F32>, 3> weights_;  ///< of red and blue, less green
};

template <bool Ycbcr>
void change_gamut(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<Ycbcr> decode(operands.fixed_map);
  const Two<I16> bounds = {hn::Set(i16, operands.fixed_light.low), hn::Set(i16, operands.fixed_light.high)};
  const FixedLookup<8, 2, FixedLight::segment_shift> to_light(operands.fixed_light.curve);
  const FixedGamut gamut(operands);
  const FixedLookup<8, 3> from_light(operands.fixed_curve);

  const auto signals = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch_rows(tile.ahead, x);
    Shorts rgb = decode(load_shorts(tile, x));
    V4L2COLOR_UNROLL
    for (I16& signal : rgb) signal = hn::Clamp(signal, bounds.first, bounds.second);
    return rgb;
  };
  const auto light = [&](Shorts rgb) V4L2COLOR_LAMBDA {
    V4L2COLOR_UNROLL
    for (I16& value : rgb) {
      const Two<I16> both = to_light.terms(hn::BitCast(u16, value));
      value = both.first + both.second;
    }
    return rgb;
  };
  for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA {
    span.write(store_through(from_light, tile), span.map(gamut, span.map(light, span.read(signals))));
  });
}

/// The matrix of `encode_light`, and its floor if it has one.
template <LightStep Step>
class LightMap {
 public:
  HWY_INLINE explicit LightMap(const Operands& operands)
      : matrix_{splat(operands.matrix[0]), splat(operands.matrix[1]), splat(operands.matrix[2])},
        offset_(splat(operands.offset[0])),
        floor_weights_(splat(operands.floor_weights)),
        floor_offset_(splat(operands.floor_offset)) {}

  HWY_INLINE Pixels operator()(const Pixels& in) const {
    const auto row = [&](int c) V4L2COLOR_LAMBDA {
      const F32 first =
          Step == LightStep::tone_map ? matrix_[c][0] * in[0] : hn::MulAdd(matrix_[c][0], in[0], offset_);
      return hn::MulAdd(matrix_[c][2], in[2], hn::MulAdd(matrix_[c][1], in[1], first));
    };
    if constexpr (Step != LightStep::floor) return {row(0), row(1), row(2)};
    const F32 lowest = dot(floor_weights_, in, floor_offset_);
    return {hn::Max(row(0), lowest), hn::Max(row(1), lowest), hn::Max(row(2), lowest)};
  }

 private:
  std::array<Pixels, 3> matrix_;
  F32 offset_;
  Pixels floor_weights_;
  F32 floor_offset_;
};

/// The gain of `LightStep::tone_map`.
class ToneGain {
 public:
  HWY_INLINE explicit ToneGain(const Operands& operands)
      : weights_(splat(operands.weights)),
        scale_(splat(operands.scalar)),
        bounds_{splat(operands.low[0]), splat(operands.high[0])},
        cubic_(operands) {}

  HWY_INLINE F32 operator()(F32 largest) const {
    Batch<1> divisor = {
        clamp_positive(hn::MulAdd(largest, weights_[0], weights_[1]), bounds_.first, bounds_.second)};
    cubic_(divisor);
    return scale_ / hn::Max(divisor[0], largest * weights_[2]);
  }

 private:
  Pixels weights_;
  F32 scale_;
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
  const auto mapped = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<Pixels> in = load_pixels<float>(tile, x);
    return Two<Pixels>{map(in.first), map(in.second)};
  };
  const auto arguments = [&](const Two<Pixels>& light) V4L2COLOR_LAMBDA {
    const auto argument = [&](int c) V4L2COLOR_LAMBDA {
      const U16 octaves = gather_halves(octaves_of<Segments>(light.first[c], light.second[c]));
      // Of eight segments, none can be spared for half an octave.
      return Segments == 8 ? octaves : hn::SaturatedAdd(octaves, hn::SaturatedSub(octaves, halves_begin));
    };
    return Arguments{argument(0), argument(1), argument(2)};
  };

  if constexpr (Step == LightStep::tone_map) {
    struct Light {
      Two<Pixels> pixels;
      Two<F32> largest;
    };
    const auto measured = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      const Two<Pixels> pixels = mapped(x);
      return Light{pixels, {maximum(pixels.first), maximum(pixels.second)}};
    };
    const auto gains = [gain = ToneGain(operands)](const Light& light) V4L2COLOR_LAMBDA {
      return Two<F32>{gain(light.largest.first), gain(light.largest.second)};
    };
    const auto tone_mapped = [&](const Light& light, Two<F32> gain) V4L2COLOR_LAMBDA {
      return arguments({scaled(light.pixels.first, gain.first, splat(1)),
                        scaled(light.pixels.second, gain.second, splat(1))});
    };
    for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA {
      const auto light = span.read(measured);
      span.write(store_through(curve, tile), span.map(tone_mapped, light, span.map(gains, light)));
    });
  } else {
    const auto both = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { return arguments(mapped(x)); };
    for_spans(tile.pixels,
              [&](Span span) V4L2COLOR_LAMBDA { span.write(store_through(curve, tile), span.read(both)); });
  }
}

void fixed_matrix(const Operands& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<false> map(operands.fixed_map);
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) store_shorts(map(load_shorts(tile, x)), tile, x);
}

ColorKernel select_change_curve(bool ycbcr) { return ycbcr ? &change_curve<true> : &change_curve<false>; }

ColorKernel select_change_gamut(bool ycbcr) { return ycbcr ? &change_gamut<true> : &change_gamut<false>; }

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
  static constexpr FixedColorKernels kernels = {select_change_curve, select_change_gamut, select_encode_light,
                                                fixed_matrix};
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
