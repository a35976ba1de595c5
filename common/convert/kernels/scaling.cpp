// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/kernels/scaling.h"

#include <type_traits>
#include <utility>

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/scaling.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/row_loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

constexpr int blocks = lanes8 / ColumnTable::block_bytes;

/// `Pairs` is their number, or 0 for any.
template <int SampleBytes, int Pairs>
void sum_rows(const RowSum& sum, const RowPair* given, int count, std::int16_t* out, int samples) {
  // A copy, which the stores cannot alias, so it stays in registers.
  std::array<RowPair, Pairs> copy;
  V4L2COLOR_UNROLL
  for (int i = 0; i < Pairs; ++i) copy[i] = given[i];
  const RowPair* pairs = Pairs > 0 ? copy.data() : given;
  const I16 mask = hn::BitCast(i16, hn::Set(u16, sum.mask));
  const I16 flip = hn::BitCast(i16, hn::Set(u16, sum.flip));
  const I16 result_flip = hn::BitCast(i16, hn::Set(u16, sum.result_flip));
  const I32 bias = hn::Set(i32, sum.bias);
  const int shift = sum.shift;
  const auto read = [&](const std::uint8_t* row, std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    return SampleBytes == 1 ? load_widened(row + x) : (load_as(i16, row + 2 * x) & mask) ^ flip;
  };
  for_blocks<lanes16>(samples, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    I32 lower = bias;
    I32 upper = bias;
    const auto add = [&](const RowPair& pair) V4L2COLOR_LAMBDA {
      std::uint32_t both = 0;
      std::memcpy(&both, pair.weights.data(), sizeof(both));
      const I16 weights = hn::BitCast(i16, hn::Set(u32, both));
      const I16 a = read(pair.rows[0], x);
      const I16 b = read(pair.rows[1], x);
      lower += dot_pairs(hn::InterleaveLower(i16, a, b), weights);
      upper += dot_pairs(hn::InterleaveUpper(i16, a, b), weights);
    };
    V4L2COLOR_UNROLL
    for (int i = 0; i < Pairs; ++i) add(pairs[i]);
    for (int i = 0; Pairs == 0 && i < count; ++i) add(pairs[i]);
    const I16 codes = narrow_blocks(hn::ShiftRightSame(lower, shift), hn::ShiftRightSame(upper, shift));
    hn::StoreU(codes ^ result_flip, i16, out + x);
  });
}

/// `Taps` is their number, or 0 for any.
template <CodePlace Place, int Taps>
void blend_rows(const RowBlend& blend, const std::uint8_t* const* given, std::int16_t* out, int samples) {
  constexpr int most = Taps > 0 ? Taps : RowBlend::max_taps;
  const int taps = Taps > 0 ? Taps : blend.taps;
  std::array<const std::uint8_t*, most> rows;
  std::array<U16, most> weights;
  V4L2COLOR_UNROLL
  for (int i = 0; i < taps; ++i) {
    rows[i] = given[i];
    weights[i] = hn::Set(u16, blend.weights[i]);
  }
  const std::array<const std::uint8_t*, RowBlend::rows_ahead> ahead = {given[taps], given[taps + 1]};
  constexpr std::ptrdiff_t sample_bytes = Place == CodePlace::bytes ? 1 : 2;
  const int lift = Place == CodePlace::bytes ? 8 : 16 - blend.code_bits;
  const U16 mask = hn::Set(u16, static_cast<std::uint16_t>(0xffff << lift));
  const U16 bias = hn::Set(u16, blend.bias);
  for_blocks<lanes8>(samples, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    prefetch<sample_bytes * lanes8>(ahead[0] + sample_bytes * x);
    prefetch<sample_bytes * lanes8>(ahead[1] + sample_bytes * x);
    // Two vectors of words, or the even bytes and the odd ones of one.
    Two<U16> sums = {bias, bias};
    const auto add = [&](int i) V4L2COLOR_LAMBDA {
      Two<U16> codes;
      if constexpr (Place == CodePlace::bytes) {
        const U16 both = hn::BitCast(u16, load_once(rows[i] + x));
        codes = {hn::ShiftLeft<8>(both), both & mask};
      } else {
        const auto read = [&](std::ptrdiff_t byte) V4L2COLOR_LAMBDA {
          const U16 words = load_as(u16, rows[i] + byte);
          return Place == CodePlace::low_bits ? hn::ShiftLeftSame(words, lift) : words & mask;
        };
        codes = {read(2 * x), read(2 * x + lanes8)};
      }
      sums.first += hn::MulHigh(codes.first, weights[i]);
      sums.second += hn::MulHigh(codes.second, weights[i]);
    };
    V4L2COLOR_UNROLL
    for (int i = 0; i < Taps; ++i) add(i);
    for (int i = 0; Taps == 0 && i < taps; ++i) add(i);
    if constexpr (Place == CodePlace::bytes) sums = zip(sums.first, sums.second);
    hn::StoreU(hn::BitCast(i16, sums.first), i16, out + x);
    hn::StoreU(hn::BitCast(i16, sums.second), i16, out + x + lanes16);
  });
}

