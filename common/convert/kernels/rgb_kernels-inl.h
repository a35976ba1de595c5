// The kernels of bytes.h that read or write R'G'B'.
#if defined(V4L2COLOR_RGB_KERNELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_RGB_KERNELS_INL_H
#undef V4L2COLOR_RGB_KERNELS_INL_H
#else
#define V4L2COLOR_RGB_KERNELS_INL_H
#endif

#include <type_traits>

#include "convert/kernels/chroma_load_store-inl.h"
#include "convert/kernels/rgb_load_store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

template <class Reader, bool Cosited, RgbStorage Storage>
void to_rgb(const RgbMap& map, const Line& work, const RowTaps& taps) {
  using Chroma = Interpolator<Reader, Cosited>;
  const Line line = work;
  const Two<I16> green = {Chroma::multiplier(map.green[0]), Chroma::multiplier(map.green[1])};
  const Two<I16> outer = {Chroma::multiplier(map.outer[0]), Chroma::multiplier(map.outer[1])};
  const I16 unit =
      hn::Set(i16, static_cast<std::int16_t>(map.unit << (Reader::packed ? 8 * map.position : 0)));
  const I16 black = hn::Set(i16, static_cast<std::int16_t>(map.black * map.unit));
  const I16 gain = hn::Set(i16, map.gain);
  const I16 fourth = hn::Set(i16, map.fourth);
  const auto convert = [&](std::ptrdiff_t x, Two<I16> chroma) V4L2COLOR_LAMBDA {
    const I16 grey =
        (Reader::packed ? dot_bytes(load_as(u8, line.in + 2 * x), unit) : load_widened(line.in + x) * unit) -
        black;
    store_rgb<Storage>(hn::MulFixedPoint15(grey + hn::MulFixedPoint15(chroma.first, outer.first), gain),
                       hn::MulFixedPoint15(grey + weigh(chroma, green), gain),
                       hn::MulFixedPoint15(grey + hn::MulFixedPoint15(chroma.second, outer.second), gain),
                       fourth, line.out, x);
  };
  Chroma::for_blocks(line.width, taps,
                     [&](std::ptrdiff_t x, Two<I16> first, Two<I16> second) V4L2COLOR_LAMBDA {
                       prefetch<Reader::luma_stride * lanes8>(line.next_in + Reader::luma_stride * x);
                       convert(x, first);
                       convert(x + lanes16, second);
                     });
}

template <RgbStorage Storage>
void from_samples(const std::array<const std::int16_t*, 3>& colours, std::uint8_t fourth, std::uint8_t* out,
                  int width) {
  const std::array rows = colours;
  const auto codes = [](const std::int16_t* samples) V4L2COLOR_LAMBDA {
    return hn::MulFixedPoint15(hn::LoadU(i16, samples), rounding_shift(8)) + hn::Set(i16, 128);
  };
  for_blocks<lanes16>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_rgb<Storage>(codes(rows[0] + x), codes(rows[1] + x), codes(rows[2] + x), hn::Set(i16, fourth), out,
                       x);
  });
}

/// The fraction bits of differences. Vertical weights are sixteenths at the finest, and add the rest.
constexpr int difference_bits = 3;

/// Chroma from full-range R'G'B' stays in range, and its weights are at most a half.
template <bool Planar>
void write_differences(const PairMap& map, const RowTaps& taps, std::array<std::uint8_t*, 2> out, int width) {
  const std::array rows = taps.rows[0];
  const auto doubled = [](std::int16_t weight) { return static_cast<std::int16_t>(2 * weight); };
  const Two<I16> matrix = {set_pairs(doubled(map.straight[0]), doubled(map.crossed[0])),
                           set_pairs(doubled(map.crossed[1]), doubled(map.straight[1]))};
  const auto row = [&](int i, std::ptrdiff_t x) V4L2COLOR_LAMBDA { return load_as(i16, rows[i] + 2 * x); };
  const auto weight = [&](int i) V4L2COLOR_LAMBDA {
    return hn::Set(i16, static_cast<std::int16_t>(taps.weights[i] >> difference_bits));
  };
  const auto write = [&](auto fraction_bits, auto filter) V4L2COLOR_LAMBDA {
    const auto codes = [&](I16 pairs) V4L2COLOR_LAMBDA {
      // The upper half of a product with 15 fraction bits has one bit less than the pairs.
      constexpr int bits = decltype(fraction_bits)::value - 1;
      const I16 results = upper_halves(dot_pairs(pairs, matrix.first), dot_pairs(pairs, matrix.second));
      return hn::ShiftRight<bits>(results + neutral_and_half(bits));
    };
    for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      store_pairs<Planar>({codes(filter(x)), codes(filter(x + lanes16))}, out, x);
    });
  };
  // 1 3 3 1 over 8, the filter of progressive 4:2:0, needs only one multiplication.
  if (taps.weights == std::array{16, 48, 48, 16}) {
    write(std::integral_constant<int, difference_bits + 3>(), [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      return row(0, x) + row(3, x) + (row(1, x) + row(2, x)) * hn::Set(i16, 3);
    });
  } else {
    write(std::integral_constant<int, pair_bits>(),
          [&, weights = std::array{weight(0), weight(1), weight(2), weight(3)}](std::ptrdiff_t x)
              V4L2COLOR_LAMBDA {
                return row(0, x) * weights[0] + row(1, x) * weights[1] + row(2, x) * weights[2] +
                       row(3, x) * weights[3];
              });
  }
}

