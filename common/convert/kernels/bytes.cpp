#include "convert/kernels/bytes.h"

#include <algorithm>
#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/bytes.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/byte_pieces-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {
namespace {

template <class Reader>
void read_pairs(const RowTaps& taps, std::int16_t* pairs, int width) {
  const Reader read(taps);
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> both = read.pairs(x);
    hn::StoreU(both.first, i16, pairs + x);
    hn::StoreU(both.second, i16, pairs + x + lanes16);
  });
  std::copy_n(pairs, 2, pairs - 2);
  std::copy_n(pairs + width - 2, 2, pairs + width);
}

/// `bytes(x)` gives the chroma of `lanes8` pixels.
template <bool Planar, class Bytes>
HWY_INLINE void store_chroma(std::array<std::uint8_t*, 2> out, int width, Bytes bytes) {
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    if constexpr (Planar) {
      const U8 split = gather_halves(shuffle(bytes(x), byte_table([](int i) { return i % 8 * 2 + i / 8; })));
      hn::StoreU(hn::LowerHalf(half_u8, split), half_u8, out[0] + x / 2);
      hn::StoreU(hn::UpperHalf(half_u8, split), half_u8, out[1] + x / 2);
    } else {
      store_bytes(bytes(x), out[0] + x);
    }
  });
}

template <class Reader, bool Planar>
void write_pairs(const RowTaps& taps, const PairMap& map, std::array<std::uint8_t*, 2> out, int width) {
  const Reader read(taps);
  if constexpr (requires { &Reader::negated; }) {
    if (map.identity) {
      store_chroma<Planar>(out, width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
        const Two<I16> sums = read.negated(x);
        const I16 to_codes = hn::Set(i16, -32768 / 128);
        return narrow(hn::MulFixedPoint15(sums.first, to_codes), hn::MulFixedPoint15(sums.second, to_codes));
      });
      return;
    }
  }
  const Two<I16> weights = {set_pairs(map.straight), set_pairs(map.crossed)};
  const ByteClamp clamp(map.range);
  store_chroma<Planar>(out, width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<I16> in = read.pairs(x);
    const I16 neutral_and_half = hn::Set(i16, 257 << (result_bits - 1));
    return clamp(weigh({in.first, swap_pairs(in.first)}, weights) + neutral_and_half,
                 weigh({in.second, swap_pairs(in.second)}, weights) + neutral_and_half);
  });
}

template <int PixelBytes, int Taps>
void differences(const RowTaps& taps, std::int16_t* even, std::int16_t* odd, int width) {
  const auto rows = taps.rows[0];
  const std::uint8_t* next = rows[Taps - 1] + taps.ahead;
  const RgbReader<PixelBytes> read(
      {taps.positions[0], taps.positions[2], taps.positions[1], taps.positions[2]});
  std::array<I16, Taps> weights;
  V4L2COLOR_UNROLL
  for (int i = 0; i < Taps; ++i) {
    const int weight = taps.weights[i] / 2;
    weights[i] = byte_weights(weight, -weight, weight, -weight);
  }
  for_blocks<lanes16>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<PixelBytes * lanes16>(next + PixelBytes * x);
    Two<I16> sum = {hn::Zero(i16), hn::Zero(i16)};
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) {
      sum.first += dot_bytes(read(rows[i] + PixelBytes * x, 0), weights[i]);
      sum.second += dot_bytes(read(rows[i] + PixelBytes * x, 1), weights[i]);
    }
    const Two<U32> pairs = {hn::BitCast(u32, sum.first), hn::BitCast(u32, sum.second)};
    hn::StoreU(hn::BitCast(i16, hn::ConcatEven(u32, pairs.second, pairs.first)), i16, even + x);
    hn::StoreU(hn::BitCast(i16, hn::ConcatOdd(u32, pairs.second, pairs.first)), i16, odd + x);
  });
  std::copy_n(even, 2, odd - 2);
  std::copy_n(odd + width - 2, 2, even + width);
}

