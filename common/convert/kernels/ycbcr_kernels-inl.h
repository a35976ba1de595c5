// The kernels of bytes.h that read Y'CbCr and keep it so.
#if defined(V4L2COLOR_YCBCR_KERNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_YCBCR_KERNELS_INL_H
#undef V4L2COLOR_YCBCR_KERNELS_INL_H
#else
#define V4L2COLOR_YCBCR_KERNELS_INL_H
#endif

#include "convert/kernels/chroma_load_store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// In packed 4:2:2, luma has the byte of every two that chroma has not.
HWY_INLINE int luma_position(const RowTaps& taps) { return 1 - taps.positions[0] % 2; }

HWY_INLINE I16 whole_codes(I16 result) { return hn::ShiftRight<result_bits>(result); }

HWY_INLINE Two<I16> rounded_codes(Two<I16> negated_pairs) {
  const I16 factor = hn::Neg(rounding_shift(pair_bits));
  return {hn::MulFixedPoint15(negated_pairs.first, factor),
          hn::MulFixedPoint15(negated_pairs.second, factor)};
}

template <class Reader, bool Planar>
void write_pairs(const PairMap& map, const RowTaps& taps, std::array<std::uint8_t*, 2> out, int width) {
  const Reader read(taps);
  if (map.identity) {
    for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      store_pairs<Planar>(rounded_codes(read.negated(x)), out, x);
    });
    return;
  }
  const Two<I16> weights = {set_pairs(map.straight[0], map.straight[1]),
                            set_pairs(map.crossed[0], map.crossed[1])};
  const Two<U8> range = {hn::Set(u8, map.range.low), hn::Set(u8, map.range.high)};
  const auto codes = [&](I16 pairs) V4L2COLOR_LAMBDA {
    return whole_codes(weigh({pairs, swap_pairs(pairs)}, weights) + neutral_and_half(result_bits));
  };
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> pairs = read(x);
    store_pairs<Planar>({codes(pairs.first), codes(pairs.second)}, out, x, range.first, range.second);
  });
}

template <bool Planar>
void split_packed(const RowTaps& taps, std::ptrdiff_t ahead, std::array<std::uint8_t*, 2> luma,
                  std::array<std::uint8_t*, 2> chroma, int width) {
  const PairReader<PairSource::packed, 4> read(taps);
  const std::array rows = taps.rows[0];
  const int position = luma_position(taps);
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> pairs = rounded_codes(read.negated(x));
    const auto pick = [&](const std::uint8_t* row) V4L2COLOR_LAMBDA {
      return every_other_byte({load_as(u8, row + 2 * x), load_as(u8, row + 2 * x + lanes8)}, position);
    };
    const Two<U8> bytes = {pick(rows[1]), pick(rows[2])};
    prefetch<2 * lanes8>(rows[2] + ahead + 2 * x);
    prefetch<2 * lanes8>(rows[3] + ahead + 2 * x);
    store_bytes(bytes.first, luma[0] + x);
    store_bytes(bytes.second, luma[1] + x);
    store_pairs<Planar>(pairs, chroma, x);
  });
}

/// `lanes16` bytes, each at the top of a lane. `to_top` picks them from a stride of 2.
template <int Stride>
HWY_INLINE I16 load_luma(const std::uint8_t* row, std::ptrdiff_t x, U8 to_top) {
  return Stride == 1 ? hn::ShiftLeft<8>(load_widened(row + x)) : shuffle(load_as(i16, row + 2 * x), to_top);
}

/// byte * gain + bias, for `lanes8` pixels.
template <int Stride>
class LumaMapper {
 public:
  HWY_INLINE LumaMapper(const LumaMap& map, const Line& line)
      : to_top_(quad_table(-1, map.position, -1, map.position + 2)),
        gain_(hn::Set(u16, map.gain)),
        bias_(hn::Set(i16, map.bias)),
        low_(hn::Set(u8, map.range.low)),
        high_(hn::Set(u8, map.range.high)),
        line_(line) {}

  HWY_INLINE void operator()(std::ptrdiff_t x, I16 first_chroma, I16 second_chroma) const {
    prefetch<Stride * lanes8>(line_.next_in + Stride * x);
    const U8 bytes =
        narrow(whole_codes(read(x) + first_chroma), whole_codes(read(x + lanes16) + second_chroma));
    store_bytes(hn::Clamp(bytes, low_, high_), line_.out + x);
  }

 private:
  HWY_INLINE I16 read(std::ptrdiff_t x) const {
    const I16 top = load_luma<Stride>(line_.in, x, to_top_);
    return hn::BitCast(i16, hn::MulHigh(hn::BitCast(u16, top), gain_)) + bias_;
  }

  U8 to_top_;
  U16 gain_;
  I16 bias_;
  U8 low_;
  U8 high_;
  Line line_;
};

template <int Stride>
void luma(const LumaMap& map, const Line& line) {
  const LumaMapper<Stride> write(map, line);
  for_blocks<lanes8>(line.width,
                     [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { write(x, hn::Zero(i16), hn::Zero(i16)); });
}

template <class Reader, bool Cosited>
void luma_with_chroma(const LumaMap& map, const Line& line, const RowTaps& taps) {
  using Chroma = Interpolator<Reader, Cosited>;
  const LumaMapper<Reader::luma_stride> write(map, line);
  const Two<I16> weights = {Chroma::multiplier(map.chroma[0]), Chroma::multiplier(map.chroma[1])};
  Chroma::for_blocks(line.width, taps,
                     [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second)
                         V4L2COLOR_LAMBDA { write(x, weigh(first, weights), weigh(second, weights)); });
}

inline void pick_luma(const LumaMap& map, const Line& work) {
  const Line line = work;
  const int position = map.position;
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<2 * lanes8>(line.next_in + 2 * x);
    store_bytes(
        every_other_byte({load_as(u8, line.in + 2 * x), load_as(u8, line.in + 2 * x + lanes8)}, position),
        line.out + x);
  });
}

template <class Reader, bool Cosited>
void to_samples(const RowTaps& taps, const std::uint8_t* luma, const std::array<std::int16_t*, 3>& out,
                int width) {
  using Chroma = Interpolator<Reader, Cosited>;
  const std::array rows = out;
  const int position = luma_position(taps);
  const U8 to_top = quad_table(-1, position, -1, position + 2);
  const auto store = [&](std::ptrdiff_t x, Two<I16> chroma) V4L2COLOR_LAMBDA {
    hn::StoreU(load_luma<Reader::luma_stride>(luma, x, to_top) ^ hn::SignBit(i16), i16, rows[0] + x);
    hn::StoreU(chroma.first * Chroma::multiplier(2), i16, rows[1] + x);
    hn::StoreU(chroma.second * Chroma::multiplier(2), i16, rows[2] + x);
  };
  Chroma::for_blocks(width, taps, [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second) V4L2COLOR_LAMBDA {
    store(x, first);
    store(x + lanes16, second);
  });
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
