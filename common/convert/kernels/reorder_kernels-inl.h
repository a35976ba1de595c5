// The kernels of bytes.h that do not care what the bytes mean.
#if defined(V4L2COLOR_REORDER_KERNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_REORDER_KERNELS_INL_H
#undef V4L2COLOR_REORDER_KERNELS_INL_H
#else
#define V4L2COLOR_REORDER_KERNELS_INL_H
#endif

#include <algorithm>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/bytes.h"
#include "convert/kernels/row_loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

inline void interleave(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width) {
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<U8> both = zip(load_as(u8, even + x), load_as(u8, odd + x));
    store_bytes(both.first, out + 2 * x);
    store_bytes(both.second, out + 2 * x + lanes8);
  });
}

HWY_INLINE auto shuffler(const Shuffle& order) {
  return [source = hn::LoadDup128(u8, order.source.data()), fill = hn::LoadDup128(u8, order.fill.data())](
             U8 bytes) V4L2COLOR_LAMBDA { return shuffle(bytes, source) | fill; };
}

inline void shuffle_row(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const auto reorder = shuffler(order);
  for_blocks<lanes8>(
      bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { store_bytes(reorder(load_as(u8, in + x)), out + x); });
}

inline void deepen(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const auto reorder = shuffler(order);
  for_blocks<lanes16>(bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(reorder(load_zipped(in + x, in + x)), out + 2 * x);
  });
}

inline void make_shallower(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const auto reorder = shuffler(order);
  const U16 shrink = hn::LoadDup128(u16, order.shrink.data());
  const BytePicker upper_bytes(1, 3);
  const auto rounded = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    // Adding half of 256 rounds the upper byte, which is the one that is kept.
    const U16 words = hn::BitCast(u16, reorder(load_as(u8, in + 2 * x)));
    return hn::BitCast(u8, hn::SaturatedAdd(words - hn::MulHigh(words, shrink), hn::Set(u16, 128)));
  };
  for_blocks<lanes8>(bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(upper_bytes(Two<U8>{rounded(x), rounded(x + lanes16)}), out + x);
  });
}

template <int Taps>
void halve(const std::array<int, 4>& across, const RowTaps& taps, std::uint8_t* out, int samples) {
  const auto rows = taps.rows[0];
  const auto weight = [&](int row, int column) { return taps.weights[row] * across[column] / 8; };
  std::array<Two<I16>, Taps> weights;
  V4L2COLOR_UNROLL
  for (int i = 0; i < Taps; ++i) {
    weights[i] = {hn::Set(i16, static_cast<std::int16_t>(weight(i, 0) | weight(i, 1) << 8)),
                  hn::Set(i16, static_cast<std::int16_t>(weight(i, 2) | weight(i, 3) << 8))};
  }
  const auto codes = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    I16 sum = hn::Zero(i16);
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) {
      sum += dot_bytes(load_as(u8, rows[i] + 2 * x - 1), weights[i].first) +
             dot_bytes(load_as(u8, rows[i] + 2 * x + 1), weights[i].second);
    }
    return hn::MulFixedPoint15(sum, rounding_shift(pair_bits));
  };
  // The taps of the first result and of the last one or two reach past the row, so scalar code does those.
  const int inner = (samples - 3) / 2;
  for_blocks<lanes8>(inner, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(narrow(codes(x + 1), codes(x + 1 + lanes16)), out + x + 1);
  });
  for (int x = 0; 2 * x < samples; x = x == 0 ? inner + 1 : x + 1) {
    int sum = 128 / 2;
    for (int i = 0; i < 4 * Taps; ++i)
      sum += weight(i / 4, i % 4) * rows[i / 4][std::clamp(2 * x - 1 + i % 4, 0, samples - 1)];
    out[x] = static_cast<std::uint8_t>(sum / 128);
  }
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