/// Each block of the vector comes from its own offset in the row.
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const std::uint8_t* row, const std::int32_t* offsets) {
  constexpr int count = hn::MaxLanes(D()) / ColumnTable::block_bytes;
  if constexpr (count == 1) {
    return hn::LoadU(d, row + offsets[0]);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_blocks(half, row, offsets + count / 2), load_blocks(half, row, offsets));
  }
}

HWY_INLINE I32 add_products(I32 sum, U8 taps, U8 weights) {
  return sum + dot_pairs(hn::BitCast(i16, taps), hn::BitCast(i16, weights));
}
HWY_INLINE F32 add_products(F32 sum, U8 taps, U8 weights) {
  return hn::MulAdd(hn::BitCast(f32, taps), hn::BitCast(f32, weights), sum);
}

/// Adds the two halves of each block, of `a` and `b` in turn, in pieces as wide as the lanes of `pieces`.
template <class D, class V>
HWY_INLINE V add_halves(D pieces, V a, V b) {
  const hn::DFromV<V> d;
  return hn::BitCast(d, hn::InterleaveLower(pieces, hn::BitCast(pieces, a), hn::BitCast(pieces, b))) +
         hn::BitCast(d, hn::InterleaveUpper(pieces, hn::BitCast(pieces, a), hn::BitCast(pieces, b)));
}

/// One vector of results, from `Vectors` of taps. `Steps` is their number, or 0 for any.
/// `pattern(i)` gives the vectors of its pattern.
template <int Vectors, int Steps, class D, class Pattern>
HWY_INLINE hn::Vec<D> column_sums(D d, const std::uint8_t* row, const std::int32_t* offsets,
                                  const Pattern& pattern, int steps) {
  std::array<hn::Vec<D>, Vectors> sums;
  V4L2COLOR_UNROLL
  for (int v = 0; v < Vectors; ++v) sums[v] = hn::Zero(d);
  const auto add = [&](std::ptrdiff_t step) V4L2COLOR_LAMBDA {
    V4L2COLOR_UNROLL
    for (std::ptrdiff_t v = 0; v < Vectors; ++v) {
      U8 taps = load_blocks(u8, row + step * 4 * Vectors, offsets + v * blocks);
      if constexpr (Vectors < 4) taps = hn::TableLookupBytes(taps, pattern(v));
      sums[v] = add_products(sums[v], taps, pattern((step + 1) * Vectors + v));
    }
  };
  V4L2COLOR_UNROLL
  for (int step = 0; step < Steps; ++step) add(step);
  for (int step = 0; Steps == 0 && step < steps; ++step) add(step);
  if constexpr (Vectors == 1) {
    return sums[0];
  } else if constexpr (Vectors == 2) {
    return add_halves(u64, sums[0], sums[1]);
  } else {
    return add_halves(u64, add_halves(u32, sums[0], sums[1]), add_halves(u32, sums[2], sums[3]));
  }
}

