// Loads and stores of pixels in three or four bytes, `lanes16` at a time.
#if defined(V4L2COLOR_RGB_LOAD_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_RGB_LOAD_STORE_INL_H
#undef V4L2COLOR_RGB_LOAD_STORE_INL_H
#else
#define V4L2COLOR_RGB_LOAD_STORE_INL_H
#endif

#include "convert/kernels/bytes.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// Loads pixels as four bytes each, in the order of `positions`.
template <int PixelBytes>
class RgbReader {
 public:
  HWY_INLINE explicit RgbReader(std::array<int, 4> positions)
      : order_(quad_table(positions[0], positions[1], positions[2], positions[3]) - quad_table(0, 0, 0, 0)) {}

  /// The even pixels, and the odd ones. Two vectors of three-byte pixels are a vector and a half, so the
  /// second load overlaps the first.
  HWY_INLINE Two<U8> operator()(const std::uint8_t* pixels) const {
    const Two<U8> bytes = {load_as(u8, pixels), load_as(u8, pixels + (PixelBytes - 2) * lanes16)};
#if V4L2COLOR_VBMI
    return {pick(bytes, [](int pixel) { return 2 * pixel; }),
            pick(bytes, [](int pixel) { return 2 * pixel + 1; })};
#else
    const Two<U32> blocks = to_blocks(bytes);
    // Pixels 0 2 1 3 of each block, so that its lower half has the even ones.
    const U8 order = order_ + byte_table([](int i) { return (i / 4 % 2 * 2 + i / 8) * PixelBytes; });
    const auto split = [&](U32 block) V4L2COLOR_LAMBDA { return hn::BitCast(u64, shuffle(block, order)); };
    const Two<hn::Vec<decltype(u64)> > halves{split(blocks.first), split(blocks.second)};
    return {gather_halves(hn::BitCast(u8, hn::InterleaveLower(u64, halves.first, halves.second))),
            gather_halves(hn::BitCast(u8, hn::InterleaveUpper(u64, halves.first, halves.second)))};
#endif
  }

 private:
#if V4L2COLOR_VBMI
  template <class Pixel>
  HWY_INLINE U8 pick(Two<U8> bytes, Pixel /*pixel*/) const {
    const auto start = [](int i) {
      // The later half of three-byte pixels is in the second vector, which begins `lanes16` bytes early.
      const int pixel = Pixel()(i / 4);
      return pixel * PixelBytes + (PixelBytes == 3 && pixel >= lanes32 ? lanes16 : 0);
    };
    return look_up(bytes, order_ + hn::Load(u8, constants<std::uint8_t, lanes8>(start)));
  }
#else
  /// Four pixels at the start of each 128-bit block. Those of three bytes fill three of its four words.
  static HWY_INLINE Two<U32> to_blocks(Two<U8> bytes) {
    const Two<U32> words = {hn::BitCast(u32, bytes.first), hn::BitCast(u32, bytes.second)};
    if constexpr (PixelBytes == 4) return words;
    return {move_lanes(words.first, [](int i) { return i - i / 4; }),
            move_lanes(words.second, [](int i) { return i - i / 4 + lanes32 / 4; })};
  }
#endif

  U8 order_;
};

/// Saturates four rows to bytes, and interleaves them into pixels of `PixelBytes`. Of three-byte pixels, the
/// second vector's lower half is the end.
template <int PixelBytes>
HWY_INLINE Two<U8> interleave_pixels(I16 a, I16 b, I16 c, I16 d) {
  const U8 ac = narrow_blocks(a, c);
  const U8 bd = narrow_blocks(b, d);
#if V4L2COLOR_VBMI
  static constexpr auto source = [](int i) {
    // Odd bytes are in `bd`. A block of 16 holds eight pixels' first (or second) byte, then their third (or
    // fourth).
    const int pixel = i / PixelBytes % lanes16;
    const int byte = i % PixelBytes;
    return byte % 2 * lanes8 + pixel / 8 * 16 + byte / 2 * 8 + pixel % 8;
  };
  return {permute(ac, bd, source), permute(ac, bd, [](int i) { return source(i + lanes8); })};
#else
  const Two<I16> quads = zip(hn::BitCast(i16, hn::InterleaveLower(u8, ac, bd)),
                             hn::BitCast(i16, hn::InterleaveUpper(u8, ac, bd)));
  if constexpr (PixelBytes == 4) return {hn::BitCast(u8, quads.first), hn::BitCast(u8, quads.second)};
  // Drop every fourth byte within the blocks, and then each block's empty fourth word.
  const U8 squeeze = byte_table([](int i) { return i < 12 ? i + i / 3 : -1; });
  const U32 first =
      move_lanes(hn::BitCast(u32, shuffle(quads.first, squeeze)), [](int i) { return i * 4 / 3; });
  // The second vector's first third moves to the end, where the first vector leaves room.
  const U32 second = move_lanes(hn::BitCast(u32, shuffle(quads.second, squeeze)),
                                [](int i) { return (i + lanes32 / 4) % lanes32 * 4 / 3; });
  return {hn::BitCast(u8, hn::IfThenElse(hn::FirstN(u32, lanes32 * 3 / 4), first, second)),
          hn::BitCast(u8, second)};
#endif
}

/// Stores three colours, given in memory order.
template <RgbStorage Storage>
HWY_INLINE void store_rgb(I16 a, I16 b, I16 c, I16 fourth, std::uint8_t* row, std::ptrdiff_t x) {
  if constexpr (Storage == RgbStorage::three) {
    const Two<U8> bytes = interleave_pixels<3>(a, b, c, c);
    store_bytes(bytes.first, row + 3 * x);
    hn::StoreU(hn::LowerHalf(half_u8, bytes.second), half_u8, row + 3 * x + lanes8);
  } else {
    const Two<U8> bytes = Storage == RgbStorage::fourth_first ? interleave_pixels<4>(fourth, a, b, c)
                                                              : interleave_pixels<4>(a, b, c, fourth);
    store_bytes(bytes.first, row + 4 * x);
    store_bytes(bytes.second, row + 4 * x + lanes8);
  }
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
