// SPDX-License-Identifier: LGPL-2.1-or-later
// The kernels of bytes.h that read or write R'G'B'.
#if defined(V4L2COLOR_RGB_KERNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_RGB_KERNELS_INL_H
#undef V4L2COLOR_RGB_KERNELS_INL_H
#else
#define V4L2COLOR_RGB_KERNELS_INL_H
#endif

#include "convert/kernels/chroma_load_store-inl.h"
#include "convert/kernels/rgb_load_store-inl.h"
#include "convert/kernels/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// `lanes16` luma bytes, times a factor that is below 128.
template <int Stride>
class ScaledLuma {
 public:
  HWY_INLINE ScaledLuma(int position, int factor)
      : pick_(quad_table(position, -1, position + 2, -1)),
        factor_(hn::Set(i16, static_cast<std::int16_t>(factor << (multiplies_bytes ? 8 * position : 0)))) {}

  HWY_INLINE I16 operator()(const std::uint8_t* row, std::ptrdiff_t x) const {
    if constexpr (multiplies_bytes) return dot_bytes(load_as(u8, row + 2 * x), factor_);
    return (Stride == 1 ? load_widened(row + x) : shuffle(load_as(i16, row + 2 * x), pick_)) * factor_;
  }

 private:
  /// x86 picks and multiplies in one step, with a weight of 0 for chroma.
  static constexpr bool multiplies_bytes = Stride == 2 && HWY_ARCH_X86;

  U8 pick_;
  I16 factor_;
};

template <PairSource Source, ChromaFilter Filter, RgbStorage Storage>
void to_rgb(const RgbMap& map, const Line& work, const RowTaps& taps) {
  using Chroma = Upsampler<Source, Filter>;
  constexpr int stride = luma_stride(Source);
  const Line line = work.copy();
  const Two<I16> green = {Chroma::multiplier(map.green[0]), Chroma::multiplier(map.green[1])};
  const Two<I16> outer = {Chroma::multiplier(map.outer[0]), Chroma::multiplier(map.outer[1])};
  const ScaledLuma<stride> luma(map.position, map.unit);
  const I16 black = hn::Set(i16, static_cast<std::int16_t>(map.black * map.unit));
  const I16 gain = hn::Set(i16, map.gain);
  const I16 filler = hn::Set(i16, map.filler);
  // Packed chroma is in the row of luma, which is then loaded only once.
  RowTaps rows = taps;
  if constexpr (Source == PairSource::packed) rows.rows[0][0] = line.in;
  Chroma::for_row(line.width, rows, [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second) V4L2COLOR_LAMBDA {
    const auto colours = [&](int half) V4L2COLOR_LAMBDA {
      const Two<I16> chroma = half == 0 ? first : second;
      const I16 grey = luma(line.in, x + half * lanes16) - black;
      return std::array{hn::MulFixedPoint15(grey + hn::MulFixedPoint15(chroma.first, outer.first), gain),
                        hn::MulFixedPoint15(grey + weigh(chroma, green), gain),
                        hn::MulFixedPoint15(grey + hn::MulFixedPoint15(chroma.second, outer.second), gain)};
    };
    std::uint8_t* out = line.out + pixel_bytes(Storage) * x;
    prefetch<stride * lanes8>(line.next_in + stride * x);
    prefetch_output<pixel_bytes(Storage) * lanes8>(out);
    store_rgb<Storage>(colours, filler, out);
  });
}

