#include "convert/kernels/bytes.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/bytes.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/byte_pieces-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {
namespace {

template <int Taps>
class Weights {
 public:
  HWY_INLINE explicit Weights(const RowTaps& taps) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) weights_[i] = hn::Set(i16, taps.weights[i]);
  }

  /// The sum, once this is called for every tap in turn.
  HWY_INLINE void add(Two<I16>& sum, Two<I16> row, int tap) const {
    const Two<I16> product = {row.first * weights_[tap], row.second * weights_[tap]};
    sum = tap == 0 ? product : Two<I16>{sum.first + product.first, sum.second + product.second};
  }

 private:
  std::array<I16, Taps> weights_;
};

template <ChromaStorage Storage, int Taps>
void read_pairs(const RowTaps& taps, std::array<int, 2> order, std::int16_t* pairs, int width) {
  const auto rows = taps.rows;
  const Weights<Taps> weights(taps);
  const U8 pick = Storage == ChromaStorage::packed
                      ? quad_table(order[0], -1, order[1], -1)
                      : quad_table(2 * order[0], 2 * order[0] + 1, 2 * order[1], 2 * order[1] + 1);
  const I16 neutral = hn::Set(i16, 128 * 128);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes8>(x, width)) {
    Two<I16> sum;
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) {
      const std::uint8_t* row = rows[0][i];
      if constexpr (Storage == ChromaStorage::packed) {
        weights.add(
            sum,
            {shuffle(load_as(i16, row + 2 * x), pick), shuffle(load_as(i16, row + 2 * x + lanes8), pick)}, i);
      } else if constexpr (Storage == ChromaStorage::semi_planar) {
        weights.add(sum, {load_widened(row + x), load_widened(row + x + lanes16)}, i);
      } else {
        weights.add(sum, {load_widened(row + x / 2), load_widened(rows[1][i] + x / 2)}, i);
      }
    }
    if constexpr (Storage == ChromaStorage::semi_planar)
      sum = {shuffle(sum.first, pick), shuffle(sum.second, pick)};
    if constexpr (Storage == ChromaStorage::planar) sum = zip(sum.first, sum.second);
    hn::StoreU(sum.first - neutral, i16, pairs + x);
    hn::StoreU(sum.second - neutral, i16, pairs + x + lanes16);
  }
}

/// Halves the width of chroma that has the pairs of even pixels in one row, and of odd pixels in another. The
/// result replaces the first.
template <Siting Site>
HWY_INLINE void subsample(std::int16_t* even, std::int16_t* odd, int width) {
  std::copy_n(even, 2, odd - 2);
  std::copy_n(odd + width - 2, 2, even + width);
  for (std::ptrdiff_t x = 0; x < width; x += lanes16) {
    const I16 left = hn::LoadU(i16, even + x);
    const I16 right = hn::LoadU(i16, odd + x);
    const I16 before = hn::LoadU(i16, odd + x - 2);
    // The input has half the scale of pairs, so these are 1 2 1 over 4, and 1 3 3 1 over 8.
    if constexpr (Site == Siting::cosited) {
      hn::StoreU(left + hn::ShiftRight<1>(before + right), i16, even + x);
    } else {
      const I16 inner = left + right;
      const I16 outer = before + hn::LoadU(i16, even + x + 2);
      hn::StoreU(inner - hn::ShiftRight<2>(inner) + hn::ShiftRight<2>(outer), i16, even + x);
    }
  }
}

