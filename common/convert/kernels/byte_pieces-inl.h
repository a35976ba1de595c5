// The loads, filters and stores that the kernels of bytes.h are put together from. Each handles `lanes16`
// pixels unless it says otherwise.
#if defined(V4L2COLOR_BYTE_PIECES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_BYTE_PIECES_INL_H
#undef V4L2COLOR_BYTE_PIECES_INL_H
#else
#define V4L2COLOR_BYTE_PIECES_INL_H
#endif

#include <algorithm>

#include "convert/kernels/bytes.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {

/// Calls `body(x)` for each block of a row. The last block moves back, to end where the row does.
template <std::ptrdiff_t Block, class Body>
HWY_INLINE void for_blocks(std::ptrdiff_t width, Body body) {
  const std::ptrdiff_t last = width - Block;
  for (std::ptrdiff_t x = 0; x - Block < last; x += Block) body(std::min(x, last));
}

/// Fetches `Bytes` that are needed soon, while this kernel computes.
template <std::ptrdiff_t Bytes>
HWY_INLINE void prefetch(const std::uint8_t* bytes) {
  V4L2COLOR_UNROLL
  for (std::ptrdiff_t i = 0; i < Bytes; i += 64) __builtin_prefetch(bytes + i, 0, 2);
}

HWY_INLINE I16 set_pairs(std::array<std::int16_t, 2> values) { return set_pairs(values[0], values[1]); }

HWY_INLINE I16 swap_pairs(I16 v) { return shuffle(v, quad_table(2, 3, 0, 1)); }

class ByteClamp {
 public:
  HWY_INLINE explicit ByteClamp(ByteRange range)
      : low_(hn::Set(u8, range.low)), high_(hn::Set(u8, range.high)) {}

  /// Drops the fraction bits of two results, and makes bytes of them.
  HWY_INLINE U8 operator()(I16 a, I16 b) const {
    return hn::Clamp(narrow(hn::ShiftRight<result_bits>(a), hn::ShiftRight<result_bits>(b)), low_, high_);
  }

 private:
  U8 low_;
  U8 high_;
};

/// byte * gain + bias
template <int Stride>
class LumaReader {
 public:
  HWY_INLINE explicit LumaReader(const LumaMap& map)
      : to_top_(quad_table(-1, map.position, -1, map.position + 2)),
        gain_(hn::Set(u16, map.gain)),
        bias_(hn::Set(i16, map.bias)) {}

  HWY_INLINE I16 operator()(const std::uint8_t* row, std::ptrdiff_t x) const {
    const I16 top = Stride == 1 ? load_high(row + x) : shuffle(load_as(i16, row + 2 * x), to_top_);
    return hn::BitCast(i16, hn::MulHigh(hn::BitCast(u16, top), gain_)) + bias_;
  }

 private:
  U8 to_top_;
  U16 gain_;
  I16 bias_;
};

/// Both members of the pairs at every pixel, as (code - 128) * 256.
template <Siting Site>
HWY_INLINE Two<I16> interpolate(const std::int16_t* pairs) {
  const I16 here = hn::LoadU(i16, pairs);
  const I16 next = hn::LoadU(i16, pairs + 2);
  if constexpr (Site == Siting::cosited) {
    return transpose_pairs(here + here, here + next);
  } else {
    const I16 three_quarters = here + hn::ShiftRight<1>(here);
    return transpose_pairs(three_quarters + hn::ShiftRight<1>(hn::LoadU(i16, pairs - 2)),
                           three_quarters + hn::ShiftRight<1>(next));
  }
}

HWY_INLINE I16 weigh(Two<I16> values, Two<I16> weights) {
  return hn::MulFixedPoint15(values.first, weights.first) +
         hn::MulFixedPoint15(values.second, weights.second);
}

using LaneTable = decltype(hn::SetTableIndices(u32, static_cast<const std::int32_t*>(nullptr)));

