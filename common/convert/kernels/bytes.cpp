#include "convert/kernels/bytes.h"

#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/bytes.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/pair_pieces-inl.h"
#include "convert/kernels/rgb_pieces-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {
namespace {

#if HWY_TARGET == HWY_EMU128
const ByteKernels* table() { return nullptr; }
#else

/// Calls `body(x)` for each block of a row. The last block moves back, to end where the row does.
template <std::ptrdiff_t Block, class Body>
HWY_INLINE void for_blocks(std::ptrdiff_t width, Body body) {
  const std::ptrdiff_t last = width - Block;
  for (std::ptrdiff_t x = 0; x < last; x += Block) body(x);
  body(last);
}

HWY_INLINE I16 whole_codes(I16 result) { return hn::ShiftRight<result_bits>(result); }

HWY_INLINE Two<I16> rounded_codes(Two<I16> negated_pairs) {
  const I16 factor = hn::Set(i16, -32768 / 128);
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
    const I16 neutral_and_half = hn::Set(i16, 257 << (result_bits - 1));
    return whole_codes(weigh({pairs, swap_pairs(pairs)}, weights) + neutral_and_half);
  };
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> pairs = read(x);
    store_pairs<Planar>({codes(pairs.first), codes(pairs.second)}, out, x, range.first, range.second);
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
      constexpr int bits = decltype(fraction_bits)::value - 1;
      const I16 results = upper_halves(dot_pairs(pairs, matrix.first), dot_pairs(pairs, matrix.second));
      return hn::ShiftRight<bits>(results + hn::Set(i16, 257 << (bits - 1)));
    };
    for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      store_pairs<Planar>({codes(filter(x)), codes(filter(x + lanes16))}, out, x);
    });
  };
  if (taps.weights == std::array{16, 48, 48, 16}) {
    write(std::integral_constant<int, difference_bits + 3>(), [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      return row(0, x) + row(3, x) + (row(1, x) + row(2, x)) * hn::Set(i16, 3);
    });
  } else {
    write(std::integral_constant<int, 7>(),
          [&, weights = std::array{weight(0), weight(1), weight(2), weight(3)}](std::ptrdiff_t x)
              V4L2COLOR_LAMBDA {
                return row(0, x) * weights[0] + row(1, x) * weights[1] + row(2, x) * weights[2] +
                       row(3, x) * weights[3];
              });
  }
}