template <int Stride, Siting Site>
void luma(const LumaMap& map, const Line& work) {
  const Line line = work;
  const LumaReader<Stride> read(map);
  const Two<I16> weights = {hn::Set(i16, map.chroma[0]), hn::Set(i16, map.chroma[1])};
  const ByteClamp clamp(map.range);
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<Stride * lanes8>(line.next_in + Stride * x);
    Two<I16> sum = {read(line.in, x), read(line.in, x + lanes16)};
    if constexpr (Site != Siting::no_chroma) {
      sum.first += weigh(interpolate<Site>(line.pairs + x), weights);
      sum.second += weigh(interpolate<Site>(line.pairs + x + lanes16), weights);
    }
    store_bytes(clamp(sum.first, sum.second), line.out + x);
  });
}

void pick_luma(const LumaMap& map, const Line& work) {
  const Line line = work;
  const U8 pick = quad_table(map.position, -1, map.position + 2, -1);
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<2 * lanes8>(line.next_in + 2 * x);
    const std::uint8_t* in = line.in + 2 * x;
    store_bytes(narrow(shuffle(load_as(i16, in), pick), shuffle(load_as(i16, in + lanes8), pick)),
                line.out + x);
  });
}

template <int Stride, Siting Site, RgbStorage Storage>
void to_rgb(const RgbMap& map, const Line& work) {
  const Line line = work;
  const LumaReader<Stride> read(map.luma);
  const Two<I16> middle = {hn::Set(i16, map.luma.chroma[0]), hn::Set(i16, map.luma.chroma[1])};
  const Two<I16> outer = {hn::Set(i16, map.outer[0]), hn::Set(i16, map.outer[1])};
  const I16 fourth = hn::Set(i16, map.fourth);
  for_blocks<lanes16>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<Stride * lanes16>(line.next_in + Stride * x);
    const I16 grey = read(line.in, x);
    const Two<I16> chroma = interpolate<Site>(line.pairs + x);
    store_rgb<Storage>(
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, hn::MulFixedPoint15(chroma.first, outer.first))),
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, weigh(chroma, middle))),
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, hn::MulFixedPoint15(chroma.second, outer.second))),
        fourth, line.out, x);
  });
}

template <int PixelBytes>
void from_rgb(const Dot& dot, const Line& work) {
  const Line line = work;
  const RgbReader<PixelBytes> read({0, 1, 2, 1});
  const I16 small = byte_weights(dot.small[0], dot.small[1], dot.small[2], dot.small[3]);
  const I16 large = set_pairs(dot.large);
  const I16 bias = hn::Set(i16, dot.bias);
  const ByteClamp clamp(dot.range);
  const auto product = [&](const std::uint8_t* pixels, int half) V4L2COLOR_LAMBDA {
    return dot_pairs(
        dot_bytes(PixelBytes == 4 ? load_as(u8, pixels + half * lanes8) : read(pixels, half), small), large);
  };
  for_blocks<lanes8>(line.width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<PixelBytes * lanes8>(line.next_in + PixelBytes * x);
    const std::uint8_t* front = line.in + PixelBytes * x;
    const std::uint8_t* back = front + PixelBytes * lanes16;
    store_bytes(clamp(bias + upper_halves(product(front, 0), product(front, 1)),
                      bias + upper_halves(product(back, 0), product(back, 1))),
                line.out + x);
  });
}

void interleave(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width) {
  for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const Two<U8> both = zip(load_as(u8, even + x), load_as(u8, odd + x));
    store_bytes(both.first, out + 2 * x);
    store_bytes(both.second, out + 2 * x + lanes8);
  });
}

void shuffle_row(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const U8 source = hn::LoadDup128(u8, order.source.data());
  const U8 fill = hn::LoadDup128(u8, order.fill.data());
  for_blocks<lanes8>(bytes, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    store_bytes(shuffle(load_as(u8, in + x), source) | fill, out + x);
  });
}

