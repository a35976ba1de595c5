// SPDX-License-Identifier: LGPL-2.1-or-later
// The arithmetic that Highway 1.0.3 lacks, each operation with a portable form.
#if defined(V4L2COLOR_ARITHMETIC_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_ARITHMETIC_OPS_INL_H
#undef V4L2COLOR_ARITHMETIC_OPS_INL_H
#else
#define V4L2COLOR_ARITHMETIC_OPS_INL_H
#endif

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// For bounds from 0 up, where floats order as their bits do. x86 has more units for the integer form.
HWY_INLINE F32 clamp_positive(F32 v, F32 low, F32 high) {
  if constexpr (!V4L2COLOR_AVX512 && !V4L2COLOR_AVX2) return hn::Clamp(v, low, high);
  return hn::BitCast(f32, hn::Clamp(hn::BitCast(i32, v), hn::BitCast(i32, low), hn::BitCast(i32, high)));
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

/// Shifts right, and saturates all of `a`, then all of `b`, to bytes.
template <int Bits>
HWY_INLINE U8 shift_and_narrow(I16 a, I16 b) {
#if V4L2COLOR_NEON
  return U8{vqshrun_high_n_s16(vqshrun_n_s16(a.raw, Bits), b.raw, Bits)};
#else
  return narrow(hn::ShiftRight<Bits>(a), hn::ShiftRight<Bits>(b));
#endif
}

/// Shifts right and rounds, and saturates to signed bytes in the order of `narrow_blocks`.
template <int Bits>
HWY_INLINE U8 round_to_signed_bytes(I16 a, I16 b) {
#if V4L2COLOR_NEON
  return U8{vreinterpretq_u8_s8(vqrshrn_high_n_s16(vqrshrn_n_s16(a.raw, Bits), b.raw, Bits))};
#else
  const auto rounded = [](I16 v) V4L2COLOR_LAMBDA { return hn::MulFixedPoint15(v, rounding_shift(Bits)); };
  return narrow_signed_blocks(rounded(a), rounded(b));
#endif
}

/// (bits - origin) >> `Shift`, saturated to 16 bits. Each 128-bit block holds that block of `a`, then that of
/// `b`. Floats order as their bits do, so `origin` is the bits of the float that gives 0; a negative float
/// gives 0 too.
template <int Shift>
HWY_INLINE U16 narrow_float_bits(F32 a, F32 b, std::int32_t origin) {
  const auto above_origin = [&](F32 v) V4L2COLOR_LAMBDA {
#if V4L2COLOR_NEON
    return vqsubq_s32(hn::BitCast(i32, v).raw, vdupq_n_s32(origin));
#else
    return hn::ShiftRight<Shift>(hn::BitCast(i32, v)) - hn::Set(i32, origin >> Shift);
#endif
  };
#if V4L2COLOR_NEON
  return U16{vqshrun_high_n_s32(vqshrun_n_s32(above_origin(a), Shift), above_origin(b), Shift)};
#elif V4L2COLOR_AVX512
  return U16{_mm512_packus_epi32(above_origin(a).raw, above_origin(b).raw)};
#elif V4L2COLOR_AVX2
  return U16{_mm256_packus_epi32(above_origin(a).raw, above_origin(b).raw)};
#else
  const hn::Half<hn::ScalableTag<std::uint16_t>> half;
  return hn::Combine(u16, hn::DemoteTo(half, above_origin(b)), hn::DemoteTo(half, above_origin(a)));
#endif
}

/// Rows of scratch memory, read and written as floats whichever type they hold.
HWY_INLINE Two<F32> load_floats(const float* row) {
  return {hn::LoadU(f32, row), hn::LoadU(f32, row + lanes32)};
}

HWY_INLINE Two<F32> load_floats(const std::int16_t* row) {
#if V4L2COLOR_NEON
  const int16x8_t both = vld1q_s16(row);
  return {F32{vcvtq_f32_s32(vmovl_s16(vget_low_s16(both)))}, F32{vcvtq_f32_s32(vmovl_high_s16(both))}};
#else
  const hn::Rebind<std::int16_t, hn::ScalableTag<float>> half;
  return {hn::ConvertTo(f32, hn::PromoteTo(i32, hn::LoadU(half, row))),
          hn::ConvertTo(f32, hn::PromoteTo(i32, hn::LoadU(half, row + lanes32)))};
#endif
}

HWY_INLINE void store_floats(Two<F32> v, float* row) {
  hn::StoreU(v.first, f32, row);
  hn::StoreU(v.second, f32, row + lanes32);
}

HWY_INLINE void store_floats(Two<F32> v, std::int16_t* row) {
  hn::StoreU(narrow(round_to_int(v.first), round_to_int(v.second)), i16, row);
}

/// A table of 8 or 16 values of 16 bits that stays in registers.
template <int Size>
class ShortTable {
 public:
  /// What `operator[]` takes for entry `(argument >> Shift) % Size`: the numbers of its two bytes, unless the
  /// CPU permutes 16-bit lanes.
  template <int Shift>
  static HWY_INLINE U16 index(U16 argument) {
    constexpr int entry_bits = (Size - 1) << Shift;
    if constexpr (rotated) {
      // With all other bits set, this is (entry + 1) * 0x0202 - 1, but for bits that x86's shuffle ignores.
      return hn::MulHigh(argument | hn::Set(u16, 0xffff - entry_bits), hn::Set(u16, 0x0202 << (16 - Shift)));
    }
    if constexpr (entry_bits < 0x8000) argument &= hn::Set(u16, entry_bits);
    const U16 entry = hn::ShiftRight<Shift>(argument);
    if constexpr (V4L2COLOR_AVX512) return entry;
    std::uint16_t twice_in_each_byte = 0x0202;
    asm("" : "+r"(twice_in_each_byte));  // or GCC makes three instructions of the multiplication
    return entry * hn::Set(u16, twice_in_each_byte) + hn::Set(u16, 0x0100);
  }

  HWY_INLINE void load(const std::int16_t* values) {
#if V4L2COLOR_AVX512
    if constexpr (Size == 16) {
      table_.first = hn::ZeroExtendVector(i16, hn::LoadU(hn::Half<hn::ScalableTag<std::int16_t>>(), values));
      return;
    }
#endif
    table_ = {hn::LoadDup128(i16, values), hn::LoadDup128(i16, values + Size - 8)};
    if constexpr (rotated) table_.first = hn::CombineShiftRightBytes<15>(i16, table_.first, table_.first);
  }

  HWY_INLINE I16 operator[](U16 index) const {
    const U8 bytes = hn::BitCast(u8, index);
    if constexpr (Size == 8) return shuffle(table_.first, bytes);
#if V4L2COLOR_AVX512
    return I16{_mm512_permutexvar_epi16(index.raw, table_.first.raw)};
#elif V4L2COLOR_NEON
    const uint8x16x2_t both = {{hn::BitCast(u8, table_.first).raw, hn::BitCast(u8, table_.second).raw}};
    return hn::BitCast(i16, U8{vqtbl2q_u8(both, bytes.raw)});
#elif HWY_ARCH_ARM_V7 && HWY_TARGET != HWY_EMU128
    // NEON gives 0 for any byte past the table.
    return shuffle(table_.first, bytes) | shuffle(table_.second, bytes - hn::Set(u8, 16));
#else
    // x86 gives 0 for a byte with its top bit set, and otherwise looks only at the lowest four.
    return shuffle(table_.first, bytes + hn::Set(u8, 0x70)) | shuffle(table_.second, bytes - hn::Set(u8, 16));
#endif
  }

 private:
  /// Whether entry 0 begins at byte 1, and the last one wraps around.
  static constexpr bool rotated = HWY_ARCH_X86 && Size == 8;

  Two<I16> table_;
};

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
