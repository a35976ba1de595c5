// SPDX-License-Identifier: LGPL-2.1-or-later
// Vector types, and the loads and permutes that Highway 1.0.3 lacks, each with a portable form.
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
#include <cstring>

#define V4L2COLOR_AVX512 (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3)
#define V4L2COLOR_VBMI (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL)
#define V4L2COLOR_AVX2 (HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2)
#define V4L2COLOR_SSE (HWY_ARCH_X86 && (HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3))
#define V4L2COLOR_NEON (HWY_ARCH_ARM_A64 && HWY_TARGET != HWY_EMU128)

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

/// For bytes that a kernel uses twice. GCC would rather load them again, which x86 pays for beyond its L1
/// cache.
HWY_INLINE U8 load_once(const std::uint8_t* bytes) {
  U8 v = load_as(u8, bytes);
#if V4L2COLOR_AVX512 || V4L2COLOR_AVX2
  asm("" : "+v"(v.raw));
#endif
  return v;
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

/// Fetches the output a few blocks past `bytes`, so that x86 does not wait for each line as it is first
/// written. ARM cores see that whole lines are written, and do not read them at all.
template <std::ptrdiff_t Bytes>
HWY_INLINE void prefetch_output(const std::uint8_t* bytes) {
  // In integers, since this may be past the end of the picture.
  if constexpr (HWY_ARCH_X86)
    prefetch<Bytes>(reinterpret_cast<const std::uint8_t*>(reinterpret_cast<std::uintptr_t>(bytes) + 1024));
}

/// `lanes16` bytes, one to a lane.
HWY_INLINE I16 load_widened(const std::uint8_t* bytes) {
  return hn::PromoteTo(i16, hn::LoadU(half_u8, bytes));
}

/// Eight bytes, over and over.
HWY_INLINE U8 repeat_8_bytes(const std::uint8_t* bytes) {
  std::uint64_t all = 0;
  std::memcpy(&all, bytes, sizeof(all));
  return hn::BitCast(u8, hn::Set(u64, all));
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
#elif V4L2COLOR_NEON
  return U8{vqmovun_high_s16(vqmovun_s16(a.raw), b.raw)};
#else
  static_assert(lanes8 == 16);
  return hn::Combine(u8, hn::DemoteTo(half_u8, b), hn::DemoteTo(half_u8, a));
#endif
}

/// The same, to signed bytes.
HWY_INLINE U8 narrow_signed_blocks(I16 a, I16 b) {
#if V4L2COLOR_AVX512
  return U8{_mm512_packs_epi16(a.raw, b.raw)};
#elif V4L2COLOR_AVX2
  return U8{_mm256_packs_epi16(a.raw, b.raw)};
#elif V4L2COLOR_SSE
  return U8{_mm_packs_epi16(a.raw, b.raw)};
#else
  const hn::Rebind<std::int8_t, hn::ScalableTag<std::int16_t>> half;
  return hn::BitCast(u8,
                     hn::Combine(hn::Twice<decltype(half)>(), hn::DemoteTo(half, b), hn::DemoteTo(half, a)));
#endif
}

/// The same, from 32 bits to 16.
HWY_INLINE I16 narrow_blocks(I32 a, I32 b) {
#if HWY_ARCH_X86 || HWY_ARCH_ARM_A64
  return hn::ReorderDemote2To(i16, a, b);
#else
  // That may take any order, and on 32-bit NEON it puts `b` first.
  const hn::Half<hn::ScalableTag<std::int16_t>> half;
  return hn::Combine(i16, hn::DemoteTo(half, b), hn::DemoteTo(half, a));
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
HWY_INLINE I16 narrow(I32 a, I32 b) { return gather_halves(narrow_blocks(a, b)); }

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
#elif V4L2COLOR_NEON
  return {I16{vtrn1q_s16(a.raw, b.raw)}, I16{vtrn2q_s16(a.raw, b.raw)}};
#else
  return {hn::OddEven(hn::BitCast(i16, hn::ShiftLeft<16>(hn::BitCast(u32, b))), a),
          hn::OddEven(b, hn::BitCast(i16, hn::ShiftRight<16>(hn::BitCast(u32, a))))};
#endif
}

/// The upper 16 bits of each lane of `a` and `b`, in turn.
HWY_INLINE I16 upper_halves(I32 a, I32 b) {
  return transpose_pairs(hn::BitCast(i16, a), hn::BitCast(i16, b)).second;
}

/// `lanes16` bytes from each of two places, in turn.
HWY_INLINE U8 load_zipped(const std::uint8_t* a, const std::uint8_t* b) {
#if V4L2COLOR_VBMI
  return permute(hn::ZeroExtendVector(u8, hn::LoadU(half_u8, a)),
                 hn::ZeroExtendVector(u8, hn::LoadU(half_u8, b)),
                 [](int i) { return i / 2 + i % 2 * lanes8; });
#elif V4L2COLOR_NEON
  const auto lower_half = [](const std::uint8_t* bytes)
                              V4L2COLOR_LAMBDA { return vcombine_u8(vld1_u8(bytes), vdup_n_u8(0)); };
  return U8{vzip1q_u8(lower_half(a), lower_half(b))};
#else
  return hn::BitCast(u8, load_widened(a) | hn::ShiftLeft<8>(load_widened(b)));
#endif
}

/// Takes two of every four bytes from two vectors.
class BytePicker {
 public:
#if V4L2COLOR_VBMI || V4L2COLOR_NEON
  HWY_INLINE BytePicker(int first, int second)
      : table_(hn::Load(u8, constants<std::uint8_t, lanes8>([](int i) { return i / 2 * 4; })) +
               hn::BitCast(u8, hn::Set(u16, static_cast<std::uint16_t>(first | second << 8)))) {}
#else
  HWY_INLINE BytePicker(int first, int second) : table_(quad_table(first, -1, second, -1)) {}
#endif

  HWY_INLINE U8 operator()(Two<U8> bytes) const {
#if V4L2COLOR_VBMI
    return look_up(bytes, table_);
#elif V4L2COLOR_NEON
    return U8{vqtbl2q_u8({{bytes.first.raw, bytes.second.raw}}, table_.raw)};
#else
    return narrow(hn::BitCast(i16, shuffle(bytes.first, table_)),
                  hn::BitCast(i16, shuffle(bytes.second, table_)));
#endif
  }

  HWY_INLINE U8 operator()(const std::uint8_t* bytes) const {
    return (*this)(Two<U8>{load_once(bytes), load_once(bytes + lanes8)});
  }

 private:
  U8 table_;
};

/// A `BytePicker` for the even bytes or the odd ones, which NEON takes apart as it loads them.
#if V4L2COLOR_NEON
template <bool Odd>
class AlternatePicker {
 public:
  HWY_INLINE AlternatePicker(int /*first*/, int /*second*/) {}

  HWY_INLINE U8 operator()(const std::uint8_t* bytes) const { return U8{vld2q_u8(bytes).val[Odd]}; }
};
#else
template <bool Odd>
using AlternatePicker = BytePicker;
#endif

/// Lane i comes from lane `source(i)`, modulo the number of lanes.
template <class Source>
HWY_INLINE U32 move_lanes(U32 v, Source /*source*/) {
  const std::int32_t* lanes = constants<std::int32_t, lanes32>([](int i) { return Source()(i) % lanes32; });
  return hn::TableLookupLanes(v, hn::SetTableIndices(u32, lanes));
}

/// The first quarters of all 128-bit blocks, then the second quarters, and so on.
HWY_INLINE U8 gather_quarters(U8 v) {
  static constexpr int blocks = lanes8 / 16;
  if constexpr (blocks == 1) return v;
  return hn::BitCast(u8, move_lanes(hn::BitCast(u32, v), [](int i) { return i % blocks * 4 + i / blocks; }));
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

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