template <int PixelBytes, int Taps, Siting Site>
void pairs_from_rgb(const RowTaps& taps, const std::array<Dot, 2>& dots, std::int16_t* even,
                    std::int16_t* odd, int width) {
  const auto rows = taps.rows[0];
  const Weights<Taps> weights(taps);
  const RgbReader<PixelBytes> read;
  const DotProduct first(dots[0]);
  const DotProduct second(dots[1]);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes16>(x, width)) {
    std::array<U32, 2> chroma;
    V4L2COLOR_UNROLL
    for (int half = 0; half < 2; ++half) {
      Two<I16> sum;
      V4L2COLOR_UNROLL
      for (int i = 0; i < Taps; ++i) weights.add(sum, read(rows[i] + PixelBytes * x, half), i);
      // The sums have 7 + 15 fraction bits, so their upper halves have `result_bits`.
      chroma[half] = hn::BitCast(
          u32, transpose_pairs(hn::BitCast(i16, first(sum)), hn::BitCast(i16, second(sum))).second);
    }
    hn::StoreU(hn::BitCast(i16, hn::ConcatEven(u32, chroma[1], chroma[0])), i16, even + x);
    hn::StoreU(hn::BitCast(i16, hn::ConcatOdd(u32, chroma[1], chroma[0])), i16, odd + x);
  }
  subsample<Site>(even, odd, width);
}

template <bool Maps>
class PairWriter {
 public:
  HWY_INLINE explicit PairWriter(const PairMap& map)
      : weights_{set_pairs(map.straight), set_pairs(map.crossed)},
        bias_(set_pairs(map.bias)),
        clamp_(map.range) {}

  HWY_INLINE U8 operator()(const std::int16_t* pairs) const {
    return clamp_(result(pairs), result(pairs + lanes16));
  }

 private:
  HWY_INLINE I16 result(const std::int16_t* pairs) const {
    const I16 in = hn::LoadU(i16, pairs);
    if constexpr (!Maps) return hn::ShiftRight<1>(in) + bias_;
    return weigh({in, hn::BitCast(i16, hn::RotateRight<16>(hn::BitCast(u32, in)))}, weights_) + bias_;
  }

  Two<I16> weights_;
  I16 bias_;
  ByteClamp clamp_;
};

template <bool Planar, bool Maps>
void write_pairs(const PairMap& map, const std::int16_t* pairs, std::array<std::uint8_t*, 2> out, int width) {
  const PairWriter<Maps> bytes(map);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<(Planar ? 2 : 1) * lanes8>(x, width)) {
    const U8 front = bytes(pairs + x);
    if constexpr (Planar) {
      const U8 back = bytes(pairs + x + lanes8);
      store_bytes(hn::ConcatEven(u8, back, front), out[0] + x / 2);
      store_bytes(hn::ConcatOdd(u8, back, front), out[1] + x / 2);
    } else {
      store_bytes(front, out[0] + x);
    }
  }
}

template <int Stride, Siting Site>
void luma(const LumaMap& map, const std::uint8_t* in, const std::int16_t* pairs, std::uint8_t* out,
          int width) {
  const LumaReader<Stride> read(map);
  const Two<I16> weights = {hn::Set(i16, map.chroma[0]), hn::Set(i16, map.chroma[1])};
  const ByteClamp clamp(map.range);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes8>(x, width)) {
    Two<I16> sum = {read(in, x), read(in, x + lanes16)};
    if constexpr (Site != Siting::no_chroma) {
      sum.first += weigh(interpolate<Site>(pairs + x), weights);
      sum.second += weigh(interpolate<Site>(pairs + x + lanes16), weights);
    }
    store_bytes(clamp(sum.first, sum.second), out + x);
  }
}

void pick_luma(const LumaMap& map, const std::uint8_t* in, const std::int16_t* /*pairs*/, std::uint8_t* out,
               int width) {
  const U8 pick = quad_table(map.position, -1, map.position + 2, -1);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes8>(x, width)) {
    store_bytes(
        narrow(shuffle(load_as(i16, in + 2 * x), pick), shuffle(load_as(i16, in + 2 * x + lanes8), pick)),
        out + x);
  }
}