/// Lane i comes from lane `source(i)`, modulo the number of lanes.
template <class Source>
HWY_INLINE LaneTable lane_table(Source /*source*/) {
  return hn::SetTableIndices(u32,
                             constants<std::int32_t, lanes32>([](int i) { return Source()(i) % lanes32; }));
}

/// Loads pixels as four bytes each, in the order of `positions`.
template <int PixelBytes>
class RgbReader {
 public:
  HWY_INLINE explicit RgbReader(std::array<int, 4> positions)
      : order_(quad_table(positions[0], positions[1], positions[2], positions[3])) {
    if constexpr (PixelBytes == 4) return;
#if V4L2COLOR_VBMI
    order_ += hn::Load(u8, constants<std::uint8_t, lanes8>([](int i) { return i / 16 * 16 - i / 4; }));
#else
    order_ -= byte_table([](int i) { return i / 4; });
#endif
  }

  /// Two vectors of three-byte pixels are a vector and a half, so the second load overlaps the first.
  HWY_INLINE U8 operator()(const std::uint8_t* pixels, int half) const {
    if constexpr (PixelBytes == 4) return shuffle(load_as(u8, pixels + half * lanes8), order_);
#if V4L2COLOR_VBMI
    const U8 index = order_ + hn::Set(u8, static_cast<std::uint8_t>(half * lanes8 / 4));
    return U8{_mm512_permutexvar_epi8(index.raw, load_as(u8, pixels + half * lanes16).raw)};
#else
    const LaneTable spread = half == 0 ? lane_table([](int i) { return i - i / 4; })
                                       : lane_table([](int i) { return i - i / 4 + lanes32 / 4; });
    return shuffle(hn::BitCast(u8, hn::TableLookupLanes(load_as(u32, pixels + half * lanes16), spread)),
                   order_);
#endif
  }

 private:
  U8 order_;
};

/// Saturates four rows to bytes, and weaves them into pixels of `PixelBytes`. Of three-byte pixels, the
/// second vector's lower half is the end.
template <int PixelBytes>
HWY_INLINE Two<U8> weave(I16 a, I16 b, I16 c, I16 d) {
  const U8 ac = narrow_blocks(a, c);
  const U8 bd = narrow_blocks(b, d);
#if V4L2COLOR_VBMI
  static constexpr auto source = [](int i) {
    const int pixel = i / PixelBytes % lanes16;
    const int byte = i % PixelBytes;
    return byte % 2 * lanes8 + pixel / 8 * 16 + byte / 2 * 8 + pixel % 8;
  };
  return {permute(ac, bd, source), permute(ac, bd, [](int i) { return source(i + lanes8); })};
#else
  const Two<I16> quads = zip(hn::BitCast(i16, hn::InterleaveLower(u8, ac, bd)),
                             hn::BitCast(i16, hn::InterleaveUpper(u8, ac, bd)));
  if constexpr (PixelBytes == 4) return {hn::BitCast(u8, quads.first), hn::BitCast(u8, quads.second)};
  const U8 squeeze = byte_table([](int i) { return i < 12 ? i + i / 3 : -1; });
  const U32 first = hn::TableLookupLanes(hn::BitCast(u32, shuffle(quads.first, squeeze)),
                                         lane_table([](int i) { return i * 4 / 3; }));
  // The second vector's first third moves to the end, where the first vector leaves room.
  const U32 second =
      hn::TableLookupLanes(hn::BitCast(u32, shuffle(quads.second, squeeze)),
                           lane_table([](int i) { return (i + lanes32 / 4) % lanes32 * 4 / 3; }));
  return {hn::BitCast(u8, hn::IfThenElse(hn::FirstN(u32, lanes32 * 3 / 4), first, second)),
          hn::BitCast(u8, second)};
#endif
}