/// Calls `select` with the type of the reader for a source.
template <class Select>
auto with_pair_reader(PairSource source, int taps, Select select) {
  using enum PairSource;
  if (source == packed) {
    if (taps == 1) return select(std::type_identity<PairReader<packed, 1>>());
    return select(std::type_identity<PairReader<packed, 4>>());
  }
  if (source == semi_planar) {
    if (taps <= 2) return select(std::type_identity<PairReader<semi_planar, 2>>());
    return select(std::type_identity<PairReader<semi_planar, 4>>());
  }
  if (taps <= 2) return select(std::type_identity<PairReader<planar, 2>>());
  return select(std::type_identity<PairReader<planar, 4>>());
}

ByteKernels::ReadPairs select_read_pairs(PairSource source, int taps) {
  return with_pair_reader(source, taps,
                          [](auto reader) { return &read_pairs<typename decltype(reader)::type>; });
}

ByteKernels::WritePairs select_write_pairs(PairSource source, int taps, bool planar) {
  const auto select = [=](auto reader) {
    using Reader = typename decltype(reader)::type;
    return planar ? &write_pairs<Reader, true> : &write_pairs<Reader, false>;
  };
  if (source == PairSource::cosited_differences)
    return select(std::type_identity<DifferenceReader<Siting::cosited>>());
  if (source == PairSource::centred_differences)
    return select(std::type_identity<DifferenceReader<Siting::centred>>());
  return with_pair_reader(source, taps, select);
}

ByteKernels::Differences select_differences(int pixel_bytes, int taps) {
  if (pixel_bytes == 3) return taps == 1 ? &differences<3, 1> : &differences<3, 4>;
  return taps == 1 ? &differences<4, 1> : &differences<4, 4>;
}

template <int Stride>
constexpr std::array luma_by_siting = {&luma<Stride, Siting::no_chroma>, &luma<Stride, Siting::cosited>,
                                       &luma<Stride, Siting::centred>};

ByteKernels::Luma select_luma(int stride, Siting site) {
  return (stride == 1 ? luma_by_siting<1> : luma_by_siting<2>).at(static_cast<std::size_t>(site));
}

template <int Stride, Siting Site>
constexpr std::array to_rgb_by_storage = {&to_rgb<Stride, Site, RgbStorage::three>,
                                          &to_rgb<Stride, Site, RgbStorage::fourth_last>,
                                          &to_rgb<Stride, Site, RgbStorage::fourth_first>};

ByteKernels::ToRgb select_to_rgb(int stride, Siting site, RgbStorage storage) {
  constexpr std::array kernels = {
      to_rgb_by_storage<1, Siting::cosited>, to_rgb_by_storage<1, Siting::centred>,
      to_rgb_by_storage<2, Siting::cosited>, to_rgb_by_storage<2, Siting::centred>};
  return kernels.at(2 * (stride - 1) + (site == Siting::centred ? 1 : 0))
      .at(static_cast<std::size_t>(storage));
}

ByteKernels::FromRgb select_from_rgb(int pixel_bytes) {
  return pixel_bytes == 3 ? &from_rgb<3> : &from_rgb<4>;
}

const ByteKernels* table() {
  static constexpr ByteKernels kernels = {
      .read_pairs = select_read_pairs,
      .write_pairs = select_write_pairs,
      .differences = select_differences,
      .luma = select_luma,
      .pick_luma = pick_luma,
      .to_rgb = select_to_rgb,
      .from_rgb = select_from_rgb,
      .interleave = interleave,
      .shuffle = shuffle_row,
  };
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace v4l2color {

HWY_EXPORT(table);
const ByteKernels& bytes_kernels() { return *HWY_DYNAMIC_DISPATCH(table)(); }

}  // namespace v4l2color
#endif
