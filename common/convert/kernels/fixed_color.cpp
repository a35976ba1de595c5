// SPDX-License-Identifier: LGPL-2.1-or-later
// The colour kernels that end in 16-bit fixed point.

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
ColorKernel bind_fixed(const FixedOperands& /*any*/) { return {}; }
#else

using Arguments = std::array<U16, 3>;  ///< of a `FixedCurve`

/// `Ycbcr` skips the zeros and equal entries of a map that `decodes_ycbcr`.
template <bool Ycbcr>
class FixedAffine {
 public:
  HWY_INLINE explicit FixedAffine(const kernel::FixedMap& map) {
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
void change_curve(const kernel::ChangeCurve& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<Ycbcr> decode(operands.decode);
  const FixedLookup<8> curve(operands.curve);
  const I16 limit = hn::Set(i16, operands.shadows);
  const U16 gain = hn::Set(u16, static_cast<std::uint16_t>(operands.shadow_gain));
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

/// From the light of `ChangeGamut::to_light`, through a matrix that keeps white, to the octaves of 1 + 255 *
/// light.
class FixedGamut {
 public:
  HWY_INLINE explicit FixedGamut(const color::Matrix3& matrix) {
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) weights_[c] = {splat(matrix.rows[c][0]), splat(matrix.rows[c][2])};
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
    const F32 green = in[1] - splat(float_offset + kernel::ChangeGamut::black / 256.0F - 1);
    const auto row = [&](int c) V4L2COLOR_LAMBDA {
      return hn::MulAdd(weights_[c].second, in[2] - in[1],
                        hn::MulAdd(weights_[c].first, in[0] - in[1], green));
    };
    return {row(0), row(1), row(2)};
  }

  std::array<Two<F32>, 3> weights_;  ///< of red and blue, less green
};

template <bool Ycbcr>
void change_gamut(const kernel::ChangeGamut& operands, const Tile& whole) {
  const Tile tile = whole;
  const FixedAffine<Ycbcr> decode(operands.decode);
  const Two<I16> bounds = {hn::Set(i16, operands.low), hn::Set(i16, operands.high)};
  const FixedLookup<8, 2, kernel::ChangeGamut::segment_shift> to_light(operands.to_light);
  const FixedGamut gamut(operands.gamut);
  const FixedLookup<8, 3> from_light(operands.from_light);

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

/// A `GainDegree` of 0 stands for no gain.
template <int GainDegree, int Form>
void encode_light(const kernel::EncodeLight& operands, const Tile& whole) {
  static constexpr FixedCurve form = kernel::EncodeLight::forms[Form];
  const Tile tile = whole;
  const std::array<Pixels, 3> m = splat(operands.matrix);
  const FixedLookup<form.segments, form.degree> curve(operands.curve);
  const F32 one = splat(1);
  const auto mixed = [&](const Pixels& in) V4L2COLOR_LAMBDA {
    return GainDegree == 0 ? Pixels{dot(m[0], in, one), dot(m[1], in, one), dot(m[2], in, one)}
                           : Pixels{dot(m[0], in), dot(m[1], in), dot(m[2], in)};
  };
  const auto mapped = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<Pixels> in = load_pixels<float>(tile, x);
    return Two<Pixels>{mixed(in.first), mixed(in.second)};
  };
  const auto arguments = [&](const Two<Pixels>& light) V4L2COLOR_LAMBDA {
    const auto argument = [&](int c) V4L2COLOR_LAMBDA {
      return gather_halves(octaves_of<form.segments>(light.first[c], light.second[c]));
    };
    return Arguments{argument(0), argument(1), argument(2)};
  };

  if constexpr (GainDegree == 0) {
    const auto both = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { return arguments(mapped(x)); };
    for_spans(tile.pixels,
              [&](Span span) V4L2COLOR_LAMBDA { span.write(store_through(curve, tile), span.read(both)); });
  } else {
    struct Light {
      Two<Pixels> pixels;
      Batch<2> largest;
      Batch<2> roots;
    };
    const F32 start = splat(operands.gain->start);
    const F32 peak = splat(operands.gain->peak);
    const PolynomialLookup<GainDegree> level(operands.gain->level);
    const auto measured = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      const Two<Pixels> pixels = mapped(x);
      const Batch<2> largest = {hn::Max(maximum(pixels.first), start),
                                hn::Max(maximum(pixels.second), start)};
      return Light{
          pixels, largest, {hn::Sqrt(hn::Min(largest[0], peak)), hn::Sqrt(hn::Min(largest[1], peak))}};
    };
    const auto gains = [&](const Light& light) V4L2COLOR_LAMBDA {
      const Batch<2> levels = level(light.roots);
      return Batch<2>{levels[0] / light.largest[0], levels[1] / light.largest[1]};
    };
    const auto tone_mapped = [&](const Light& light, const Batch<2>& gain) V4L2COLOR_LAMBDA {
      return arguments({scaled(light.pixels.first, gain[0], one), scaled(light.pixels.second, gain[1], one)});
    };
    for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA {
      const auto light = span.read(measured);
      span.write(store_through(curve, tile), span.map(tone_mapped, light, span.map(gains, light)));
    });
  }
}

auto choose(const kernel::ChangeCurve& operands) {
  return operands.decode.decodes_ycbcr ? &change_curve<true> : &change_curve<false>;
}

auto choose(const kernel::ChangeGamut& operands) {
  return operands.decode.decodes_ycbcr ? &change_gamut<true> : &change_gamut<false>;
}

template <int Form = 0>
auto choose(const kernel::EncodeLight& operands) -> decltype(&encode_light<0, 0>) {
  constexpr auto& forms = kernel::EncodeLight::forms;
  constexpr auto& degrees = kernel::ToneGain::degrees;
  if constexpr (Form + 1 < forms.size()) {
    if (operands.curve.segments != forms[Form].segments || operands.curve.degree != forms[Form].degree)
      return choose<Form + 1>(operands);
  }
  if (!operands.gain) return &encode_light<0, Form>;
  return operands.gain->level.degree == degrees[0] ? &encode_light<degrees[0], Form>
                                                   : &encode_light<degrees[1], Form>;
}

ColorKernel bind_fixed(const FixedOperands& any) {
  return std::visit(
      [](const auto& operands) -> ColorKernel { return std::bind_front(choose(operands), operands); }, any);
}

#endif

auto* fixed_binder() { return &bind_fixed; }

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(fixed_binder);
ColorKernel fixed_kernel(const FixedOperands& operands) { return V4L2COLOR_DISPATCH(fixed_binder)(operands); }

}  // namespace v4l2color::convert
#endif