template <int PixelBytes>
class DotProduct {
 public:
  HWY_INLINE explicit DotProduct(const RgbWeights& weights)
      : reader({weights.positions[0], weights.positions[2], weights.positions[1], weights.positions[2]}),
        small_(byte_weights(weights.small[0], weights.small[1], weights.small[2], weights.small[3])),
        large_(set_pairs(weights.large[0], weights.large[1])),
        offset_(hn::Set(half_u8, weights.offset)) {}

  /// Takes the pixels that `reader` gave.
  HWY_INLINE void store(Two<U8> even_and_odd, std::uint8_t* out) const {
    const I16 results = upper_halves(dot_pairs(dot_bytes(even_and_odd.first, small_), large_),
                                     dot_pairs(dot_bytes(even_and_odd.second, small_), large_));
    hn::StoreU(low_bytes(hn::MulFixedPoint15(results, rounding_shift(result_bits))) + offset_, half_u8, out);
  }

  RgbReader<PixelBytes> reader;

 private:
  I16 small_;
  I16 large_;
  hn::Vec<decltype(half_u8)> offset_;
};

/// Filters with 1 2 1 over 4, or 1 3 3 1 over 8.
template <int PixelBytes, bool Cosited>
void split_rgb(const RgbWeights& weights, const Line& work, std::int16_t* differences) {
  const Line line = work;
  const DotProduct<PixelBytes> luma(weights);
  const auto read = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<PixelBytes * lanes16>(line.next_in + PixelBytes * x);
    const Two<U8> pixels = luma.reader(line.in + PixelBytes * x);
    luma.store(pixels, line.out + x);
    // Each pixel takes its weight in the filter here, but for the threes of 1 3 3 1.
    constexpr int even = (1 << difference_bits) / (Cosited ? 2 : 8);
    constexpr int odd = (1 << difference_bits) / (Cosited ? 4 : 8);
    return Two<I16>{dot_bytes(pixels.first, byte_weights(even, -even, even, -even)),
                    dot_bytes(pixels.second, byte_weights(odd, -odd, odd, -odd))};
  };
  for_blocks_with_neighbours<lanes16>(
      line.width, read, [&](std::ptrdiff_t x, I16 before, Two<I16> block, I16 after) V4L2COLOR_LAMBDA {
        // The first pixel repeats to the left. There it is an odd pixel, with half the weight that it was
        // given.
        const I16 left = previous_pairs(Cosited && x == 0 ? hn::ShiftRight<1>(before) : before, block.second);
        const I16 inner = block.first + block.second;
        hn::StoreU(Cosited ? inner + left : inner * hn::Set(i16, 3) + left + next_pairs(block.first, after),
                   i16, differences + x);
      });
}

template <int PixelBytes>
void from_rgb(const RgbWeights& weights, const Line& work) {
  const Line line = work;
  const DotProduct<PixelBytes> codes(weights);
  for_blocks<lanes16>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    codes.store(codes.reader(line.in + PixelBytes * x), line.out + x);
  });
}

inline void to_words(const WordMap& operands, const Line& work) {
  const WordMap map = operands;
  const Line line = work;
  const RgbReader<4> read({map.fields[0].position, map.fields[1].position, map.fields[2].position, 0});
  for_blocks<lanes16>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<U8> pixels = read(line.in + 4 * x);
    const Two<I16> halves = transpose_pairs(hn::BitCast(i16, pixels.first), hn::BitCast(i16, pixels.second));
    const I16 low = hn::Set(i16, 0xff);
    const std::array bytes = {halves.first & low, hn::ShiftRight<8>(halves.first) & low, halves.second & low};
    I16 word = hn::Set(i16, map.fill);
    V4L2COLOR_UNROLL
    for (int i = 0; i < 3; ++i)
      word |=
          hn::MulFixedPoint15(bytes[i], hn::Set(i16, map.fields[i].gain)) * hn::Set(i16, map.fields[i].place);
    store_bytes(word, line.out + 2 * x);
  });
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