#if V4L2COLOR_AVX2
/// `to_rgb` for `nearest` and four bytes a pixel. It weighs each pair once, and moves nothing between the
/// halves of a vector.
template <PairSource Source, RgbStorage Storage>
void to_rgb_in_store_order(const RgbMap& map, const Line& work, const RowTaps& taps) {
  constexpr int stride = luma_stride(Source);
  const Line line = work.copy();
  const std::array chroma = {taps.rows[0][0], taps.rows[Source == PairSource::planar ? 1 : 0][0]};
  // Pairs have 8 fraction bits here. Green's product loses one more as its upper half is taken.
  const I16 outer =
      set_pairs(static_cast<std::int16_t>(map.outer[0] / 2), static_cast<std::int16_t>(map.outer[1] / 2));
  const I16 green = set_pairs(map.green[0], map.green[1]);
  const I16 unit = hn::Set(i16, static_cast<std::int16_t>(map.unit << 8 * map.position));
  const I16 black = hn::Set(i16, static_cast<std::int16_t>(map.black * map.unit));
  const I16 gain = hn::Set(i16, map.gain);
  const U8 filler = hn::Set(u8, map.filler);
  const Two<U8> repeat = {quad_table(0, 1, 0, 1), quad_table(2, 3, 2, 3)};
  // From 16 bytes: luma to the bottom of each lane, and a pair's members to the tops of its two.
  const U8 widen = hn::Load(u8, constants<std::uint8_t, lanes8>(
                                    [](int i) { return i % 2 == 0 ? pixel_in_store_order(i / 2) : -1; }));
  const U8 lift = hn::Load(u8, constants<std::uint8_t, lanes8>(
                                   [](int i) { return i % 2 == 0 ? -1 : pixel_in_store_order(i / 2); }));
  const U8 pick = Source == PairSource::packed ? quad_table(-1, taps.positions[0], -1, taps.positions[1])
                                               : lift ^ hn::Set(u8, is_swapped(taps) ? 1 : 0);

  const auto read = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    if constexpr (Source == PairSource::packed) {
      const U8 bytes = load_in_store_order(line.in + 2 * x);
      return Two<I16>{dot_bytes(bytes, unit), hn::BitCast(i16, shuffle(bytes, pick))};
    }
    const U8 pairs = Source == PairSource::planar
                         ? hn::InterleaveLower(u8, repeat_8_bytes(chroma[0] + (x >> 1)),
                                               repeat_8_bytes(chroma[1] + (x >> 1)))
                         : hn::LoadDup128(u8, chroma[0] + x);
    return Two<I16>{hn::BitCast(i16, shuffle(hn::LoadDup128(u8, line.in + x), widen)) * unit,
                    hn::BitCast(i16, shuffle(pairs, pick))};
  };
  const auto colours = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> both = read(x);
    const I16 pairs = both.second ^ hn::SignBit(i16);
    const I16 outer_terms = hn::MulFixedPoint15(pairs, outer);
    const auto colour = [&](I16 terms, U8 member) V4L2COLOR_LAMBDA {
      return hn::MulFixedPoint15(both.first - black + shuffle(terms, member), gain);
    };
    return std::array{colour(outer_terms, repeat.first),
                      colour(hn::BitCast(i16, dot_pairs(pairs, green)), repeat.second),
                      colour(outer_terms, repeat.second)};
  };
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<stride * lanes8>(line.next_in + stride * x);
    prefetch_output<4 * lanes8>(line.out + 4 * x);
    store_from_store_order<Storage>({colours(x), colours(x + lanes16)}, filler, line.out + 4 * x);
  });
}
#endif

template <RgbStorage Storage, bool Matrix>
void pack_rgb(const Mix* mixes, const void* const* rows, std::uint8_t filler, std::uint8_t* out, int width) {
  using Sums = std::conditional_t<Matrix, FixedAffine<3>, FixedSum<1>>;
  constexpr int step = Matrix ? 0 : 1;
  const std::array sums = {Sums(mixes[0], rows), Sums(mixes[1], rows + step),
                           Sums(mixes[2], rows + step + step)};
  const auto codes = [](I16 samples) V4L2COLOR_LAMBDA {
    return hn::MulFixedPoint15(samples, rounding_shift(8)) + hn::Set(i16, 128);
  };
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const auto colours = [&](int half) V4L2COLOR_LAMBDA {
      const std::ptrdiff_t first = x + half * lanes16;
      return std::array{codes(sums[0](first)), codes(sums[1](first)), codes(sums[2](first))};
    };
    prefetch_output<pixel_bytes(Storage) * lanes8>(out + pixel_bytes(Storage) * x);
    store_rgb<Storage>(colours, hn::Set(i16, filler), out + pixel_bytes(Storage) * x);
  });
}

/// The differences of each half of a block, for its even pixels and then its odd ones.
using Differences = Two<Two<I16>>;

/// A pixel's weight in the horizontal filter, 1 2 1 or 1 3 3 1, leaving out the threes.
constexpr int even_weight(ChromaFilter filter) { return filter == ChromaFilter::cosited ? 2 : 1; }

/// Adds up the weighted differences that `read(x)` gives, for each pair of a row. `store(sums, x)` takes
/// those of `lanes16` pixels.
template <ChromaFilter Filter, class Read, class Store>
HWY_INLINE void filter_differences(std::ptrdiff_t width, const Read& read, Store store) {
  if constexpr (Filter == ChromaFilter::cosited) {
    I16 before = hn::Zero(i16);
    const auto start = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      // The first pixel repeats to the left. There it is an odd pixel, with half the weight that it was
      // given.
      const Differences block = read(x == 0 ? 0 : x - lanes8);
      before = x == 0 ? hn::ShiftRight<1>(repeat_first(leftmost(block))) : rightmost(block);
    };
    for_blocks<lanes8>(width, start, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      const auto [first, second] = read(x);
      store(first.first + first.second + previous_pairs(before, first.second), x);
      store(second.first + second.second + previous_pairs(first.second, second.second), x + lanes16);
      before = second.second;
    });
  } else {
    const auto sums = [](I16 before, Two<I16> half, I16 after) V4L2COLOR_LAMBDA {
      return (half.first + half.second) * hn::Set(i16, 3) + previous_pairs(before, half.second) +
             next_pairs(half.first, after);
    };
    for_blocks_with_neighbours<lanes8>(
        width, read, [&](std::ptrdiff_t x, I16 before, const Differences& block, I16 after) V4L2COLOR_LAMBDA {
          store(sums(before, block.first, block.second.first), x);
          store(sums(block.first.second, block.second, after), x + lanes16);
        });
  }
}

