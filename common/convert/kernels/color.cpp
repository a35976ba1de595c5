#include "convert/kernels/color.h"

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/color.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/lookup-inl.h"
#include "convert/kernels/passes-inl.h"
#include "convert/kernels/tile_load_store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

constexpr bool has_permutes = HWY_TARGET != HWY_EMU128;

/// Runs `Operation`, made from the operands, on every pixel of a tile.
template <class Operation>
void for_each_pixel(const Operands& operands, const Tile& whole) {
  const Operation operation{operands};
  const Tile tile = whole;
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) {
    Two<Pixels> pixels = load_pixels<float>(tile, x);
    if constexpr (requires { Operation::takes_alpha; }) {
      const Two<F32> alpha = load_floats(tile.alpha + x);
      pixels = {operation(pixels.first, alpha.first), operation(pixels.second, alpha.second)};
    } else {
      pixels = {operation(pixels.first), operation(pixels.second)};
    }
    store_pixels<float>(pixels, tile, x);
  }
}

HWY_INLINE F32 clamp_to_unit(F32 v) { return hn::Clamp(v, splat(0), splat(1)); }
HWY_INLINE F32 divide_or_zero(F32 a, F32 b) { return hn::IfThenElseZero(b > splat(0), a / b); }

template <class Curve, bool Ycbcr = false>
struct Map {
  HWY_INLINE explicit Map(const Operands& operands)
      : matrix{splat(operands.matrix[0]), splat(operands.matrix[1]), splat(operands.matrix[2])},
        offset(splat(operands.offset)),
        low(splat(operands.low)),
        high(splat(operands.high)),
        curve(operands) {}

  [[nodiscard]] HWY_INLINE Pixels arguments(const Pixels& in) const {
    Pixels out;
    if constexpr (Ycbcr) {
      const F32 grey = hn::MulAdd(matrix[0][0], in[0], offset[0]);
      out = {hn::MulAdd(matrix[0][2], in[2], grey),
             hn::MulAdd(matrix[1][2], in[2], hn::MulAdd(matrix[1][1], in[1], grey)),
             hn::MulAdd(matrix[2][1], in[1], grey)};
    } else {
      out = {dot(matrix[0], in, offset[0]), dot(matrix[1], in, offset[1]), dot(matrix[2], in, offset[2])};
    }
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      // A curve has one domain for all components, which saves registers.
      const int bounds = std::is_same_v<Curve, NoLookup<true>> ? c : 0;
      if constexpr (requires { Curve::positive_domain; }) {
        out[c] = clamp_positive(out[c], low[bounds], high[bounds]);
      } else if constexpr (!std::is_same_v<Curve, NoLookup<false>>) {
        out[c] = hn::Clamp(out[c], low[bounds], high[bounds]);
      }
    }
    return out;
  }

  std::array<Pixels, 3> matrix;
  Pixels offset;
  Pixels low;
  Pixels high;
  Curve curve;
};

template <class Curve, class In, class Out, bool Ycbcr = false>
void map(const Operands& operands, const Tile& whole) {
  const Map<Curve, Ycbcr> steps(operands);
  const Tile tile = whole;
  const auto arguments = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    if constexpr (std::is_same_v<In, std::int16_t>) prefetch_rows(tile.ahead, x);
    const Two<Pixels> in = load_pixels<In>(tile, x);
    const Pixels a = steps.arguments(in.first);
    const Pixels b = steps.arguments(in.second);
    return Batch<6>{a[0], b[0], a[1], b[1], a[2], b[2]};
  };
  const auto finish = [&](std::ptrdiff_t x, Batch<6> all) V4L2COLOR_LAMBDA {
    steps.curve(all);
    store_pixels<Out>({{all[0], all[2], all[4]}, {all[1], all[3], all[5]}}, tile, x);
  };
  if constexpr (std::is_empty_v<Curve>) {
    for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) finish(x, arguments(x));
  } else {
    for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA { span.write(finish, span.read(arguments)); });
  }
}

template <Brightness Of>
void gain(const Operands& operands, const Tile& whole) {
  constexpr bool from_root = Of == Brightness::root_of_luminance;
  const Tile tile = whole;
  const std::conditional_t<from_root, RegisterLookup<3>, MemoryLookup<>> curve(operands);
  const Pixels weights = splat(operands.weights);
  const F32 offset = splat(operands.offset[0]);
  const Two<F32> bounds = {splat(operands.low[0]), splat(operands.high[0])};
  const auto brightness = [&](const Pixels& in) V4L2COLOR_LAMBDA {
    const F32 value = Of == Brightness::maximum
                          ? maximum(in)
                          : dot(weights, {hn::Abs(in[0]), hn::Abs(in[1]), hn::Abs(in[2])}, splat(0));
    return hn::Clamp(from_root ? hn::Sqrt(value) + offset : value, bounds.first, bounds.second);
  };
  const auto arguments = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<Pixels> in = load_pixels<float>(tile, x);
    return Batch<2>{brightness(in.first), brightness(in.second)};
  };
  const auto finish = [&](std::ptrdiff_t x, Batch<2> gains) V4L2COLOR_LAMBDA {
    curve(gains);
    const Two<Pixels> in = load_pixels<float>(tile, x);
    store_pixels<float>({scaled(in.first, gains[0]), scaled(in.second, gains[1])}, tile, x);
  };
  for_spans(tile.pixels, [&](Span span) V4L2COLOR_LAMBDA { span.write(finish, span.read(arguments)); });
}

struct RaiseToFloor {
  HWY_INLINE Pixels operator()(const Pixels& in) const {
    const F32 least = dot(splat(operands.weights), in, splat(operands.scalar));
    return {hn::Max(in[0], least), hn::Max(in[1], least), hn::Max(in[2], least)};
  }

