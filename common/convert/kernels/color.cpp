// SPDX-License-Identifier: LGPL-2.1-or-later
// The colour kernels that work in floats.

#include "convert/kernels/color.h"

#include "color/encoding.h"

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

/// `Ycbcr` skips the zeros and equal entries of a map that `decodes_ycbcr`.
template <class In, bool Ycbcr = false>
class MappedTile {
 public:
  HWY_INLINE MappedTile(const op::Affine& map, const Tile& tile)
      : matrix_(splat(map.matrix)), offset_(splat(map.offset)), tile_(tile) {}

  /// Two vectors of each component, from pixel `x` on.
  HWY_INLINE Batch<6> operator()(std::ptrdiff_t x) const {
    if constexpr (std::is_same_v<In, std::int16_t>) prefetch_rows(tile_.ahead, x);
    const Two<Pixels> in = load_pixels<In>(tile_, x);
    const Pixels a = mapped(in.first);
    const Pixels b = mapped(in.second);
    return {a[0], b[0], a[1], b[1], a[2], b[2]};
  }

  template <class Out>
  HWY_INLINE void store(const Batch<6>& all, std::ptrdiff_t x) const {
    store_pixels<Out>({{all[0], all[2], all[4]}, {all[1], all[3], all[5]}}, tile_, x);
  }

 private:
  [[nodiscard]] HWY_INLINE Pixels mapped(const Pixels& in) const {
    const auto& m = matrix_;
    if constexpr (!Ycbcr)
      return {dot(m[0], in, offset_[0]), dot(m[1], in, offset_[1]), dot(m[2], in, offset_[2])};
    const F32 grey = hn::MulAdd(m[0][0], in[0], offset_[0]);
    return {hn::MulAdd(m[0][2], in[2], grey), hn::MulAdd(m[1][2], in[2], hn::MulAdd(m[1][1], in[1], grey)),
            hn::MulAdd(m[2][1], in[1], grey)};
  }

  std::array<Pixels, 3> matrix_;
  Pixels offset_;
  Tile tile_;
};

template <class In, class Out>
void map_and_clamp(const kernel::MapAndClamp& operands, const Tile& tile) {
  const MappedTile<In> mapped(operands.map, tile);
  const Two<Pixels> bounds = {splat(operands.clamp.low), splat(operands.clamp.high)};
  for (std::ptrdiff_t x = 0, end = tile.pixels; x < end; x += lanes16) {
    Batch<6> all = mapped(x);
    V4L2COLOR_UNROLL
    for (int i = 0; i < 6; ++i) all[i] = hn::Clamp(all[i], bounds.first[i / 2], bounds.second[i / 2]);
    mapped.template store<Out>(all, x);
  }
}

/// Maps a tile, takes each value through `clamp`, and each batch through `curve`.
template <class Mapped, class Clamp, class Curve>
HWY_INLINE void map_and_curve(const Mapped& mapped, int pixels, Clamp clamp, Curve curve) {
  const auto arguments = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    Batch<6> all = mapped(x);
    V4L2COLOR_UNROLL
    for (F32& value : all) value = clamp(value);
    return all;
  };
  const auto finish = [&](std::ptrdiff_t x, Batch<6> all) V4L2COLOR_LAMBDA {
    curve(all);
    mapped.template store<float>(all, x);
  };
  for_spans(pixels, [&](Span span) V4L2COLOR_LAMBDA { span.write(finish, span.read(arguments)); });
}

template <class In, bool Mirrored>
void map_and_table(const kernel::MapAndTable& operands, const Tile& tile) {
  const Two<F32> bounds = {splat(Mirrored ? -operands.table.top : 0), splat(operands.table.top)};
  const auto clamp = [&](F32 x) V4L2COLOR_LAMBDA { return hn::Clamp(x, bounds.first, bounds.second); };
  map_and_curve(MappedTile<In>(operands.map, tile), tile.pixels, clamp,
                TableLookup<Mirrored>(operands.table));
}

