// SPDX-License-Identifier: LGPL-2.1-or-later
// Evaluates the curves of curve_tables.h on vectors. An argument must lie in the curve's domain.
#if defined(V4L2COLOR_LOOKUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_LOOKUP_INL_H
#undef V4L2COLOR_LOOKUP_INL_H
#else
#define V4L2COLOR_LOOKUP_INL_H
#endif

#include <bit>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/curve_tables.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// A lookup takes several vectors at once, so that the latency of one hides behind the others.
template <std::size_t Size>
using Batch = std::array<F32, Size>;

template <int Degree>
class PolynomialLookup {
 public:
  HWY_INLINE explicit PolynomialLookup(const Polynomial& polynomial) {
#pragma GCC unroll 10
    for (int i = 0; i <= Degree; ++i) c_[i] = hn::Set(f32, polynomial.coefficients[i]);
  }

  /// Gives the values before the squarings.
  template <std::size_t Size>
  HWY_INLINE Batch<Size> operator()(const Batch<Size>& x) const {
    // NEON's multiply-add overwrites the addend, so Horner's rule would copy every coefficient. Taking the
    // terms in pairs halves those copies.
    constexpr int stride = V4L2COLOR_NEON ? 2 : 1;
    const auto term = [&](int power, F32 at) V4L2COLOR_LAMBDA {
      return stride == 2 && power < Degree ? hn::MulAdd(c_[power + 1], at, c_[power]) : c_[power];
    };
    Batch<Size> sum;
    V4L2COLOR_UNROLL
    for (std::size_t i = 0; i < Size; ++i) sum[i] = term(Degree / stride * stride, x[i]);
#pragma GCC unroll 10
    for (int power = (Degree / stride - 1) * stride; power >= 0; power -= stride) {
      V4L2COLOR_UNROLL
      for (std::size_t i = 0; i < Size; ++i)
        sum[i] = hn::MulAdd(sum[i], stride == 2 ? x[i] * x[i] : x[i], term(power, x[i]));
    }
    return sum;
  }

 private:
  std::array<F32, Degree + 1> c_;
};

/// Loads each lane's four coefficients at once and transposes them, which beats four gathers.
template <bool Mirrored = false>
class TableLookup {
 public:
  HWY_INLINE explicit TableLookup(const CurveTable& table)
      : table_(table.coefficients.front().data()), scale_(table.scale), bias_(table.bias) {}

  template <std::size_t Size>
  HWY_INLINE void operator()(Batch<Size>& batch) const {
    HWY_ALIGN std::array<std::array<std::uint32_t, lanes32>, Size> starts;
    Batch<Size> along;
    V4L2COLOR_UNROLL
    for (std::size_t i = 0; i < Size; ++i) {
      const F32 biased =
          hn::MulAdd(Mirrored ? hn::Abs(batch[i]) : batch[i], hn::Set(f32, scale_), hn::Set(f32, bias_));
      // The upper bits count segments, of four floats each, and the lower ones are the way along one.
      const I32 bits = hn::BitCast(i32, biased) - hn::Set(i32, std::bit_cast<std::int32_t>(bias_));
      along[i] = hn::ConvertTo(f32, bits & hn::Set(i32, (1 << CurveTable::shift) - 1));
      hn::Store(hn::BitCast(u32, hn::ShiftLeft<2>(hn::ShiftRight<CurveTable::shift>(bits))), u32,
                starts[i].data());
    }
    // Reading the indices back from memory is faster than the lane extractions a compiler would prefer.
    asm("" : "+m"(starts));
    V4L2COLOR_UNROLL
    for (std::size_t i = 0; i < Size; ++i) {
      const F32 value = evaluate(starts[i].data(), along[i]);
      batch[i] = Mirrored ? hn::CopySign(value, batch[i]) : value;
    }
  }

 private:
  HWY_INLINE F32 evaluate(const std::uint32_t* starts, F32 t) const {
    const F32 a = blocks(f32, starts);
    const F32 b = blocks(f32, starts + 1);
    const F32 c = blocks(f32, starts + 2);
    const F32 d = blocks(f32, starts + 3);
    const F32 low_ac = hn::InterleaveLower(f32, a, c);
    const F32 low_bd = hn::InterleaveLower(f32, b, d);
    const F32 high_ac = hn::InterleaveUpper(f32, a, c);
    const F32 high_bd = hn::InterleaveUpper(f32, b, d);
    F32 sum =
        hn::MulAdd(hn::InterleaveUpper(f32, high_ac, high_bd), t, hn::InterleaveLower(f32, high_ac, high_bd));
    sum = hn::MulAdd(sum, t, hn::InterleaveUpper(f32, low_ac, low_bd));
    return hn::MulAdd(sum, t, hn::InterleaveLower(f32, low_ac, low_bd));
  }

  /// The segments of every fourth lane, one to a 128-bit block.
  template <class D>
  HWY_INLINE hn::Vec<D> blocks(D d, const std::uint32_t* starts) const {
    if constexpr (hn::MaxLanes(D()) == 4) {
      return hn::LoadU(d, table_ + *starts);
    } else {
      const hn::Half<D> half;
      return hn::Combine(d, blocks(half, starts + hn::MaxLanes(half)), blocks(half, starts));
    }
  }

  const float* table_;
  float scale_;
  float bias_;
};

/// The bits of an argument from `Shift` up choose the segment.
template <int Segments, int Degree = 2, int Shift = Segments == 8 ? 13 : 12>
class FixedLookup {
 public:
  HWY_INLINE explicit FixedLookup(const FixedCurve& curve) {
    V4L2COLOR_UNROLL
    for (int i = 0; i <= Degree; ++i) powers_[i].load(curve.coefficients[i].data());
  }

  /// The segment's constant, and the sum of its other terms.
  [[nodiscard]] HWY_INLINE Two<I16> terms(U16 argument) const {
    const U16 segment = ShortTable<Segments>::template index<Shift>(argument);
    const I16 x = hn::BitCast(i16, hn::ShiftLeft<15 - Shift>(argument));
    I16 sum = hn::MulFixedPoint15(powers_[Degree][segment], x);
    V4L2COLOR_UNROLL
    for (int i = Degree - 1; i > 0; --i) sum = hn::MulFixedPoint15(sum + powers_[i][segment], x);
    return {powers_[0][segment], sum};
  }

  HWY_INLINE I16 operator()(U16 argument) const {
    const Two<I16> both = terms(argument);
    return hn::SaturatedAdd(both.first, both.second);
  }

 private:
  std::array<ShortTable<Segments>, Degree + 1> powers_;
};

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
