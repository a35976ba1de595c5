// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads and stores of pixels in three or four bytes.
#if defined(V4L2COLOR_RGB_LOAD_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_RGB_LOAD_STORE_INL_H
#undef V4L2COLOR_RGB_LOAD_STORE_INL_H
#else
#define V4L2COLOR_RGB_LOAD_STORE_INL_H
#endif

#include <cstdlib>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/bytes.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

constexpr int pixel_bytes(RgbStorage storage) { return storage == RgbStorage::rgb ? 3 : 4; }

/// Loads `lanes16` pixels as four bytes each, in the order of `positions`.
template <int PixelBytes>
class QuadReader {
 public:
  HWY_INLINE explicit QuadReader(std::array<int, 4> positions)
      : order_(quad_table(positions[0], positions[1], positions[2], positions[3]) - quad_table(0, 0, 0, 0)) {}

  /// The even pixels, and the odd ones, in an order that `in_order` puts right. Two vectors of three-byte
  /// pixels are a vector and a half, so the second load overlaps the first.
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
    const Two<hn::Vec<decltype(u64)>> halves{split(blocks.first), split(blocks.second)};
    return {hn::BitCast(u8, hn::InterleaveLower(u64, halves.first, halves.second)),
            hn::BitCast(u8, hn::InterleaveUpper(u64, halves.first, halves.second))};
#endif
  }

  /// For any result that keeps four pixels in 64 bits.
  static HWY_INLINE I16 in_order(I16 results) { return V4L2COLOR_VBMI ? results : gather_halves(results); }

  /// `narrow(in_order(a), in_order(b))`, with one permute.
  static HWY_INLINE U8 narrow_in_order(I16 a, I16 b) {
    if constexpr (V4L2COLOR_VBMI) return narrow(a, b);
    // Each 128-bit block now holds four pixels from each of the four vectors that were loaded.
    return gather_quarters(narrow_blocks(a, b));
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

/// Reads `lanes8` pixels. `weigh` applies `RgbWeights` to them. `differences` gives, for the even pixels or
/// the odd ones of each half, pairs of the first and last colour less green, times `Weight`.
#if V4L2COLOR_NEON
template <RgbStorage Storage, bool NegativeWeights = false>
class RgbReader {
 public:
  using Pixels = std::array<U8, 3>;
  static constexpr int stride = pixel_bytes(Storage);

  /// A negative weight meets 255 - colour.
  HWY_INLINE explicit RgbReader(const RgbWeights& weights)
      : start_(hn::Set(i16, weights.scaled.start)), stretch_(hn::Set(i16, weights.scaled.stretch)) {
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      weights_[c] = hn::Set(u8, static_cast<std::uint8_t>(std::abs(weights.scaled.weights[c])));
      invert_[c] = hn::Set(u8, weights.scaled.weights[c] < 0 ? 255 : 0);
    }
  }

  HWY_INLINE Pixels operator()(const std::uint8_t* row, std::ptrdiff_t x) const {
    if constexpr (Storage == RgbStorage::rgb) {
      const uint8x16x3_t bytes = vld3q_u8(row + 3 * x);
      return {U8{bytes.val[0]}, U8{bytes.val[1]}, U8{bytes.val[2]}};
    } else {
      constexpr int first = Storage == RgbStorage::xrgb ? 1 : 0;
      const uint8x16x4_t bytes = vld4q_u8(row + 4 * x);
      return {U8{bytes.val[first]}, U8{bytes.val[first + 1]}, U8{bytes.val[first + 2]}};
    }
  }

  [[nodiscard]] HWY_INLINE U8 weigh(Pixels pixels) const {
    if constexpr (NegativeWeights)
      pixels = {pixels[0] ^ invert_[0], pixels[1] ^ invert_[1], pixels[2] ^ invert_[2]};
    uint16x8_t first = hn::BitCast(u16, start_).raw;
    uint16x8_t second = first;
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      first = vmlal_u8(first, vget_low_u8(pixels[c].raw), vget_low_u8(weights_[c].raw));
      second = vmlal_high_u8(second, pixels[c].raw, weights_[c].raw);
    }
    const auto extra = [&](uint16x8_t sum) V4L2COLOR_LAMBDA {
      return hn::BitCast(u16, hn::MulFixedPoint15(hn::BitCast(i16, U16{sum}), stretch_)).raw;
    };
    return U8{vaddhn_high_u16(vaddhn_u16(first, extra(first)), second, extra(second))} ^ hn::Set(u8, 128);
  }

  template <bool Odd, int Weight>
  static HWY_INLINE Two<I16> differences(const Pixels& pixels) {
    const auto pairs = [](U8 a, U8 b) V4L2COLOR_LAMBDA {
      return Odd ? vtrn2q_u8(a.raw, b.raw) : vtrn1q_u8(a.raw, b.raw);
    };
    const uint8x16_t colours = pairs(pixels[0], pixels[2]);
    const uint8x16_t green = pairs(pixels[1], pixels[1]);
    const I16 weight = hn::Set(i16, Weight);
    return {hn::BitCast(i16, U16{vsubl_u8(vget_low_u8(colours), vget_low_u8(green))}) * weight,
            hn::BitCast(i16, U16{vsubl_high_u8(colours, green)}) * weight};
  }

 private:
  Pixels weights_;
  Pixels invert_;
  I16 start_;
  I16 stretch_;
};