template <class In, bool Ycbcr, int Form>
void map_and_polynomial(const kernel::MapAndPolynomial& operands, const Tile& tile) {
  static constexpr Polynomial form = kernel::MapAndPolynomial::forms[Form];
  const PolynomialLookup<form.degree> polynomial(operands.polynomial);
  const F32 knee = splat(operands.knee);
  const F32 toe_slope = splat(operands.toe_slope);
  const auto clamp = [](F32 x) V4L2COLOR_LAMBDA { return clamp_positive(x, splat(0), splat(1)); };
  const auto curve = [&](Batch<6>& all) V4L2COLOR_LAMBDA {
    const Batch<6> roots = polynomial(all);
    V4L2COLOR_UNROLL
    for (int i = 0; i < 6; ++i) {
      F32& x = all[i];
      x = kernel::MapAndPolynomial::has_toe(form) ? hn::IfThenElse(x < knee, x * toe_slope, roots[i])
                                                  : roots[i];
      for (int n = 0; n < form.squarings; ++n) x *= x;
    }
  };
  map_and_curve(MappedTile<In, Ycbcr>(operands.map, tile), tile.pixels, clamp, curve);
}

HWY_INLINE F32 luminance(const Pixels& in) {
  constexpr color::Vector3 weights = color::luma_weights(color::Matrix::bt2020);
  return dot(splat(weights), {hn::Abs(in[0]), hn::Abs(in[1]), hn::Abs(in[2])});
}

