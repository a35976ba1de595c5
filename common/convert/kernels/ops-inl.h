// Vector types, and the few operations that Highway 1.0.3 lacks, each with a portable form.
// Included once for every target, hence the toggling guard.
#if defined(V4L2COLOR_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_OPS_INL_H
#undef V4L2COLOR_OPS_INL_H
#else
#define V4L2COLOR_OPS_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstdint>

#define V4L2COLOR_AVX512 (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3)
#define V4L2COLOR_VBMI (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL)
#define V4L2COLOR_AVX2 (HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2)
#define V4L2COLOR_SSE (HWY_ARCH_X86 && (HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3))

/// For lambdas that use vectors.
#define V4L2COLOR_LAMBDA HWY_ATTR __attribute__((always_inline))

/// For short loops over arrays of vectors, which stay in registers only if every index is a constant.
#define V4L2COLOR_UNROLL _Pragma("GCC unroll 8")

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

inline constexpr hn::ScalableTag<std::uint8_t> u8;
inline constexpr hn::ScalableTag<std::uint16_t> u16;
inline constexpr hn::ScalableTag<std::int16_t> i16;
inline constexpr hn::ScalableTag<std::uint32_t> u32;
inline constexpr hn::ScalableTag<std::int32_t> i32;
inline constexpr hn::ScalableTag<std::uint64_t> u64;
inline constexpr hn::ScalableTag<float> f32;
/// As many bytes as a vector has 16-bit lanes.
inline constexpr hn::Rebind<std::uint8_t, hn::ScalableTag<std::int16_t>> half_u8;

using U8 = hn::Vec<hn::ScalableTag<std::uint8_t>>;
using U16 = hn::Vec<hn::ScalableTag<std::uint16_t>>;
using I16 = hn::Vec<hn::ScalableTag<std::int16_t>>;
using U32 = hn::Vec<hn::ScalableTag<std::uint32_t>>;
using I32 = hn::Vec<hn::ScalableTag<std::int32_t>>;
using F32 = hn::Vec<hn::ScalableTag<float>>;

/// The build leaves out targets whose vectors have no fixed size.
inline constexpr std::ptrdiff_t lanes8 = sizeof(U8);
inline constexpr std::ptrdiff_t lanes16 = lanes8 / 2;
inline constexpr std::ptrdiff_t lanes32 = lanes8 / 4;

template <class V>
struct Two {
  V first;
  V second;
};

/// Any alignment, any lane type.
template <class D>
HWY_INLINE hn::Vec<D> load_as(D d, const std::uint8_t* bytes) {
  return hn::BitCast(d, hn::LoadU(u8, bytes));
}

template <class V>
HWY_INLINE void store_bytes(V v, std::uint8_t* bytes) {
  hn::StoreU(hn::BitCast(u8, v), u8, bytes);
}

/// Fetches `Bytes` that are needed soon, while a kernel computes.
template <std::ptrdiff_t Bytes>
HWY_INLINE void prefetch(const std::uint8_t* bytes) {
  V4L2COLOR_UNROLL
  for (std::ptrdiff_t i = 0; i < Bytes; i += 64) __builtin_prefetch(bytes + i);
}

/// `lanes16` bytes, one to a lane.
HWY_INLINE I16 load_widened(const std::uint8_t* bytes) {
  return hn::PromoteTo(i16, hn::LoadU(half_u8, bytes));
}

/// A constant array of `function(0)`, `function(1)` ...
template <class T, std::size_t Size, class Function>
HWY_INLINE const T* constants(Function /*function*/) {
  alignas(64) static constexpr auto values = [] {
    std::array<T, Size> all = {};
    for (std::size_t i = 0; i < Size; ++i) all[i] = static_cast<T>(Function()(static_cast<int>(i)));
    return all;
  }();
  return values.data();
}

/// A table for `shuffle`: byte i of each 128-bit block comes from `source(i)`, or is 0 where that is -1.
template <class Source>
HWY_INLINE U8 byte_table(Source source) {
  return hn::LoadDup128(u8, constants<std::uint8_t, 16>(source));
}

#if V4L2COLOR_AVX512
/// Lane i is lane `index[i]` of the two vectors of `table`. Bytes need VBMI.
template <class V, class Index>
HWY_INLINE V look_up(Two<V> table, Index index) {
  if constexpr (sizeof(hn::TFromV<V>) == 1) {
    return V{_mm512_permutex2var_epi8(table.first.raw, index.raw, table.second.raw)};
  } else if constexpr (sizeof(hn::TFromV<V>) == 2) {
    return V{_mm512_permutex2var_epi16(table.first.raw, index.raw, table.second.raw)};
  } else {
    return V{_mm512_permutex2var_epi32(table.first.raw, index.raw, table.second.raw)};
  }
}