template <bool Planar>
void split_packed(const RowTaps& taps, std::ptrdiff_t ahead, std::array<std::uint8_t*, 2> luma,
                  std::array<std::uint8_t*, 2> chroma, int width) {
  const PairReader<PairSource::packed, 4> read(taps);
  const std::array rows = taps.rows[0];
  const int position = 1 - taps.positions[0] % 2;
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

template <int PixelBytes>
class DotProduct {
 public:
  HWY_INLINE explicit DotProduct(const Dot& dot)
      : reader({dot.positions[0], dot.positions[2], dot.positions[1], dot.positions[2]}),
        small_(byte_weights(dot.small[0], dot.small[1], dot.small[2], dot.small[3])),
        large_(set_pairs(dot.large[0], dot.large[1])),
        offset_(hn::Set(half_u8, dot.offset)) {}

  /// Takes the pixels that `reader` gave.
  HWY_INLINE void store(Two<U8> even_and_odd, std::uint8_t* out) const {
    const I16 results = upper_halves(dot_pairs(dot_bytes(even_and_odd.first, small_), large_),
                                     dot_pairs(dot_bytes(even_and_odd.second, small_), large_));
    hn::StoreU(low_bytes(hn::MulFixedPoint15(results, hn::Set(i16, 32768 >> result_bits))) + offset_, half_u8,
               out);
  }

  RgbReader<PixelBytes> reader;

 private:
  I16 small_;
  I16 large_;
  hn::Vec<decltype(half_u8)> offset_;
};

/// Filters with 1 2 1 over 4, or 1 3 3 1 over 8.
template <int PixelBytes, bool Cosited>
void split_rgb(const Dot& dot, const Line& work, std::int16_t* differences) {
  const Line line = work;
  const DotProduct<PixelBytes> luma(dot);
  const auto read = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<PixelBytes * lanes16>(line.next_in + PixelBytes * x);
    const Two<U8> pixels = luma.reader(line.in + PixelBytes * x);
    luma.store(pixels, line.out + x);
    constexpr int even = (1 << difference_bits) / (Cosited ? 2 : 8);
    constexpr int odd = (1 << difference_bits) / (Cosited ? 4 : 8);
    return Two<I16>{dot_bytes(pixels.first, byte_weights(even, -even, even, -even)),
                    dot_bytes(pixels.second, byte_weights(odd, -odd, odd, -odd))};
  };
  for_blocks_with_neighbours<lanes16>(
      line.width, read, [&](std::ptrdiff_t x, I16 before, Two<I16> block, I16 after) V4L2COLOR_LAMBDA {
        // Left of the row's start stands its first pixel again, which had twice an odd pixel's weight.
        const I16 left = previous_pairs(Cosited && x == 0 ? hn::ShiftRight<1>(before) : before, block.second);
        const I16 inner = block.first + block.second;
        hn::StoreU(Cosited ? inner + left : inner * hn::Set(i16, 3) + left + next_pairs(block.first, after),
                   i16, differences + x);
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

void pick_luma(const LumaMap& map, const Line& work) {
  const Line line = work;
  const int position = map.position;
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<2 * lanes8>(line.next_in + 2 * x);
    store_bytes(
        every_other_byte({load_as(u8, line.in + 2 * x), load_as(u8, line.in + 2 * x + lanes8)}, position),
        line.out + x);
  });
}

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

template <int PixelBytes>
void from_rgb(const Dot& dot, const Line& work) {
  const Line line = work;
  const DotProduct<PixelBytes> codes(dot);
  for_blocks<lanes16>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    codes.store(codes.reader(line.in + PixelBytes * x), line.out + x);
  });
}

template <class Reader, bool Cosited>
void to_samples(const RowTaps& taps, const std::uint8_t* luma, const std::array<std::int16_t*, 3>& out,
                int width) {
  using Chroma = Interpolator<Reader, Cosited>;
  const std::array rows = out;
  const int position = 1 - taps.positions[0] % 2;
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

void to_words(const WordMap& operands, const Line& work) {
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

template <RgbStorage Storage>
void from_samples(const std::array<const std::int16_t*, 3>& colours, std::uint8_t fourth, std::uint8_t* out,
                  int width) {
  const std::array rows = colours;
  const auto codes = [](const std::int16_t* samples) V4L2COLOR_LAMBDA {
    return hn::MulFixedPoint15(hn::LoadU(i16, samples), hn::Set(i16, 32768 / 256)) + hn::Set(i16, 128);
  };
  for_blocks<lanes16>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_rgb<Storage>(codes(rows[0] + x), codes(rows[1] + x), codes(rows[2] + x), hn::Set(i16, fourth), out,
                       x);
  });
}

void interleave(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width) {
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

void shuffle_row(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const auto reorder = shuffler(order);
  for_blocks<lanes8>(
      bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { store_bytes(reorder(load_as(u8, in + x)), out + x); });
}

void deepen(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const auto reorder = shuffler(order);
  for_blocks<lanes16>(bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(reorder(load_zipped(in + x, in + x)), out + 2 * x);
  });
}

void make_shallower(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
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

void halve(const std::array<int, 4>& weights, const std::uint8_t* in, std::int16_t* out, int samples) {
  const I16 left = byte_weights(weights[0], weights[1], weights[0], weights[1]);
  const I16 right = byte_weights(weights[2], weights[3], weights[2], weights[3]);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    const I16 sum =
        dot_bytes(load_as(u8, in + 2 * x - 1), left) + dot_bytes(load_as(u8, in + 2 * x + 1), right);
    hn::StoreU((sum + sum) ^ hn::SignBit(i16), i16, out + x);
  }
}

/// Calls `select` with the reader of at most two taps for a source, as a template argument.
template <class Select>
auto with_reader(PairSource source, Select select) {
  if (source == PairSource::packed) return select.template operator()<PairReader<PairSource::packed, 1> >();
  if (source == PairSource::planar) return select.template operator()<PairReader<PairSource::planar, 2> >();
  return select.template operator()<PairReader<PairSource::semi_planar, 2> >();
}