template <RgbStorage Storage, bool NegativeWeights = false>
using RgbReaderFor = RgbReader<Storage, NegativeWeights>;
#else
template <int PixelBytes>
class RgbReader {
 public:
  /// By half, then even and odd: the first colour, green, the last colour and green again.
  using Pixels = Two<Two<U8>>;
  static constexpr int stride = PixelBytes;

  HWY_INLINE explicit RgbReader(const RgbWeights& weights)
      : read_(weights.storage == RgbStorage::xrgb ? std::array{1, 2, 3, 2} : std::array{0, 1, 2, 1}),
        small_(byte_weights(weights.small[0], weights.small[1], weights.small[2], weights.small[3])),
        large_(set_pairs(weights.large[0], weights.large[1])),
        bias_(hn::Set(i16, static_cast<std::int16_t>((2 * weights.offset + 1) << (result_bits - 1)))) {}

  HWY_INLINE Pixels operator()(const std::uint8_t* row, std::ptrdiff_t x) const {
    return {read_(row + PixelBytes * x), read_(row + PixelBytes * (x + lanes16))};
  }

  [[nodiscard]] HWY_INLINE U8 weigh(const Pixels& pixels) const {
    return Quads::narrow_in_order(codes(pixels.first), codes(pixels.second));
  }

  template <bool Odd, int Weight>
  static HWY_INLINE Two<I16> differences(const Pixels& pixels) {
    const auto of = [](const Two<U8>& half) V4L2COLOR_LAMBDA {
      return Quads::in_order(
          dot_bytes(Odd ? half.second : half.first, byte_weights(Weight, -Weight, Weight, -Weight)));
    };
    return {of(pixels.first), of(pixels.second)};
  }

 private:
  using Quads = QuadReader<PixelBytes>;

  [[nodiscard]] HWY_INLINE I16 codes(const Two<U8>& half) const {
    const I16 results = upper_halves(dot_pairs(dot_bytes(half.first, small_), large_),
                                     dot_pairs(dot_bytes(half.second, small_), large_));
    return hn::ShiftRight<result_bits>(results + bias_);
  }

  Quads read_;
  I16 small_;
  I16 large_;
  I16 bias_;
};

template <RgbStorage Storage, bool NegativeWeights = false>
using RgbReaderFor = RgbReader<pixel_bytes(Storage)>;
#endif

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