/// Lane i is lane `source(i)` of `a` followed by `b`.
template <class V, class Source>
HWY_INLINE V permute(V a, V b, Source source) {
  using Lane = hwy::MakeUnsigned<hn::TFromV<V>>;
  return look_up(Two<V>{a, b},
                 hn::Load(hn::ScalableTag<Lane>(), constants<Lane, sizeof(V) / sizeof(Lane)>(source)));
}
#endif

/// A table for `shuffle` that does the same to every four bytes.
HWY_INLINE U8 quad_table(int a, int b, int c, int d) {
  const auto byte = [](int source) { return source < 0 ? 0x80U : static_cast<std::uint32_t>(source); };
  // The pattern counts from the start of each four bytes, so add that start. 0x80 and above give zero.
  const U32 pattern = hn::Set(u32, byte(a) | byte(b) << 8 | byte(c) << 16 | byte(d) << 24);
  return hn::BitCast(u8, pattern) + byte_table([](int i) { return i / 4 * 4; });
}

template <class V>
HWY_INLINE V shuffle(V v, U8 table) {
  return hn::BitCast(hn::DFromV<V>(), hn::TableLookupBytesOr0(hn::BitCast(u8, v), table));
}

/// Saturates to bytes. Each 128-bit block holds that block of `a`, then that of `b`.
HWY_INLINE U8 narrow_blocks(I16 a, I16 b) {
#if V4L2COLOR_AVX512
  return U8{_mm512_packus_epi16(a.raw, b.raw)};
#elif V4L2COLOR_AVX2
  return U8{_mm256_packus_epi16(a.raw, b.raw)};
#elif V4L2COLOR_SSE
  return U8{_mm_packus_epi16(a.raw, b.raw)};
#else
  static_assert(lanes8 == 16);
  return hn::Combine(u8, hn::DemoteTo(half_u8, b), hn::DemoteTo(half_u8, a));
#endif
}

/// The lower halves of all 128-bit blocks, then the upper halves. This undoes the order in which x86 packs.
template <class V>
HWY_INLINE V gather_halves(V v) {
#if V4L2COLOR_AVX512
  return V{_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), v.raw)};
#elif V4L2COLOR_AVX2
  return V{_mm256_permute4x64_epi64(v.raw, _MM_SHUFFLE(3, 1, 2, 0))};
#else
  return v;
#endif
}

/// Saturates all of `a`, then all of `b`, to half the width.
HWY_INLINE U8 narrow(I16 a, I16 b) { return gather_halves(narrow_blocks(a, b)); }
HWY_INLINE I16 narrow(I32 a, I32 b) { return gather_halves(hn::ReorderDemote2To(i16, a, b)); }

/// a0 b0 a1 b1 ..., across the whole vector.
template <class V>
HWY_INLINE Two<V> zip(V a, V b) {
#if V4L2COLOR_AVX512
  if constexpr (V4L2COLOR_VBMI || sizeof(hn::TFromV<V>) > 1) {
    constexpr int lanes = sizeof(V) / sizeof(hn::TFromV<V>);
    return {permute(a, b, [](int i) { return i / 2 + i % 2 * lanes; }),
            permute(a, b, [](int i) { return i / 2 + i % 2 * lanes + lanes / 2; })};
  }
#endif
  const hn::DFromV<V> d;
  const V lower = hn::InterleaveLower(d, a, b);
  const V upper = hn::InterleaveUpper(d, a, b);
#if V4L2COLOR_AVX512
  return {V{_mm512_permutex2var_epi64(lower.raw, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), upper.raw)},
          V{_mm512_permutex2var_epi64(lower.raw, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), upper.raw)}};
#elif V4L2COLOR_AVX2
  return {hn::ConcatLowerLower(d, upper, lower), hn::ConcatUpperUpper(d, upper, lower)};
#else
  return {lower, upper};
#endif
}

/// a0 b0 a2 b2 ..., and a1 b1 a3 b3 ...
HWY_INLINE Two<I16> transpose_pairs(I16 a, I16 b) {
#if V4L2COLOR_AVX512
  return {permute(a, b, [](int i) { return i / 2 * 2 + i % 2 * lanes16; }),
          permute(a, b, [](int i) { return i / 2 * 2 + i % 2 * lanes16 + 1; })};
#else
  return {hn::OddEven(hn::BitCast(i16, hn::ShiftLeft<16>(hn::BitCast(u32, b))), a),
          hn::OddEven(b, hn::BitCast(i16, hn::ShiftRight<16>(hn::BitCast(u32, a))))};
#endif
}