/// Scales each pixel by `curve` of its `brightness`.
template <class Brightness, class Curve>
HWY_INLINE void apply_gain(const Tile& whole, Brightness brightness, Curve curve) {
  const Tile tile = whole;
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

void table_gain(const kernel::TableGain& operands, const Tile& tile) {
  const bool of_maximum = operands.of == op::Gain::Of::maximum;
  const F32 top = splat(operands.table.top);
  const auto brightness = [&](const Pixels& in) V4L2COLOR_LAMBDA {
    return hn::Clamp(of_maximum ? maximum(in) : luminance(in), splat(0), top);
  };
  apply_gain(tile, brightness, TableLookup<>(operands.table));
}

void polynomial_gain(const kernel::PolynomialGain& operands, const Tile& tile) {
  const PolynomialLookup<kernel::PolynomialGain::degree> gain(operands.gain);
  apply_gain(
      tile, [](const Pixels& in) V4L2COLOR_LAMBDA { return hn::Sqrt(luminance(in)); },
      [&](Batch<2>& roots) V4L2COLOR_LAMBDA {
        roots = gain(Batch<2>{hn::Sqrt(roots[0]), hn::Sqrt(roots[1])});
      });
}

HWY_INLINE F32 clamp_to_unit(F32 v) { return hn::Clamp(v, splat(0), splat(1)); }
HWY_INLINE F32 divide_or_zero(F32 a, F32 b) { return hn::IfThenElseZero(b > splat(0), a / b); }

HWY_INLINE Pixels result_of(const op::Floor& floor, const Pixels& in) {
  const F32 least = dot(splat(floor.weights), in, splat(floor.offset));
  return {hn::Max(in[0], least), hn::Max(in[1], least), hn::Max(in[2], least)};
}

HWY_INLINE Pixels result_of(const op::SignedScale& scale, Pixels in) {
  V4L2COLOR_UNROLL
  for (int c = 0; c < 3; ++c)
    in[c] *= hn::IfThenElse(in[c] > splat(0), splat(scale.positive[c]), splat(scale.negative[c]));
  return in;
}

HWY_INLINE Pixels result_of(const op::Alpha& operation, const Pixels& in, F32 codes) {
  const F32 alpha = (codes + splat(32768)) * splat(operation.scale);
  return scaled(in, operation.divide ? divide_or_zero(splat(1), alpha) : alpha);
}

HWY_INLINE Pixels result_of(const op::FromHsv& /*operation*/, const Pixels& hsv) {
  Pixels rgb;
  V4L2COLOR_UNROLL
  for (int c = 0; c < 3; ++c) {
    // A primary is at full strength within a sixth of a turn of its own hue, and gone a sixth further on.
    const F32 turns = hsv[0] - splat(c / 3.0);
    const F32 fade = clamp_to_unit(hn::MulSub(hn::Abs(turns - hn::Round(turns)), splat(6), splat(1)));
    rgb[c] = hn::NegMulAdd(hsv[2] * hsv[1], fade, hsv[2]);
  }
  return rgb;
}

HWY_INLINE Pixels result_of(const op::ToHsv& operation, const Pixels& in) {
  const Pixels rgb = {clamp_to_unit(in[0]), clamp_to_unit(in[1]), clamp_to_unit(in[2])};
  const F32 value = maximum(rgb);
  const F32 chroma = value - hn::Min(hn::Min(rgb[0], rgb[1]), rgb[2]);
  const F32 sixths =
      hn::IfThenElse(rgb[0] == value, rgb[1] - rgb[2],
                     hn::IfThenElse(rgb[1] == value, hn::MulAdd(chroma, splat(2), rgb[2] - rgb[0]),
                                    hn::MulAdd(chroma, splat(4), rgb[0] - rgb[1])));
  // Less chroma than this is a grey with rounding noise.
  F32 hue = hn::IfThenElseZero(chroma > splat(4e-6), sixths / (chroma * splat(6)));
  hue += hn::IfThenElseZero(hue < splat(operation.wrap - 1), splat(1));
  return {hue, divide_or_zero(chroma, value), value};
}

template <class Op>
void for_each_pixel(const Op& given, const Tile& whole) {
  const Op operation = given;
  const Tile tile = whole;
  for (std::ptrdiff_t x = 0; x < tile.pixels; x += lanes16) {
    Two<Pixels> pixels = load_pixels<float>(tile, x);
    if constexpr (std::is_same_v<Op, op::Alpha>) {
      const Two<F32> alpha = load_floats(tile.alpha + x);
      pixels = {result_of(operation, pixels.first, alpha.first),
                result_of(operation, pixels.second, alpha.second)};
    } else {
      pixels = {result_of(operation, pixels.first), result_of(operation, pixels.second)};
    }
    store_pixels<float>(pixels, tile, x);
  }
}

template <class Op>
auto choose(const Op& /*operands*/) {
  return &for_each_pixel<Op>;
}
auto choose(const kernel::TableGain& /*operands*/) { return &table_gain; }
auto choose(const kernel::PolynomialGain& /*operands*/) { return &polynomial_gain; }

auto choose(const kernel::MapAndClamp& operands) {
  if (operands.in == SampleType::int16) {
    return operands.out == operands.in ? &map_and_clamp<std::int16_t, std::int16_t>
                                       : &map_and_clamp<std::int16_t, float>;
  }
  return operands.out == operands.in ? &map_and_clamp<float, float> : &map_and_clamp<float, std::int16_t>;
}

auto choose(const kernel::MapAndTable& operands) {
  if (operands.in == SampleType::int16)
    return operands.mirrored ? &map_and_table<std::int16_t, true> : &map_and_table<std::int16_t, false>;
  return operands.mirrored ? &map_and_table<float, true> : &map_and_table<float, false>;
}

template <int Form = 0>
auto choose(const kernel::MapAndPolynomial& operands) -> decltype(&map_and_polynomial<float, false, 0>) {
  constexpr auto& forms = kernel::MapAndPolynomial::forms;
  if constexpr (Form + 1 < forms.size()) {
    if (operands.polynomial.degree != forms[Form].degree ||
        operands.polynomial.squarings != forms[Form].squarings)
      return choose<Form + 1>(operands);
  }
  if (operands.in == SampleType::float32) return &map_and_polynomial<float, false, Form>;
  return operands.map.decodes_ycbcr() ? &map_and_polynomial<std::int16_t, true, Form>
                                      : &map_and_polynomial<std::int16_t, false, Form>;
}

ColorKernel bind_float(const FloatOperands& any) {
  return std::visit(
      [](const auto& operands) -> ColorKernel { return std::bind_front(choose(operands), operands); }, any);
}

auto* float_binder() { return &bind_float; }

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(float_binder);
ColorKernel float_kernel(const FloatOperands& operands) { return V4L2COLOR_DISPATCH(float_binder)(operands); }

}  // namespace v4l2color::convert
#endif
