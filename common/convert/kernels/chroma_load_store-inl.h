// Loads, filters and stores of chroma pairs (see bytes.h).
#if defined(V4L2COLOR_CHROMA_LOAD_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#undef V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#else
#define V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#endif

#include "convert/kernels/bytes.h"
#include "convert/kernels/row_loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

HWY_INLINE I16 swap_pairs(I16 v) { return shuffle(v, quad_table(2, 3, 0, 1)); }

/// The pairs of `lanes8` pixels, filtered vertically.
template <PairSource Source, int Taps>
class PairReader {
 public:
  static constexpr bool packed = Source == PairSource::packed;
  static constexpr int luma_stride = packed ? 2 : 1;

  HWY_INLINE explicit PairReader(const RowTaps& taps) : swaps_(taps.positions[0] > taps.positions[1]) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i)
      rows_[i] = {taps.rows[0][i], Source == PairSource::planar ? taps.rows[1][i] : nullptr};
    // Each 16-bit lane of weights meets two bytes: luma (weight 0) and chroma, or the chroma of two rows.
    const int shift = packed ? taps.positions[0] % 2 * 8 : 0;
    V4L2COLOR_UNROLL
    for (int i = 0; i < steps; ++i) {
      const int both = packed ? (-taps.weights[i] & 0xff) << shift
                              : (-taps.weights[2 * i] & 0xff) | (-taps.weights[2 * i + 1] & 0xff) << 8;
      weights_[i] = hn::Set(i16, static_cast<std::int16_t>(both));
    }
  }

  /// The weighted sums times -1, with no centring. Weights are signed bytes, which hold -128 but not 128.
  HWY_INLINE Two<I16> negated(std::ptrdiff_t x) const {
    Two<I16> both = {hn::Zero(i16), hn::Zero(i16)};
    V4L2COLOR_UNROLL
    for (int i = 0; i < steps; ++i) {
      const Two<U8> bytes = load(i, x);
      both = {both.first + dot_bytes(bytes.first, weights_[i]),
              both.second + dot_bytes(bytes.second, weights_[i])};
    }
    if constexpr (Source == PairSource::planar) return zip(both.first, both.second);
    return HWY_UNLIKELY(swaps_) ? Two<I16>{swap_pairs(both.first), swap_pairs(both.second)} : both;
  }

  /// Centred on neutral chroma, which is code 128.
  HWY_INLINE Two<I16> operator()(std::ptrdiff_t x) const {
    const Two<I16> sums = negated(x);
    const I16 negated_neutral = hn::Set(i16, -(128 << pair_bits));
    return {negated_neutral - sums.first, negated_neutral - sums.second};
  }

 private:
  /// A multiplication takes one packed row, or two others.
  static constexpr int steps = packed ? Taps : Taps / 2;

  /// The two halves of the block; for planar chroma, its two planes.
  HWY_INLINE Two<U8> load(int step, std::ptrdiff_t x) const {
    if constexpr (packed) {
      return {load_as(u8, rows_[step][0] + 2 * x), load_as(u8, rows_[step][0] + 2 * x + lanes8)};
    } else {
      const auto& above = rows_[2 * step];
      const auto& below = rows_[2 * step + 1];
      if constexpr (Source == PairSource::semi_planar)
        return zip(load_as(u8, above[0] + x), load_as(u8, below[0] + x));
      return {load_zipped(above[0] + x / 2, below[0] + x / 2),
              load_zipped(above[1] + x / 2, below[1] + x / 2)};
    }
  }

  std::array<I16, steps> weights_;
  std::array<std::array<const std::uint8_t*, 2>, Taps> rows_;
  bool swaps_;
};

/// Both members of the pairs at every pixel, with 8 fraction bits; but 7 at the pixels on which cosited
/// chroma lies.
template <bool Cosited>
HWY_INLINE Two<I16> interpolate(I16 before, I16 here, I16 after) {
  const I16 next = next_pairs(here, after);
  if constexpr (Cosited) return transpose_pairs(here, here + next);
  // With one more fraction bit, 3/4 is 1 + 1/2, and 1/4 is 1/2.
  const I16 three_quarters = here + hn::ShiftRight<1>(here);
  return transpose_pairs(three_quarters + hn::ShiftRight<1>(previous_pairs(before, here)),
                         three_quarters + hn::ShiftRight<1>(next));
}

/// Chroma at every pixel of a row, from a `PairReader`.
template <class Reader, bool Cosited>
struct Interpolator {
  /// The multiplier for a weight that is meant for 7 fraction bits.
  static HWY_INLINE I16 multiplier(std::int16_t weight) {
    const auto half = static_cast<std::int16_t>(weight / 2);
    return set_pairs(Cosited ? weight : half, half);
  }