/// Stores three colours, given in memory order.
template <RgbStorage Storage>
HWY_INLINE void store_rgb(I16 a, I16 b, I16 c, I16 fourth, std::uint8_t* row, std::ptrdiff_t x) {
  if constexpr (Storage == RgbStorage::three) {
    const Two<U8> bytes = weave<3>(a, b, c, c);
    store_bytes(bytes.first, row + 3 * x);
    hn::StoreU(hn::LowerHalf(half_u8, bytes.second), half_u8, row + 3 * x + lanes8);
  } else {
    const Two<U8> bytes =
        Storage == RgbStorage::fourth_first ? weave<4>(fourth, a, b, c) : weave<4>(a, b, c, fourth);
    store_bytes(bytes.first, row + 4 * x);
    store_bytes(bytes.second, row + 4 * x + lanes8);
  }
}

/// Gives the pairs of `lanes8` pixels of a row, filtered vertically, as -128 * code. The sign lets a weight
/// be 128.
template <PairSource Source, int Taps>
class PairReader {
 public:
  HWY_INLINE explicit PairReader(const RowTaps& taps)
      : rows_(taps.rows), swaps_(taps.positions[0] > taps.positions[1]) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < steps; ++i) {
      const bool odd = taps.positions[0] % 2 != 0;
      const int a = packed ? (odd ? 0 : taps.weights[i]) : taps.weights[2 * i];
      const int b = packed ? (odd ? taps.weights[i] : 0) : taps.weights[2 * i + 1];
      weights_[i] = byte_weights(-a, -b, -a, -b);
    }
  }

  HWY_INLINE Two<I16> negated(std::ptrdiff_t x) const {
    if constexpr (Source == PairSource::planar) return zip(filter(0, x / 2), filter(1, x / 2));
    const Two<I16> both = {filter(0, x), filter(0, x + lanes16)};
    return swaps_ ? Two<I16>{swap_pairs(both.first), swap_pairs(both.second)} : both;
  }

  HWY_INLINE Two<I16> pairs(std::ptrdiff_t x) const {
    const Two<I16> sums = negated(x);
    return {hn::Set(i16, -128 * 128) - sums.first, hn::Set(i16, -128 * 128) - sums.second};
  }

 private:
  static constexpr bool packed = Source == PairSource::packed;
  /// A multiplication takes one packed row, or two others.
  static constexpr int steps = packed ? Taps : (Taps + 1) / 2;

  HWY_INLINE I16 filter(int set, std::ptrdiff_t x) const {
    I16 sum = hn::Zero(i16);
    V4L2COLOR_UNROLL
    for (int i = 0; i < steps; ++i) {
      sum += dot_bytes(packed ? load_as(u8, rows_[0][i] + 2 * x)
                              : load_zipped(rows_[set][2 * i] + x, rows_[set][2 * i + 1] + x),
                       weights_[i]);
    }
    return sum;
  }

  std::array<std::array<const std::uint8_t*, 4>, 2> rows_;
  std::array<I16, steps> weights_;
  bool swaps_;
};

/// Halves the width of differences. They have half the scale of pairs, so the filters are 1 2 1 over 4, and
/// 1 3 3 1 over 8.
template <Siting Site>
class DifferenceReader {
 public:
  HWY_INLINE explicit DifferenceReader(const RowTaps& taps) : even_(taps.rows[0][0]), odd_(taps.rows[1][0]) {}

  HWY_INLINE Two<I16> pairs(std::ptrdiff_t x) const { return {filter(2 * x), filter(2 * x + lanes8)}; }

 private:
  HWY_INLINE I16 filter(std::ptrdiff_t byte) const {
    const I16 left = load_as(i16, even_ + byte);
    const I16 right = load_as(i16, odd_ + byte);
    const I16 before = load_as(i16, odd_ + byte - 4);
    if constexpr (Site == Siting::cosited) return left + hn::ShiftRight<1>(before + right);
    const I16 inner = left + right;
    return inner - hn::ShiftRight<2>(inner) + hn::ShiftRight<2>(before + load_as(i16, even_ + byte + 4));
  }

  const std::uint8_t* even_;
  const std::uint8_t* odd_;
};

}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