/// The upper 16 bits of each lane of `a` and `b`, in turn.
HWY_INLINE I16 upper_halves(I32 a, I32 b) {
  return transpose_pairs(hn::BitCast(i16, a), hn::BitCast(i16, b)).second;
}

/// The low byte of each lane.
HWY_INLINE hn::Vec<decltype(half_u8)> low_bytes(I16 v) {
#if V4L2COLOR_VBMI
  return hn::LowerHalf(half_u8,
                       permute(hn::BitCast(u8, v), hn::BitCast(u8, v), [](int i) { return 2 * i % lanes8; }));
#else
  return hn::TruncateTo(half_u8, hn::BitCast(u16, v));
#endif
}

/// `lanes16` bytes from each of two places, in turn.
HWY_INLINE U8 load_zipped(const std::uint8_t* a, const std::uint8_t* b) {
#if V4L2COLOR_VBMI
  return permute(hn::ZeroExtendVector(u8, hn::LoadU(half_u8, a)),
                 hn::ZeroExtendVector(u8, hn::LoadU(half_u8, b)),
                 [](int i) { return i / 2 + i % 2 * lanes8; });
#else
  return hn::BitCast(u8, load_widened(a) | hn::ShiftLeft<8>(load_widened(b)));
#endif
}

/// The even bytes of two vectors, or with `position` 1 the odd ones.
HWY_INLINE U8 every_other_byte(Two<U8> bytes, int position) {
#if V4L2COLOR_VBMI
  const U8 even = hn::Load(u8, constants<std::uint8_t, lanes8>([](int i) { return 2 * i; }));
  return look_up(bytes, even + hn::Set(u8, static_cast<std::uint8_t>(position)));
#else
  const U8 pick = quad_table(position, -1, position + 2, -1);
  return narrow(hn::BitCast(i16, shuffle(bytes.first, pick)), hn::BitCast(i16, shuffle(bytes.second, pick)));
#endif
}

/// Lane i comes from lane `source(i)`, modulo the number of lanes.
template <class Source>
HWY_INLINE U32 move_lanes(U32 v, Source /*source*/) {
  const std::int32_t* lanes = constants<std::int32_t, lanes32>([](int i) { return Source()(i) % lanes32; });
  return hn::TableLookupLanes(v, hn::SetTableIndices(u32, lanes));
}

/// Each 32-bit lane's right neighbour, the last being the first of `after`.
HWY_INLINE I16 next_pairs(I16 here, I16 after) {
#if V4L2COLOR_AVX512
  return I16{_mm512_alignr_epi32(after.raw, here.raw, 1)};
#elif V4L2COLOR_AVX2
  return hn::CombineShiftRightBytes<4>(i16, hn::ConcatLowerUpper(i16, after, here), here);
#else
  return hn::CombineShiftRightBytes<4>(i16, after, here);
#endif
}

/// Each 32-bit lane's left neighbour, the first being the last of `before`.
HWY_INLINE I16 previous_pairs(I16 before, I16 here) {
#if V4L2COLOR_AVX512
  return I16{_mm512_alignr_epi32(here.raw, before.raw, lanes32 - 1)};
#elif V4L2COLOR_AVX2
  return hn::CombineShiftRightBytes<12>(i16, here, hn::ConcatLowerUpper(i16, here, before));
#else
  return hn::CombineShiftRightBytes<12>(i16, here, before);
#endif
}

/// For bounds above 0, where floats order as their bits do. x86 has more units for the integer form.
HWY_INLINE F32 clamp_positive(F32 v, F32 low, F32 high) {
#if V4L2COLOR_AVX512 || V4L2COLOR_AVX2
  return hn::BitCast(f32, hn::Clamp(hn::BitCast(i32, v), hn::BitCast(i32, low), hn::BitCast(i32, high)));
#else
  return hn::Clamp(v, low, high);
#endif
}

/// The factor with which `MulFixedPoint15` shifts right by `bits` and rounds.
HWY_INLINE I16 rounding_shift(int bits) { return hn::Set(i16, static_cast<std::int16_t>(32768 >> bits)); }

/// Weights for `dot_bytes`, each from -128 to 127, that repeat every four bytes.
HWY_INLINE I16 byte_weights(int a, int b, int c, int d) {
  const auto byte = [](int weight) { return static_cast<std::uint32_t>(weight) & 0xff; };
  return hn::BitCast(i16, hn::Set(u32, byte(a) | byte(b) << 8 | byte(c) << 16 | byte(d) << 24));
}