  /// Calls `body(x, first, second)` with the chroma of each `lanes8` pixels, in two halves.
  template <class Body>
  static HWY_INLINE void for_blocks(std::ptrdiff_t width, const RowTaps& taps, Body body) {
    for_blocks_with_neighbours<lanes8>(
        width, Reader(taps), [&](std::ptrdiff_t x, I16 before, Two<I16> block, I16 after) V4L2COLOR_LAMBDA {
          body(x, interpolate<Cosited>(before, block.first, block.second),
               interpolate<Cosited>(block.first, block.second, after));
        });
  }
};

#if V4L2COLOR_VBMI
/// One byte permute can set each pixel's two chroma samples side by side, for one multiplication to add up.
template <>
struct Interpolator<PairReader<PairSource::packed, 1>, true> {
  static HWY_INLINE I16 multiplier(std::int16_t weight) { return hn::Set(i16, weight); }

  template <class Body>
  static HWY_INLINE void for_blocks(std::ptrdiff_t width, const RowTaps& taps, Body body) {
    // Bytes 2p and 2p + 1 come from the four-byte groups of pixels p and p + 1, which are one group if p is
    // even. Each then has half of the 128 that weights add up to.
    const U8 groups = hn::Load(u8, constants<std::uint8_t, lanes8>([](int i) { return (i + 1) / 4 * 4; }));
    const Two<U8> index = {groups + hn::Set(u8, static_cast<std::uint8_t>(taps.positions[0])),
                           groups + hn::Set(u8, static_cast<std::uint8_t>(taps.positions[1]))};
    const auto read = [row = taps.rows[0][0]](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      const U8 centre = hn::Set(u8, 128);
      return Two<I16>{hn::BitCast(i16, load_as(u8, row + 2 * x) ^ centre),
                      hn::BitCast(i16, load_as(u8, row + 2 * x + lanes8) ^ centre)};
    };
    const auto chroma = [&](I16 here, I16 after) V4L2COLOR_LAMBDA {
      const Two<U8> bytes = {hn::BitCast(u8, here), hn::BitCast(u8, after)};
      return Two<I16>{dot_bytes(hn::Set(u8, 64), hn::BitCast(i16, look_up(bytes, index.first))),
                      dot_bytes(hn::Set(u8, 64), hn::BitCast(i16, look_up(bytes, index.second)))};
    };
    for_blocks_with_neighbours<lanes8>(
        width, read, [&](std::ptrdiff_t x, I16 /*before*/, Two<I16> block, I16 after) V4L2COLOR_LAMBDA {
          body(x, chroma(block.first, block.second), chroma(block.second, after));
        });
  }
};
#endif

/// Code 128, and the half that makes a shift by `fraction_bits` round.
HWY_INLINE I16 neutral_and_half(int fraction_bits) {
  return hn::Set(i16, static_cast<std::int16_t>((2 * 128 + 1) << (fraction_bits - 1)));
}

HWY_INLINE I16 weigh(Two<I16> values, Two<I16> weights) {
  return hn::MulFixedPoint15(values.first, weights.first) +
         hn::MulFixedPoint15(values.second, weights.second);
}

/// Saturates the pairs of `lanes8` pixels to `range` if there is one, and stores them in one plane or two.
template <bool Planar, class... Range>
HWY_INLINE void store_pairs(Two<I16> pairs, std::array<std::uint8_t*, 2> out, std::ptrdiff_t x,
                            Range... range) {
  U8 bytes = narrow_blocks(pairs.first, pairs.second);
  if constexpr (sizeof...(range) > 0) bytes = hn::Clamp(bytes, range...);
  if constexpr (Planar) {
#if V4L2COLOR_VBMI
    bytes = permute(bytes, bytes, [](int i) {
      // The 16-bit lane that byte i of the two planes comes from, and then where `narrow_blocks` put it.
      const int lane = i % lanes16 * 2 + i / lanes16;
      return lane % lanes16 / 8 * 16 + lane / lanes16 * 8 + lane % 8;
    });
#else
    // Into order, then each block's even bytes before its odd ones, then all blocks' even bytes first.
    bytes = gather_halves(shuffle(gather_halves(bytes), byte_table([](int i) { return i % 8 * 2 + i / 8; })));
#endif
    hn::StoreU(hn::LowerHalf(half_u8, bytes), half_u8, out[0] + x / 2);
    hn::StoreU(hn::UpperHalf(half_u8, bytes), half_u8, out[1] + x / 2);
  } else {
    store_bytes(gather_halves(bytes), out[0] + x);
  }
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