template <int Stride, Siting Site, RgbStorage Storage>
void to_rgb(const RgbMap& map, const std::uint8_t* in, const std::int16_t* pairs, std::uint8_t* out,
            int width) {
  const LumaReader<Stride> read(map.luma);
  const RgbWriter<Storage> write(map.fourth);
  const Two<I16> middle = {hn::Set(i16, map.luma.chroma[0]), hn::Set(i16, map.luma.chroma[1])};
  const Two<I16> outer = {hn::Set(i16, map.outer[0]), hn::Set(i16, map.outer[1])};
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes16>(x, width)) {
    const I16 grey = read(in, x);
    const Two<I16> chroma = interpolate<Site>(pairs + x);
    write(
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, hn::MulFixedPoint15(chroma.first, outer.first))),
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, weigh(chroma, middle))),
        hn::ShiftRight<result_bits>(hn::SaturatedAdd(grey, hn::MulFixedPoint15(chroma.second, outer.second))),
        out, x);
  }
}

template <int PixelBytes>
void from_rgb(const Dot& dot, const std::uint8_t* in, std::uint8_t* out, int width) {
  const RgbReader<PixelBytes> read;
  const DotProduct product(dot);
  const I16 bias = hn::Set(i16, dot.bias);
  const ByteClamp clamp(dot.range);
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes8>(x, width)) {
    std::array<I16, 2> sums;
    V4L2COLOR_UNROLL
    for (int i = 0; i < 2; ++i) {
      const std::uint8_t* pixels = in + PixelBytes * (x + i * lanes16);
      sums[i] = bias + narrow(hn::ShiftRight<15 - result_bits>(product(read(pixels, 0))),
                              hn::ShiftRight<15 - result_bits>(product(read(pixels, 1))));
    }
    store_bytes(clamp(sums[0], sums[1]), out + x);
  }
}

void interleave(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width) {
  for (std::ptrdiff_t x = 0; x < width; x = next_block<lanes8>(x, width)) {
    const Two<U8> both = zip(load_as(u8, even + x), load_as(u8, odd + x));
    store_bytes(both.first, out + 2 * x);
    store_bytes(both.second, out + 2 * x + lanes8);
  }
}

void shuffle_row(const Shuffle& order, const std::uint8_t* in, std::uint8_t* out, int bytes) {
  const U8 source = hn::LoadDup128(u8, order.source.data());
  const U8 fill = hn::LoadDup128(u8, order.fill.data());
  for (std::ptrdiff_t x = 0; x < bytes; x = next_block<lanes8>(x, bytes)) {
    store_bytes(shuffle(load_as(u8, in + x), source) | fill, out + x);
  }
}

template <ChromaStorage Storage>
constexpr std::array read_pairs_by_taps = {&read_pairs<Storage, 1>, &read_pairs<Storage, 2>,
                                           &read_pairs<Storage, 4>};

ByteKernels::ReadPairs select_read_pairs(ChromaStorage storage, int taps) {
  constexpr std::array kernels = {read_pairs_by_taps<ChromaStorage::packed>,
                                  read_pairs_by_taps<ChromaStorage::semi_planar>,
                                  read_pairs_by_taps<ChromaStorage::planar>};
  return kernels.at(static_cast<std::size_t>(storage)).at(taps / 2);
}

template <int PixelBytes, Siting Site>
constexpr std::array pairs_from_rgb_by_taps = {&pairs_from_rgb<PixelBytes, 1, Site>,
                                               &pairs_from_rgb<PixelBytes, 4, Site>};

ByteKernels::PairsFromRgb select_pairs_from_rgb(int pixel_bytes, int taps, Siting site) {
  constexpr std::array kernels = {
      pairs_from_rgb_by_taps<3, Siting::cosited>, pairs_from_rgb_by_taps<3, Siting::centred>,
      pairs_from_rgb_by_taps<4, Siting::cosited>, pairs_from_rgb_by_taps<4, Siting::centred>};
  return kernels.at(2 * (pixel_bytes - 3) + (site == Siting::centred ? 1 : 0)).at(taps > 1 ? 1 : 0);
}

ByteKernels::WritePairs select_write_pairs(bool planar, bool maps) {
  if (planar) return maps ? &write_pairs<true, true> : &write_pairs<true, false>;
  return maps ? &write_pairs<false, true> : &write_pairs<false, false>;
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
      .pairs_from_rgb = select_pairs_from_rgb,
      .write_pairs = select_write_pairs,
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