  const Operands& operands;
};

struct SignedScale {
  HWY_INLINE Pixels operator()(const Pixels& in) const { return {scale(in, 0), scale(in, 1), scale(in, 2)}; }

  [[nodiscard]] HWY_INLINE F32 scale(const Pixels& in, int c) const {
    return in[c] *
           hn::IfThenElse(in[c] > splat(0), splat(operands.weights[c]), splat(operands.negative_weights[c]));
  }

  const Operands& operands;
};

template <bool Divide>
struct ApplyAlpha {
  static constexpr bool takes_alpha = true;

  HWY_INLINE Pixels operator()(const Pixels& in, F32 samples) const {
    const F32 alpha = (samples + splat(32768)) * splat(operands.scalar);
    return scaled(in, Divide ? divide_or_zero(splat(1), alpha) : alpha);
  }

  const Operands& operands;
};

struct FromHsv {
  explicit FromHsv(const Operands& /*unused*/) {}

  HWY_INLINE Pixels operator()(const Pixels& hsv) const {
    Pixels rgb;
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      // A primary is at full strength within a sixth of a turn of its own hue, and gone a sixth further on.
      const F32 turns = hsv[0] - splat(static_cast<float>(c) / 3);
      const F32 fade = clamp_to_unit(hn::MulSub(hn::Abs(turns - hn::Round(turns)), splat(6), splat(1)));
      rgb[c] = hn::NegMulAdd(hsv[2] * hsv[1], fade, hsv[2]);
    }
    return rgb;
  }
};

struct ToHsv {
  HWY_INLINE Pixels operator()(const Pixels& in) const {
    const Pixels rgb = {clamp_to_unit(in[0]), clamp_to_unit(in[1]), clamp_to_unit(in[2])};
    const F32 value = maximum(rgb);
    const F32 chroma = value - hn::Min(hn::Min(rgb[0], rgb[1]), rgb[2]);
    const F32 sixths =
        hn::IfThenElse(rgb[0] == value, rgb[1] - rgb[2],
                       hn::IfThenElse(rgb[1] == value, hn::MulAdd(chroma, splat(2), rgb[2] - rgb[0]),
                                      hn::MulAdd(chroma, splat(4), rgb[0] - rgb[1])));
    // Less chroma than this is a grey with rounding noise.
    F32 hue = hn::IfThenElseZero(chroma > splat(4e-6F), sixths / (chroma * splat(6)));
    hue += hn::IfThenElseZero(hue < splat(operands.scalar - 1), splat(1));
    return {hue, divide_or_zero(chroma, value), value};
  }

  const Operands& operands;
};

template <class In, class Out>
ColorKernel select_lookup(Lookup lookup, bool ycbcr) {
  constexpr bool first_of_several = std::is_same_v<In, std::int16_t> && std::is_same_v<Out, float>;
  if constexpr (has_permutes && first_of_several) {
    if (lookup == Lookup::eighth_root)
      return ycbcr ? map<RegisterLookup<3, false, 3>, In, Out, true>
                   : map<RegisterLookup<3, false, 3>, In, Out>;
    if (lookup == Lookup::square_root)
      return ycbcr ? map<RegisterLookup<3, false, 1>, In, Out, true>
                   : map<RegisterLookup<3, false, 1>, In, Out>;
  }
  if constexpr (has_permutes) {
    if (lookup == Lookup::quadratic)
      return ycbcr ? map<RegisterLookup<2>, In, Out, first_of_several> : map<RegisterLookup<2>, In, Out>;
    if (lookup == Lookup::cubic) return map<RegisterLookup<3>, In, Out>;
    if (lookup == Lookup::wide_cubic)
      return ycbcr ? map<RegisterLookup<3, true>, In, Out, first_of_several>
                   : map<RegisterLookup<3, true>, In, Out>;
  }
  if (lookup == Lookup::none) return map<NoLookup<true>, In, Out>;
  if (lookup == Lookup::unclamped) return map<NoLookup<false>, In, Out>;
  if (lookup == Lookup::mirrored_memory) return map<MemoryLookup<true>, In, Out>;
  return ycbcr ? map<MemoryLookup<>, In, Out, first_of_several> : map<MemoryLookup<>, In, Out>;
}

ColorKernel select_map(SampleType in, bool ycbcr, Lookup lookup, SampleType out) {
  if (in == SampleType::int16) {
    return out == in ? select_lookup<std::int16_t, std::int16_t>(lookup, ycbcr)
                     : select_lookup<std::int16_t, float>(lookup, ycbcr);
  }
  return out == in ? select_lookup<float, float>(lookup, ycbcr)
                   : select_lookup<float, std::int16_t>(lookup, ycbcr);
}

ColorKernel select_gain(Brightness of) {
  if constexpr (has_permutes) {
    if (of == Brightness::root_of_luminance) return gain<Brightness::root_of_luminance>;
  }
  return of == Brightness::maximum ? gain<Brightness::maximum> : gain<Brightness::luminance>;
}

const ColorKernels* table() {
  constexpr int segments = has_permutes ? FloatTable<false>::size : 0;
  static constexpr ColorKernels kernels = {
      .map = select_map,
      .gain = select_gain,
      .floor = for_each_pixel<RaiseToFloor>,
      .signed_scale = for_each_pixel<SignedScale>,
      .multiply_alpha = for_each_pixel<ApplyAlpha<false>>,
      .divide_alpha = for_each_pixel<ApplyAlpha<true>>,
      .from_hsv = for_each_pixel<FromHsv>,
      .to_hsv = for_each_pixel<ToHsv>,
      .register_segments = {0, 0, segments, segments, segments, segments, 2 * segments},
  };
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const ColorKernels& color_kernels() { return *V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