template <class Reader, ChromaFilter Filter>
void split_rgb(const RgbWeights& weights, const Line& work, std::int16_t* differences) {
  const Line line = work.copy();
  const Reader reader(weights);
  const auto read = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<Reader::stride * lanes8>(line.next_in + Reader::stride * x);
    prefetch_output<lanes8>(line.out + x);
    const auto pixels = reader(line.in, x);
    const Two<I16> even = Reader::template differences<false, even_weight(Filter)>(pixels);
    const Two<I16> odd = Reader::template differences<true, 1>(pixels);
    store_bytes(reader.weigh(pixels), line.out + x);
    return Differences{{even.first, odd.first}, {even.second, odd.second}};
  };
  filter_differences<Filter>(line.width, read, [&](I16 sums, std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    hn::StoreU(sums, i16, differences + x);
  });
}

template <ChromaFilter Filter>
void split_centred(const CentredWeights& luma, const std::array<const std::int16_t*, 3>& colours,
                   std::uint8_t* out, std::int16_t* differences, int width) {
  const std::array rows = colours;
  const std::array weights = {hn::Set(i16, luma.weights[0]), hn::Set(i16, luma.weights[1]),
                              hn::Set(i16, luma.weights[2])};
  const I16 bias = hn::Set(i16, luma.bias);
  const auto load = [&](int c, std::ptrdiff_t x) V4L2COLOR_LAMBDA { return hn::LoadU(i16, rows[c] + x); };
  const auto results = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    return hn::SaturatedAdd(weigh({load(0, x), load(1, x)}, {weights[0], weights[1]}) +
                                hn::MulFixedPoint15(load(2, x), weights[2]),
                            bias);
  };
  // Centred codes have 8 fraction bits. They lose as many as leave `pair_bits` after the filter.
  const auto pairs = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const auto coarse = [&](int c) V4L2COLOR_LAMBDA {
      return hn::MulFixedPoint15(load(c, x), rounding_shift(8 - pair_bits + difference_bits(Filter)));
    };
    const Two<I16> both = transpose_pairs(coarse(0) - coarse(1), coarse(2) - coarse(1));
    return Two<I16>{both.first * hn::Set(i16, even_weight(Filter)), both.second};
  };
  const auto read = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Differences block = {pairs(x), pairs(x + lanes16)};
    store_bytes(shift_and_narrow<pair_bits>(results(x), results(x + lanes16)), out + x);
    return block;
  };
  filter_differences<Filter>(width, read, [&](I16 sums, std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    hn::StoreU(hn::MulFixedPoint15(sums, rounding_shift(pair_bits - centred_difference_bits)), i16,
               differences + x);
  });
}

template <class Reader>
void from_rgb_nearest(const RgbWeights& weights, const PairMap& map, const Line& work, PairRows chroma) {
  const Line line = work.copy();
  const Reader reader(weights);
  const PairMatrix matrix(map);
  store_pairs(chroma, line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<Reader::stride * lanes8>(line.next_in + Reader::stride * x);
    prefetch_output<lanes8>(line.out + x);
    const auto pixels = reader(line.in, x);
    store_bytes(reader.weigh(pixels), line.out + x);
    return matrix(Reader::template differences<false, 1 << result_bits>(pixels));
  });
}

template <class Reader>
void from_rgb(const RgbWeights& weights, const Line& work) {
  const Line line = work.copy();
  const Reader reader(weights);
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<Reader::stride * lanes8>(line.next_in + Reader::stride * x);
    prefetch_output<lanes8>(line.out + x);
    store_bytes(reader.weigh(reader(line.in, x)), line.out + x);
  });
}

inline void to_rgb16(const Rgb16Map& operands, const Line& work) {
  const Rgb16Map map = operands;
  const Line line = work.copy();
  const QuadReader<4> read(map.positions);
  const auto field = [&](int c, I16 bytes) V4L2COLOR_LAMBDA {
    return hn::MulFixedPoint15(bytes & hn::Set(i16, 0xff), hn::Set(i16, map.gains[c])) *
           hn::Set(i16, map.places[c]);
  };
  for_blocks<lanes16>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<U8> pixels = read(line.in + 4 * x);
    const Two<I16> halves = transpose_pairs(hn::BitCast(i16, pixels.first), hn::BitCast(i16, pixels.second));
    const I16 words =
        field(0, halves.first) | field(1, hn::ShiftRight<8>(halves.first)) | field(2, halves.second);
    store_bytes(QuadReader<4>::in_order(words | hn::Set(i16, map.fill)), line.out + 2 * x);
  });
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
