// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads, filters and stores of chroma pairs (see bytes.h).
#if defined(V4L2COLOR_CHROMA_LOAD_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#undef V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#else
#define V4L2COLOR_CHROMA_LOAD_STORE_INL_H
#endif

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/bytes.h"
#include "convert/kernels/row_loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

HWY_INLINE I16 swap_pairs(I16 v) { return shuffle(v, quad_table(2, 3, 0, 1)); }

/// Whether the members of a pair lie in memory in the opposite order.
constexpr bool is_swapped(const RowTaps& taps) { return taps.positions[0] > taps.positions[1]; }

/// Reads the pairs of `lanes8` pixels, filtered vertically. `operator()` gives them centred on neutral
/// chroma, which is code 128. `codes` rounds them to bytes for `store_pairs`, and leaves swapping to that.
#if V4L2COLOR_NEON
template <PairSource Source, int Taps, class Picker = BytePicker>
class PairReader {
 public:
  HWY_INLINE explicit PairReader(const RowTaps& taps)
      : pick_(taps.positions[0], taps.positions[1]),
        pick_as_stored_(taps.positions[0] % 2, taps.positions[0] % 2 + 2),
        swaps_(is_swapped(taps)) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) {
      rows_[i] = {taps.rows[0][i], Source == PairSource::planar ? taps.rows[1][i] : nullptr};
      weights_[i] = hn::Set(u8, static_cast<std::uint8_t>(taps.weights[i]));
    }
  }

  HWY_INLINE Two<I16> operator()(std::ptrdiff_t x) const {
    Two<U16> both = sums(x, pick_);
    if (Source == PairSource::semi_planar && HWY_UNLIKELY(swaps_))
      both = {U16{vrev32q_u16(both.first.raw)}, U16{vrev32q_u16(both.second.raw)}};
    const U16 neutral = hn::Set(u16, 128 << pair_bits);
    return {hn::BitCast(i16, both.first - neutral), hn::BitCast(i16, both.second - neutral)};
  }

  [[nodiscard]] HWY_INLINE U8 codes(std::ptrdiff_t x) const {
    if constexpr (Taps == 1) return load(0, x, pick_as_stored_);
    const Two<U16> both = sums(x, pick_as_stored_);
    return U8{vrshrn_high_n_u16(vrshrn_n_u16(both.first.raw, pair_bits), both.second.raw, pair_bits)};
  }

 private:
  [[nodiscard]] HWY_INLINE U8 load(int tap, std::ptrdiff_t x, const auto& pick) const {
    if constexpr (Source == PairSource::packed) return pick(rows_[tap][0] + 2 * x);
    if constexpr (Source == PairSource::planar)
      return load_zipped(rows_[tap][0] + (x >> 1), rows_[tap][1] + (x >> 1));
    return load_as(u8, rows_[tap][0] + x);
  }

  [[nodiscard]] HWY_INLINE Two<U16> sums(std::ptrdiff_t x, const auto& pick) const {
    uint8x16_t bytes = load(0, x, pick).raw;
    uint16x8_t first = vmull_u8(vget_low_u8(bytes), vget_low_u8(weights_[0].raw));
    uint16x8_t second = vmull_high_u8(bytes, weights_[0].raw);
    V4L2COLOR_UNROLL
    for (int i = 1; i < Taps; ++i) {
      bytes = load(i, x, pick).raw;
      first = vmlal_u8(first, vget_low_u8(bytes), vget_low_u8(weights_[i].raw));
      second = vmlal_high_u8(second, bytes, weights_[i].raw);
    }
    return {U16{first}, U16{second}};
  }

  BytePicker pick_;
  Picker pick_as_stored_;
  std::array<U8, Taps> weights_;
  std::array<std::array<const std::uint8_t*, 2>, Taps> rows_;
  bool swaps_;
};
#else
// x86 needs no picker, since it gives luma a weight of 0.
template <PairSource Source, int Taps, class /*Picker*/ = BytePicker>
class PairReader {
 public:
  HWY_INLINE explicit PairReader(const RowTaps& taps) : swaps_(is_swapped(taps)) {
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

  HWY_INLINE Two<I16> operator()(std::ptrdiff_t x) const {
    Two<I16> sums = negated(x);
    if (Source != PairSource::planar && HWY_UNLIKELY(swaps_))
      sums = {swap_pairs(sums.first), swap_pairs(sums.second)};
    const I16 negated_neutral = hn::Set(i16, -(128 << pair_bits));
    return {negated_neutral - sums.first, negated_neutral - sums.second};
  }

  [[nodiscard]] HWY_INLINE U8 codes(std::ptrdiff_t x) const {
    const Two<I16> sums = negated(x);
    const I16 factor = hn::Neg(rounding_shift(pair_bits));
    return narrow_blocks(hn::MulFixedPoint15(sums.first, factor), hn::MulFixedPoint15(sums.second, factor));
  }

 private:
  static constexpr bool packed = Source == PairSource::packed;
  /// A multiplication takes one packed row, or two others.
  static constexpr int steps = packed ? Taps : Taps / 2;

  /// The weighted sums times -1, in memory order. Weights are signed bytes, which hold -128 but not 128.
  [[nodiscard]] HWY_INLINE Two<I16> negated(std::ptrdiff_t x) const {
    Two<I16> both = {hn::Zero(i16), hn::Zero(i16)};
    V4L2COLOR_UNROLL
    for (int i = 0; i < steps; ++i) {
      const Two<U8> bytes = load(i, x);
      both = {both.first + dot_bytes(bytes.first, weights_[i]),
              both.second + dot_bytes(bytes.second, weights_[i])};
    }
    if constexpr (Source == PairSource::planar) return zip(both.first, both.second);
    return both;
  }

  /// The two halves of the block; for planar chroma, its two planes.
  [[nodiscard]] HWY_INLINE Two<U8> load(int step, std::ptrdiff_t x) const {
    if constexpr (packed) {
      // Of four rows, the middle two give luma as well.
      const auto load = [&](const std::uint8_t* bytes) V4L2COLOR_LAMBDA {
        return step == 1 || step == 2 ? load_once(bytes) : load_as(u8, bytes);
      };
      return {load(rows_[step][0] + 2 * x), load(rows_[step][0] + 2 * x + lanes8)};
    } else {
      const auto& above = rows_[2 * step];
      const auto& below = rows_[2 * step + 1];
      if constexpr (Source == PairSource::semi_planar)
        return zip(load_as(u8, above[0] + x), load_as(u8, below[0] + x));
      return {load_zipped(above[0] + (x >> 1), below[0] + (x >> 1)),
              load_zipped(above[1] + (x >> 1), below[1] + (x >> 1))};
    }
  }

  std::array<I16, steps> weights_;
  std::array<std::array<const std::uint8_t*, 2>, Taps> rows_;
  bool swaps_;
};
#endif

/// The same for differences, which are 16-bit already, and centred. `Mirrored` promises weights a b b a.
template <bool Mirrored>
class DifferenceReader {
 public:
  HWY_INLINE explicit DifferenceReader(const RowTaps& taps) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < 4; ++i) {
      rows_[i] = taps.rows[0][i];
      weights_[i] = hn::Set(i16, static_cast<std::int16_t>(taps.weights[i]));
    }
  }

  HWY_INLINE Two<I16> operator()(std::ptrdiff_t x) const { return {sum(x), sum(x + lanes16)}; }

 private:
  [[nodiscard]] HWY_INLINE I16 sum(std::ptrdiff_t x) const {
    const auto row = [&](int i) V4L2COLOR_LAMBDA { return load_as(i16, rows_[i] + 2 * x); };
    if constexpr (Mirrored) return (row(0) + row(3)) * weights_[0] + (row(1) + row(2)) * weights_[1];
    return row(0) * weights_[0] + row(1) * weights_[1] + row(2) * weights_[2] + row(3) * weights_[3];
  }

  std::array<I16, 4> weights_;
  std::array<const std::uint8_t*, 4> rows_;
};

