// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads and stores of the tiles of color.h, and arithmetic on whole pixels.
#if defined(V4L2COLOR_TILE_LOAD_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_TILE_LOAD_STORE_INL_H
#undef V4L2COLOR_TILE_LOAD_STORE_INL_H
#else
#define V4L2COLOR_TILE_LOAD_STORE_INL_H
#endif

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/color.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

using Pixels = std::array<F32, 3>;
using Shorts = std::array<I16, 3>;

HWY_INLINE F32 splat(double value) { return hn::Set(f32, static_cast<float>(value)); }
HWY_INLINE Pixels splat(const color::Vector3& v) { return {splat(v[0]), splat(v[1]), splat(v[2])}; }
HWY_INLINE std::array<Pixels, 3> splat(const color::Matrix3& m) {
  return {splat(m.rows[0]), splat(m.rows[1]), splat(m.rows[2])};
}

HWY_INLINE void prefetch_rows(const PrefetchedRows& rows, std::size_t x) {
  if (x % PrefetchedRow::block_pixels != 0) return;
  V4L2COLOR_UNROLL
  for (const PrefetchedRow& row : rows)
    prefetch_to_l2(row.start + x / PrefetchedRow::block_pixels * row.block_bytes);
}

template <class In>
HWY_INLINE Two<Pixels> load_pixels(const Tile& tile, std::ptrdiff_t x) {
  const auto load = [&](int c)
                        V4L2COLOR_LAMBDA { return load_floats(static_cast<const In*>(tile.in[c]) + x); };
  const std::array rows = {load(0), load(1), load(2)};
  return {{rows[0].first, rows[1].first, rows[2].first}, {rows[0].second, rows[1].second, rows[2].second}};
}

template <class Out>
HWY_INLINE void store_pixels(const Two<Pixels>& pixels, const Tile& tile, std::ptrdiff_t x) {
  V4L2COLOR_UNROLL
  for (int c = 0; c < 3; ++c)
    store_floats({pixels.first[c], pixels.second[c]}, static_cast<Out*>(tile.out[c]) + x);
}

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

HWY_INLINE F32 dot(const Pixels& weights, const Pixels& in, F32 offset) {
  return hn::MulAdd(weights[2], in[2], hn::MulAdd(weights[1], in[1], hn::MulAdd(weights[0], in[0], offset)));
}

HWY_INLINE F32 dot(const Pixels& weights, const Pixels& in) {
  return hn::MulAdd(weights[2], in[2], hn::MulAdd(weights[1], in[1], weights[0] * in[0]));
}

HWY_INLINE Pixels scaled(const Pixels& in, F32 factor) {
  return {in[0] * factor, in[1] * factor, in[2] * factor};
}
HWY_INLINE Pixels scaled(const Pixels& in, F32 factor, F32 offset) {
  return {hn::MulAdd(in[0], factor, offset), hn::MulAdd(in[1], factor, offset),
          hn::MulAdd(in[2], factor, offset)};
}
HWY_INLINE F32 maximum(const Pixels& in) { return hn::Max(hn::Max(in[0], in[1]), in[2]); }

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
