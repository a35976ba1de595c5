// The kernels of bytes.h that do not care what the bytes mean.
#if defined(V4L2COLOR_REORDER_KERNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_REORDER_KERNELS_INL_H
#undef V4L2COLOR_REORDER_KERNELS_INL_H
#else
#define V4L2COLOR_REORDER_KERNELS_INL_H
#endif

#include "convert/kernels/bytes.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {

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
  const auto rounded = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const U16 words = hn::BitCast(u16, reorder(load_as(u8, in + 2 * x)));
    return hn::BitCast(u8, hn::SaturatedAdd(words - hn::MulHigh(words, shrink), hn::Set(u16, 128)));
  };
  for_blocks<lanes8>(bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(every_other_byte({rounded(x), rounded(x + lanes16)}, 1), out + x);
  });
}

inline void halve(const std::array<int, 4>& weights, const std::uint8_t* in, std::int16_t* out, int samples) {
  const I16 left = byte_weights(weights[0], weights[1], weights[0], weights[1]);
  const I16 right = byte_weights(weights[2], weights[3], weights[2], weights[3]);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    const I16 sum =
        dot_bytes(load_as(u8, in + 2 * x - 1), left) + dot_bytes(load_as(u8, in + 2 * x + 1), right);
    hn::StoreU((sum + sum) ^ hn::SignBit(i16), i16, out + x);
  }
}

}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