/// The bytes from one luma sample to the next.
constexpr int luma_stride(PairSource source) { return source == PairSource::packed ? 2 : 1; }
/// The taps that going up to every row takes. Packed chroma has all rows already.
constexpr int upsampling_taps(PairSource source) { return source == PairSource::packed ? 1 : 2; }

/// Chroma at every pixel of a row.
template <PairSource Source, ChromaFilter Filter>
struct Upsampler {
  /// The multiplier for a weight that is meant for 7 fraction bits. Chroma has 8, except at the pixels on
  /// which cosited chroma lies.
  static HWY_INLINE I16 multiplier(std::int16_t weight) {
    const auto half = static_cast<std::int16_t>(weight / 2);
    return set_pairs(Filter == ChromaFilter::cosited ? weight : half, half);
  }

  /// Calls `body(x, first, second)` with both members' chroma for each `lanes8` pixels, in two halves.
  template <class Body>
  static HWY_INLINE void for_row(std::ptrdiff_t width, const RowTaps& taps, Body body) {
    for_blocks_with_neighbours<lanes8>(width, PairReader<Source, upsampling_taps(Source)>(taps),
                                       [&](std::ptrdiff_t x, I16 before, Two<I16> block, I16 after)
                                           V4L2COLOR_LAMBDA {
                                             body(x, interpolate(before, block.first, block.second),
                                                  interpolate(block.first, block.second, after));
                                           });
  }

