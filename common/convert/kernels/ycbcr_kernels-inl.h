// SPDX-License-Identifier: LGPL-2.1-or-later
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

template <PairSource Source, int Taps>
void write_pairs(const PairMap& map, const RowTaps& taps, PairRows out, int width) {
  const PairReader<Source, Taps> read(taps);
  if (map.identity) {
    const auto codes = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { return read.codes(x); };
    store_pairs<Source != PairSource::planar>(out, width, codes, is_swapped(taps));
    return;
  }
  const PairMatrix matrix(map);
  const Two<U8> range = {hn::Set(u8, map.range.low), hn::Set(u8, map.range.high)};
  store_pairs(out, width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    return hn::Clamp(matrix(read(x)), range.first, range.second);
  });
}

/// Chroma from R'G'B' stays in range, so it needs no clamp.
inline void write_differences(const PairMap& map, const RowTaps& taps, PairRows out, int width) {
  const PairMatrix matrix(map);
  const auto write = [&](const auto& read) V4L2COLOR_LAMBDA {
    store_pairs(out, width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { return matrix(read(x)); });
  };
  if (taps.weights[0] == taps.weights[3] && taps.weights[1] == taps.weights[2])
    return write(DifferenceReader<true>(taps));
  write(DifferenceReader<false>(taps));
}

template <int Taps, class LumaPicker, class ChromaPicker>
void split_packed(const RowTaps& taps, std::ptrdiff_t ahead, std::array<std::uint8_t*, 2> luma,
                  PairRows chroma, int width) {
  const PairReader<PairSource::packed, Taps, ChromaPicker> read(taps);
  const LumaPicker pick_luma(luma_position(taps), luma_position(taps) + 2);
  const std::array in = {taps.rows[0][Taps == 1 ? 0 : 1], taps.rows[0][2]};
  const std::array next = {taps.rows[0][Taps == 1 ? 0 : 3] + ahead, in[1] + ahead};
  const auto split = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const U8 pairs = read.codes(x);
    const Two<U8> bytes = {pick_luma(in[0] + 2 * x), pick_luma(in[1] + 2 * x)};
    prefetch<2 * lanes8>(next[0] + 2 * x);
    prefetch<2 * lanes8>(next[1] + 2 * x);
    store_bytes(bytes.first, luma[0] + x);
    store_bytes(bytes.second, luma[1] + x);
    return pairs;
  };
  store_pairs<true>(chroma, width, split, is_swapped(taps));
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
        line_(line.copy()) {}

  HWY_INLINE void operator()(std::ptrdiff_t x, I16 first_chroma, I16 second_chroma) const {
    prefetch<Stride * lanes8>(line_.next_in + Stride * x);
    const U8 bytes = shift_and_narrow<result_bits>(read(x) + first_chroma, read(x + lanes16) + second_chroma);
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

template <PairSource Source, ChromaFilter Filter>
void luma_with_chroma(const LumaMap& map, const Line& line, const RowTaps& taps) {
  using Chroma = Upsampler<Source, Filter>;
  const LumaMapper<luma_stride(Source)> write(map, line);
  const Two<I16> weights = {Chroma::multiplier(map.chroma[0]), Chroma::multiplier(map.chroma[1])};
  Chroma::for_row(line.width, taps, [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second) V4L2COLOR_LAMBDA {
    write(x, weigh(first, weights), weigh(second, weights));
  });
}

inline void interleave(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width) {
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<U8> both = zip(load_as(u8, even + x), load_as(u8, odd + x));
    store_bytes(both.first, out + 2 * x);
    store_bytes(both.second, out + 2 * x + lanes8);
  });
}

template <PairSource Source, ChromaFilter Filter>
void unpack_ycbcr(const RowTaps& taps, const std::uint8_t* luma, const std::array<std::int16_t*, 3>& out,
                  int width) {
  using Chroma = Upsampler<Source, Filter>;
  const std::array rows = out;
  const int position = luma_position(taps);
  const U8 to_top = quad_table(-1, position, -1, position + 2);
  const auto store = [&](std::ptrdiff_t x, Two<I16> chroma) V4L2COLOR_LAMBDA {
    hn::StoreU(load_luma<luma_stride(Source)>(luma, x, to_top) ^ hn::SignBit(i16), i16, rows[0] + x);
    hn::StoreU(chroma.first * Chroma::multiplier(2), i16, rows[1] + x);
    hn::StoreU(chroma.second * Chroma::multiplier(2), i16, rows[2] + x);
  };
  Chroma::for_row(width, taps, [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second) V4L2COLOR_LAMBDA {
    store(x, first);
    store(x + lanes16, second);
  });
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