/// Saturates and stores `lanes8` pixels. `colours(half)` gives the three colours of half 0 or 1, in memory
/// order.
template <RgbStorage Storage, class Colours>
HWY_INLINE void store_rgb(Colours colours, I16 filler, std::uint8_t* out) {
#if V4L2COLOR_NEON
  const std::array<I16, 3> first = colours(0);
  const std::array<I16, 3> second = colours(1);
  const auto bytes = [&](int c) V4L2COLOR_LAMBDA { return narrow(first[c], second[c]).raw; };
  if constexpr (Storage == RgbStorage::rgb) {
    vst3q_u8(out, (uint8x16x3_t{{bytes(0), bytes(1), bytes(2)}}));
  } else if constexpr (Storage == RgbStorage::xrgb) {
    vst4q_u8(out, (uint8x16x4_t{{narrow(filler, filler).raw, bytes(0), bytes(1), bytes(2)}}));
  } else {
    vst4q_u8(out, (uint8x16x4_t{{bytes(0), bytes(1), bytes(2), narrow(filler, filler).raw}}));
  }
#else
  const auto store_half = [&](int half) V4L2COLOR_LAMBDA {
    const auto [a, b, c] = colours(half);
    std::uint8_t* start = out + half * pixel_bytes(Storage) * lanes16;
    if constexpr (Storage == RgbStorage::rgb) {
      const Two<U8> bytes = interleave_pixels<3>(a, b, c, c);
      store_bytes(bytes.first, start);
      hn::StoreU(hn::LowerHalf(half_u8, bytes.second), half_u8, start + lanes8);
    } else {
      const Two<U8> bytes = Storage == RgbStorage::xrgb ? interleave_pixels<4>(filler, a, b, c)
                                                        : interleave_pixels<4>(a, b, c, filler);
      store_bytes(bytes.first, start);
      store_bytes(bytes.second, start + lanes8);
    }
  };
  store_half(0);
  store_half(1);
#endif
}

#if V4L2COLOR_AVX2
/// AVX2 interleaves within each half of a vector. That gives whole pixels in their order if the lanes hold
/// pixels 0 to 3 and 8 to 11, and then 4 to 7 and 12 to 15. Loads can give this *store order* at little cost.
constexpr int pixel_in_store_order(int lane) { return lane % 4 + lane / 4 % 2 * 8 + lane / 8 * 4; }

/// 16 pixels of two bytes each.
HWY_INLINE U8 load_in_store_order(const std::uint8_t* pixels) {
  const auto half = [&](int i)
                        V4L2COLOR_LAMBDA { return _mm256_castsi256_pd(hn::LoadDup128(u8, pixels + i).raw); };
  return U8{_mm256_castpd_si256(_mm256_shuffle_pd(half(0), half(16), 0b1100))};
}

/// Saturates and stores twice 16 pixels of four bytes, whose colours are in memory order.
template <RgbStorage Storage>
HWY_INLINE void store_from_store_order(const Two<std::array<I16, 3>>& colours, U8 filler, std::uint8_t* out) {
  const auto bytes = [&](int c)
                         V4L2COLOR_LAMBDA { return narrow_blocks(colours.first[c], colours.second[c]); };
  const auto [a, b, c, d] = Storage == RgbStorage::xrgb ? std::array{filler, bytes(0), bytes(1), bytes(2)}
                                                        : std::array{bytes(0), bytes(1), bytes(2), filler};
  const auto store = [](U8 front, U8 back, std::uint8_t* start) V4L2COLOR_LAMBDA {
    store_bytes(hn::InterleaveLower(i16, hn::BitCast(i16, front), hn::BitCast(i16, back)), start);
    store_bytes(hn::InterleaveUpper(i16, hn::BitCast(i16, front), hn::BitCast(i16, back)), start + lanes8);
  };
  store(hn::InterleaveLower(u8, a, b), hn::InterleaveLower(u8, c, d), out);
  store(hn::InterleaveUpper(u8, a, b), hn::InterleaveUpper(u8, c, d), out + 2 * lanes8);
}
#endif

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