template <class Sample, int Vectors, int Steps>
void filter_columns(const ColumnTable& table, const std::uint8_t* in, void* out) {
  constexpr hn::ScalableTag<std::conditional_t<std::is_same_v<Sample, float>, float, std::int32_t>> d;
  constexpr std::ptrdiff_t loads = std::ptrdiff_t{Vectors} * blocks;
  const auto* patterns = reinterpret_cast<const std::uint8_t*>(table.patterns.data());
  const std::int32_t* offsets = table.offsets.data();
  const int steps = table.steps;
  const int shift = table.shift;
  const I32 half = hn::Set(i32, 1 << shift >> 1);
  // `sums(i)` gives vector i of the results.
  const auto write = [&](std::ptrdiff_t begin, std::ptrdiff_t end, const auto& sums) V4L2COLOR_LAMBDA {
    for (std::ptrdiff_t i = begin; i < end; i += 2) {
      Sample* next = static_cast<Sample*>(out) + i * lanes32;
      if constexpr (std::is_same_v<Sample, float>) {
        store_floats({sums(i), sums(i + 1)}, next);
      } else {
        hn::StoreU(
            narrow(hn::ShiftRightSame(sums(i) + half, shift), hn::ShiftRightSame(sums(i + 1) + half, shift)),
            i16, next);
      }
    }
  };
  const auto from_table = [&](std::ptrdiff_t i) V4L2COLOR_LAMBDA {
    const std::int32_t* own = offsets + i * (1 + loads);
    const std::uint8_t* pattern = patterns + own[0];
    const auto load = [&](std::ptrdiff_t v) V4L2COLOR_LAMBDA { return hn::Load(u8, pattern + v * lanes8); };
    return column_sums<Vectors, Steps>(d, in, own + 1, load, steps);
  };

  // The regular run needs no table, if its pattern fits in registers.
  constexpr bool fits = Steps > 0 && Vectors <= 2;
  const ColumnTable::Run run = fits ? table.regular : ColumnTable::Run();
  for (const auto& [begin, end] : {std::pair{0, run.begin}, std::pair{run.end, table.results}})
    write(begin, end, from_table);
  if constexpr (fits) {
    const std::int32_t* first = offsets + run.begin * (1 + loads);
    std::array<std::int32_t, loads> starts;
    std::array<U8, std::size_t{Vectors} * (Steps + 1)> pattern;
    V4L2COLOR_UNROLL
    for (std::ptrdiff_t i = 0; i < loads; ++i) starts[i] = first[1 + i];
    V4L2COLOR_UNROLL
    for (std::size_t v = 0; v < pattern.size(); ++v)
      pattern[v] = hn::Load(u8, patterns + first[0] + v * lanes8);
    const auto held = [&](std::ptrdiff_t v) V4L2COLOR_LAMBDA { return pattern[v]; };
    write(run.begin, run.end, [&](std::ptrdiff_t i) V4L2COLOR_LAMBDA {
      return column_sums<Vectors, Steps>(d, in + (i - run.begin) * run.advance, starts.data(), held, steps);
    });
  }
}

void multiply(const std::int16_t* codes, const float* weights, float* out, int samples) {
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    const Two<F32> a = load_floats(codes + x);
    const Two<F32> b = load_floats(weights + x);
    store_floats({a.first * b.first, a.second * b.second}, out + x);
  }
}

void divide(const float* sums, const float* weights, float* out, int samples) {
  for (std::ptrdiff_t x = 0; x < samples; x += lanes32) {
    const F32 weight = hn::LoadU(f32, weights + x);
    const F32 divisor = hn::IfThenElse(weight == hn::Zero(f32), hn::Set(f32, 1), weight);
    const F32 quotient = hn::LoadU(f32, sums + x) / divisor;
    hn::StoreU(hn::Clamp(quotient, hn::Set(f32, -32768), hn::Set(f32, 32767)), f32, out + x);
  }
}

RowSumKernel select_sum_rows(int sample_bytes, int pairs) {
  if (sample_bytes == 1) return &sum_rows<1, 0>;
  return pairs == 2 ? &sum_rows<2, 2> : &sum_rows<2, 0>;
}

template <CodePlace Place>
constexpr std::array blend_kernels = {&blend_rows<Place, 0>, &blend_rows<Place, 2>, &blend_rows<Place, 3>,
                                      &blend_rows<Place, 4>, &blend_rows<Place, 5>, &blend_rows<Place, 6>};

RowBlendKernel select_blend_rows(CodePlace place, int taps) {
  constexpr std::array kernels = {blend_kernels<CodePlace::bytes>, blend_kernels<CodePlace::low_bits>,
                                  blend_kernels<CodePlace::high_bits>};
  return kernels.at(static_cast<int>(place)).at(taps <= 6 ? taps - 1 : 0);
}

template <class Sample, int Vectors>
constexpr std::array column_kernels = {&filter_columns<Sample, Vectors, 0>,
                                       &filter_columns<Sample, Vectors, 1>,
                                       &filter_columns<Sample, Vectors, 2>};

template <class Sample>
ColumnKernel select_columns_of(int outputs_per_block, int steps) {
  constexpr std::array kernels = {column_kernels<Sample, 4>, column_kernels<Sample, 2>,
                                  column_kernels<Sample, 1>};
  return kernels.at(outputs_per_block / 2).at(steps <= 2 ? steps : 0);
}

ColumnKernel select_columns(SampleType type, int outputs_per_block, int steps) {
  return type == SampleType::int16 ? select_columns_of<std::int16_t>(outputs_per_block, steps)
                                   : select_columns_of<float>(outputs_per_block, steps);
}

const ScalingKernels* table() {
  static constexpr ScalingKernels kernels = {blocks,         select_sum_rows, select_blend_rows,
                                             select_columns, multiply,        divide};
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const ScalingKernels& scaling_kernels() { return *V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