/// a0 w0 + a1 w1, a2 w2 + a3 w3 ..., each of which must fit 16 bits.
HWY_INLINE I16 dot_bytes(U8 a, I16 weights) {
#if V4L2COLOR_AVX512
  return I16{_mm512_maddubs_epi16(a.raw, weights.raw)};
#elif V4L2COLOR_AVX2
  return I16{_mm256_maddubs_epi16(a.raw, weights.raw)};
#elif V4L2COLOR_SSE
  return I16{_mm_maddubs_epi16(a.raw, weights.raw)};
#else
  const U16 both = hn::BitCast(u16, a);
  return hn::BitCast(i16, both & hn::Set(u16, 0xff)) * hn::ShiftRight<8>(hn::ShiftLeft<8>(weights)) +
         hn::BitCast(i16, hn::ShiftRight<8>(both)) * hn::ShiftRight<8>(weights);
#endif
}

/// a0 b0 + a1 b1, a2 b2 + a3 b3 ...
HWY_INLINE I32 dot_pairs(I16 a, I16 b) {
  I32 rest = hn::Zero(i32);
  const I32 sum = hn::ReorderWidenMulAccumulate(i32, a, b, hn::Zero(i32), rest);
  return hn::RearrangeToOddPlusEven(sum, rest);
}

/// `even` in the even lanes, and `odd` in the odd ones.
HWY_INLINE I16 set_pairs(std::int16_t even, std::int16_t odd) {
  return hn::BitCast(i16, hn::Set(u32, std::uint32_t{std::uint16_t(odd)} << 16 | std::uint16_t(even)));
}

/// For values well within 32 bits, which saves `NearestInt` its overflow check.
HWY_INLINE I32 round_to_int(F32 v) {
#if V4L2COLOR_AVX512
  return I32{_mm512_cvtps_epi32(v.raw)};
#elif V4L2COLOR_AVX2
  return I32{_mm256_cvtps_epi32(v.raw)};
#else
  return hn::NearestInt(v);
#endif
}

/// `Vectors` vectors of floats to choose from by permutes. An index counts modulo `size`.
template <int Vectors>
class FloatTable {
 public:
  static constexpr int size = Vectors * lanes32;

  HWY_INLINE void load(const float* values) {
    table_ = {hn::LoadU(f32, values), hn::LoadU(f32, values + size - lanes32)};
  }

  HWY_INLINE F32 operator[](I32 index) const {
    if constexpr (Vectors == 1) return pick(table_.first, index);
#if V4L2COLOR_AVX512
    return F32{_mm512_permutex2var_ps(table_.first.raw, index.raw, table_.second.raw)};
#else
    const auto upper = hn::RebindMask(f32, hn::TestBit(index, hn::Set(i32, lanes32)));
    return hn::IfThenElse(upper, pick(table_.second, index), pick(table_.first, index));
#endif
  }

 private:
  static HWY_INLINE F32 pick(F32 values, I32 index) {
#if V4L2COLOR_AVX512
    return F32{_mm512_permutexvar_ps(index.raw, values.raw)};
#elif V4L2COLOR_AVX2
    return F32{_mm256_permutevar8x32_ps(values.raw, index.raw)};
#else
    return hn::TableLookupLanes(values, hn::IndicesFromVec(f32, index & hn::Set(i32, 3)));
#endif
  }

  Two<F32> table_;
};

/// Rows of scratch memory, read and written as floats whichever type they hold.
HWY_INLINE Two<F32> load_floats(const float* row) {
  return {hn::LoadU(f32, row), hn::LoadU(f32, row + lanes32)};
}

HWY_INLINE Two<F32> load_floats(const std::int16_t* row) {
  const hn::Rebind<std::int16_t, hn::ScalableTag<float>> half;
  return {hn::ConvertTo(f32, hn::PromoteTo(i32, hn::LoadU(half, row))),
          hn::ConvertTo(f32, hn::PromoteTo(i32, hn::LoadU(half, row + lanes32)))};
}

HWY_INLINE void store_floats(Two<F32> v, float* row) {
  hn::StoreU(v.first, f32, row);
  hn::StoreU(v.second, f32, row + lanes32);
}

HWY_INLINE void store_floats(Two<F32> v, std::int16_t* row) {
  hn::StoreU(narrow(round_to_int(v.first), round_to_int(v.second)), i16, row);
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