template <class Reader>
ByteKernels::WritePairs pair_writer(bool planar) {
  return planar ? &write_pairs<Reader, true> : &write_pairs<Reader, false>;
}

ByteKernels::WritePairs select_write_pairs(PairSource source, int taps, bool planar) {
  if (source == PairSource::differences) return planar ? &write_differences<true> : &write_differences<false>;
  if (taps <= (source == PairSource::packed ? 1 : 2))
    return with_reader(source, [=]<class Reader>() { return pair_writer<Reader>(planar); });
  if (source == PairSource::packed) return pair_writer<PairReader<PairSource::packed, 4> >(planar);
  if (source == PairSource::planar) return pair_writer<PairReader<PairSource::planar, 4> >(planar);
  return pair_writer<PairReader<PairSource::semi_planar, 4> >(planar);
}

ByteKernels::SplitPacked select_split_packed(bool planar) {
  return planar ? &split_packed<true> : &split_packed<false>;
}

ByteKernels::SplitRgb select_split_rgb(int pixel_bytes, bool cosited) {
  if (pixel_bytes == 3) return cosited ? &split_rgb<3, true> : &split_rgb<3, false>;
  return cosited ? &split_rgb<4, true> : &split_rgb<4, false>;
}

ByteKernels::Luma select_luma(int stride) { return stride == 1 ? &luma<1> : &luma<2>; }

ByteKernels::LumaWithChroma select_luma_with_chroma(PairSource source, bool cosited) {
  return with_reader(source, [=]<class Reader>() {
    return cosited ? &luma_with_chroma<Reader, true> : &luma_with_chroma<Reader, false>;
  });
}

template <class Reader, bool Cosited>
constexpr std::array to_rgb_by_storage = {&to_rgb<Reader, Cosited, RgbStorage::three>,
                                          &to_rgb<Reader, Cosited, RgbStorage::fourth_last>,
                                          &to_rgb<Reader, Cosited, RgbStorage::fourth_first>};

ByteKernels::ToRgb select_to_rgb(PairSource source, bool cosited, RgbStorage storage) {
  return with_reader(source, [=]<class Reader>() {
    return (cosited ? to_rgb_by_storage<Reader, true> : to_rgb_by_storage<Reader, false>)
        .at(static_cast<std::size_t>(storage));
  });
}

ByteKernels::FromRgb select_from_rgb(int pixel_bytes) {
  return pixel_bytes == 3 ? &from_rgb<3> : &from_rgb<4>;
}

ByteKernels::ToSamples select_to_samples(PairSource source, bool cosited) {
  return with_reader(source, [=]<class Reader>() {
    return cosited ? &to_samples<Reader, true> : &to_samples<Reader, false>;
  });
}

ByteKernels::FromSamples select_from_samples(RgbStorage storage) {
  constexpr std::array kernels = {&from_samples<RgbStorage::three>, &from_samples<RgbStorage::fourth_last>,
                                  &from_samples<RgbStorage::fourth_first>};
  return kernels.at(static_cast<std::size_t>(storage));
}

const ByteKernels* table() {
  static const ByteKernels kernels = {
      .write_pairs = select_write_pairs,
      .split_rgb = select_split_rgb,
      .split_packed = select_split_packed,
      .luma = select_luma,
      .pick_luma = pick_luma,
      .luma_with_chroma = select_luma_with_chroma,
      .to_rgb = select_to_rgb,
      .from_rgb = select_from_rgb,
      .to_samples = select_to_samples,
      .to_words = to_words,
      .from_samples = select_from_samples,
      .interleave = interleave,
      .shuffle = shuffle_row,
      .deepen = deepen,
      .make_shallower = make_shallower,
      .halve = halve,
      .target = hwy::TargetName(HWY_TARGET),
  };
  return &kernels;
}

#endif

}  // namespace
}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v4l2color {

HWY_EXPORT(table);
const ByteKernels* bytes_kernels() { return HWY_DYNAMIC_DISPATCH(table)(); }

}  // namespace v4l2color
#endif
