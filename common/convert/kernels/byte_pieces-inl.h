// The loads, filters and stores that the kernels of bytes.h are put together from. Each handles `lanes16`
// pixels.
#if defined(V4L2COLOR_BYTE_PIECES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_BYTE_PIECES_INL_H
#undef V4L2COLOR_BYTE_PIECES_INL_H
#else
#define V4L2COLOR_BYTE_PIECES_INL_H
#endif

#include "convert/kernels/bytes.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {

/// Steps through a row in blocks, the last of which moves back to end where the row does.
template <std::ptrdiff_t Block>
HWY_INLINE std::ptrdiff_t next_block(std::ptrdiff_t x, std::ptrdiff_t width) {
  x += Block;
  return HWY_UNLIKELY(x + Block > width) && x < width ? width - Block : x;
}

HWY_INLINE I16 set_pairs(std::array<std::int16_t, 2> values) { return set_pairs(values[0], values[1]); }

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
    const I16 top =
        Stride == 1 ? hn::ShiftLeft<8>(load_widened(row + x)) : shuffle(load_as(i16, row + 2 * x), to_top_);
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
  static constexpr auto table = [] {
    std::array<std::int32_t, lanes32> lanes = {};
    for (int i = 0; i < lanes32; ++i) lanes[i] = static_cast<std::int32_t>(Source()(i) % lanes32);
    return lanes;
  }();
  return hn::SetTableIndices(u32, table.data());
}

/// Bytes 0 and 2 of each pixel, and bytes 1 and 3, in 16-bit lanes.
template <int PixelBytes>
class RgbReader;

template <>
class RgbReader<4> {
 public:
  HWY_INLINE Two<I16> operator()(const std::uint8_t* pixels, int half) const {
    const U16 words = load_as(u16, pixels + half * lanes8);
    return {hn::BitCast(i16, words & hn::Set(u16, 0xff)), hn::BitCast(i16, hn::ShiftRight<8>(words))};
  }
};

/// Two vectors of pixels are a vector and a half of bytes, so the second load overlaps the first.
template <>
class RgbReader<3> {
 public:
  HWY_INLINE RgbReader()
      : spread_{lane_table([](int i) { return i - i / 4; }),
                lane_table([](int i) { return i - i / 4 + lanes32 / 4; })},
        even_(byte_table([](int i) { return i % 2 == 0 ? i - i / 4 : -1; })),
        odd_(byte_table([](int i) { return i % 4 == 0 ? i - i / 4 + 1 : -1; })) {}

  HWY_INLINE Two<I16> operator()(const std::uint8_t* pixels, int half) const {
    const I16 blocks =
        hn::BitCast(i16, hn::TableLookupLanes(load_as(u32, pixels + half * lanes16), spread_[half]));
    return {shuffle(blocks, even_), shuffle(blocks, odd_)};
  }

 private:
  std::array<LaneTable, 2> spread_;
  U8 even_;
  U8 odd_;
};

class DotProduct {
 public:
  HWY_INLINE explicit DotProduct(const Dot& dot)
      : even_(set_pairs(dot.weights[0], dot.weights[2])), odd_(set_pairs(dot.weights[1], dot.weights[3])) {}

  HWY_INLINE I32 operator()(Two<I16> pixels) const {
    return dot_pairs(pixels.first, even_) + dot_pairs(pixels.second, odd_);
  }

 private:
  I16 even_;
  I16 odd_;
};

/// Saturates three colours, in memory order, and stores them as pixels.
template <RgbStorage Storage>
class RgbWriter {
 public:
  HWY_INLINE explicit RgbWriter(std::uint8_t fourth)
      : fourth_(hn::Set(i16, fourth)),
        squeeze_(byte_table([](int i) { return i < 12 ? i + i / 3 : -1; })),
        // The second vector's first quarter moves to the end, where the first vector leaves room.
        join_{lane_table([](int i) { return i + i / 3; }), lane_table([](int i) {
                const auto lane = (i + lanes32 / 4) % lanes32;
                return lane + lane / 3;
              })} {}

  HWY_INLINE void operator()(I16 a, I16 b, I16 c, std::uint8_t* row, std::ptrdiff_t x) const {
    const Two<I16> pixels =
        Storage == RgbStorage::fourth_first ? weave(fourth_, a, b, c) : weave(a, b, c, fourth_);
    if constexpr (Storage == RgbStorage::three) {
      const U32 first = hn::TableLookupLanes(hn::BitCast(u32, shuffle(pixels.first, squeeze_)), join_[0]);
      const U32 second = hn::TableLookupLanes(hn::BitCast(u32, shuffle(pixels.second, squeeze_)), join_[1]);
      store_bytes(hn::IfThenElse(hn::FirstN(u32, lanes32 * 3 / 4), first, second), row + 3 * x);
      hn::StoreU(hn::LowerHalf(half_u8, hn::BitCast(u8, second)), half_u8, row + 3 * x + lanes8);
    } else {
      store_bytes(pixels.first, row + 4 * x);
      store_bytes(pixels.second, row + 4 * x + lanes8);
    }
  }

 private:
  static HWY_INLINE Two<I16> weave(I16 a, I16 b, I16 c, I16 d) {
    const U8 ac = narrow_blocks(a, c);
    const U8 bd = narrow_blocks(b, d);
    return zip(hn::BitCast(i16, hn::InterleaveLower(u8, ac, bd)),
               hn::BitCast(i16, hn::InterleaveUpper(u8, ac, bd)));
  }

  I16 fourth_;
  U8 squeeze_;
  std::array<LaneTable, 2> join_;
};

}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