  static HWY_INLINE Two<I16> interpolate(I16 before, I16 here, I16 after) {
    const I16 next = next_pairs(here, after);
    if constexpr (Filter == ChromaFilter::cosited) return transpose_pairs(here, here + next);
    // With one more fraction bit, 3/4 is 1 + 1/2, and 1/4 is 1/2.
    const I16 three_quarters = here + hn::ShiftRight<1>(here);
    return transpose_pairs(three_quarters + hn::ShiftRight<1>(previous_pairs(before, here)),
                           three_quarters + hn::ShiftRight<1>(next));
  }
};

/// Loads two pixels' chroma into each four bytes, and shuffles a member's byte to the top of both their
/// lanes.
template <PairSource Source>
struct Upsampler<Source, ChromaFilter::nearest> {
  static HWY_INLINE I16 multiplier(std::int16_t weight) {
    return hn::Set(i16, static_cast<std::int16_t>(weight / 2));
  }

  template <class Body>
  static HWY_INLINE void for_row(std::ptrdiff_t width, const RowTaps& taps, Body body) {
    const auto spread = [&](int member) V4L2COLOR_LAMBDA {
      const int byte = taps.positions[member] * (Source == PairSource::packed ? 1 : 2);
      return quad_table(-1, byte, -1, byte);
    };
    const Two<U8> tables = {spread(0), spread(1)};
    const std::array rows = {taps.rows[0][0], taps.rows[Source == PairSource::planar ? 1 : 0][0]};
    const auto centred = [&](int member, std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      const I16 sign_bits = hn::BitCast(i16, hn::Set(u8, 128));
      if constexpr (Source == PairSource::packed) return load_as(i16, rows[0] + 2 * x) ^ sign_bits;
      if constexpr (Source == PairSource::semi_planar) return load_widened(rows[0] + x) ^ sign_bits;
      const hn::Rebind<std::uint8_t, hn::ScalableTag<std::uint32_t>> quarter;
      return hn::BitCast(i16, hn::PromoteTo(u32, hn::LoadU(quarter, rows[member] + (x >> 1)))) ^ sign_bits;
    };
    const auto chroma = [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      return Two<I16>{shuffle(centred(0, x), tables.first), shuffle(centred(1, x), tables.second)};
    };
    for_blocks<lanes8>(width,
                       [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA { body(x, chroma(x), chroma(x + lanes16)); });
  }
};

#if V4L2COLOR_VBMI
/// One byte permute can set each pixel's two chroma samples side by side, for one multiplication to add up.
template <>
struct Upsampler<PairSource::packed, ChromaFilter::cosited> {
  static HWY_INLINE I16 multiplier(std::int16_t weight) { return hn::Set(i16, weight); }

  template <class Body>
  static HWY_INLINE void for_row(std::ptrdiff_t width, const RowTaps& taps, Body body) {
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

HWY_INLINE I16 weigh(Two<I16> values, Two<I16> weights) {
  return hn::MulFixedPoint15(values.first, weights.first) +
         hn::MulFixedPoint15(values.second, weights.second);
}

/// The matrix of a `PairMap`, from the pairs of `lanes8` pixels to bytes for `store_pairs`.
class PairMatrix {
 public:
  HWY_INLINE explicit PairMatrix(const PairMap& map)
      : weights_{set_pairs(map.straight[0], map.straight[1]), set_pairs(map.crossed[0], map.crossed[1])} {}

  HWY_INLINE U8 operator()(Two<I16> pairs) const {
    return round_to_signed_bytes<result_bits>(results(pairs.first), results(pairs.second)) ^ hn::Set(u8, 128);
  }

 private:
  [[nodiscard]] HWY_INLINE I16 results(I16 pairs) const {
    return weigh({pairs, swap_pairs(pairs)}, weights_);
  }

  Two<I16> weights_;
};

/// Stores `pairs(x)`, bytes in the order of `narrow_blocks`, for each `lanes8` pixels of a row. With `swaps`,
/// the members of each pair change places.
template <bool MaySwap = false, class Pairs>
HWY_INLINE void store_pairs(PairRows out, std::ptrdiff_t width, Pairs pairs, bool swaps = false) {
  const U8 order = byte_table([](int i) { return i; }) ^ hn::Set(u8, swaps ? 1 : 0);
  if (out[1] == nullptr) {
    for_blocks<lanes8>(width, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
      prefetch_output<lanes8>(out[0] + x);
      store_bytes(gather_halves(MaySwap ? shuffle(pairs(x), order) : pairs(x)), out[0] + x);
    });
    return;
  }
  const U8 apart = shuffle(order, byte_table([](int i) { return i % 8 * 2 + i / 8; }));
  for_blocks<lanes16>(width / 2, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const U8 planes = gather_quarters(shuffle(pairs(2 * x), apart));
    hn::StoreU(hn::LowerHalf(half_u8, planes), half_u8, out[0] + x);
    hn::StoreU(hn::UpperHalf(half_u8, planes), half_u8, out[1] + x);
  });
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
