// Evaluates the tables of curve_tables.h on vectors. An argument must lie in the table's domain.
#if defined(V4L2COLOR_LOOKUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_LOOKUP_INL_H
#undef V4L2COLOR_LOOKUP_INL_H
#else
#define V4L2COLOR_LOOKUP_INL_H
#endif

#include <bit>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/color.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// A lookup replaces several vectors at once, so that the latency of one hides behind the others.
template <std::size_t Size>
using Batch = std::array<F32, Size>;

template <bool Clamped>
struct NoLookup {
  explicit NoLookup(const Operands& /*unused*/) {}

  template <std::size_t Size>
  HWY_INLINE void operator()(Batch<Size>& /*unused*/) const {}
};

/// Takes arguments that are already scaled and biased.
template <int Degree, bool Wide = false, int Squarings = 0>
class RegisterLookup {
 public:
  static constexpr bool positive_domain = true;

  HWY_INLINE explicit RegisterLookup(const Operands& operands)
      : origin_(hn::Set(f32, operands.registers.origin)),
        shift_(hn::Set(i32, operands.registers.index.shift)),
        first_(std::bit_cast<std::int32_t>(RegisterTable::start) >> operands.registers.index.shift) {
    V4L2COLOR_UNROLL
    for (int i = 0; i <= Degree; ++i) powers_[i].load(operands.registers.coefficients[i].data());
  }

  template <std::size_t Size>
  HWY_INLINE void operator()(Batch<Size>& batch) const {
    V4L2COLOR_UNROLL
    for (F32& x : batch) {
      const F32 place = Squarings == 1 ? max_positive(x, hn::Set(f32, RegisterTable::start)) : x;
      const I32 segment = FloatTable<Wide>::index(shift_right(hn::BitCast(i32, place), shift_), first_);
      if constexpr (Wide) x -= origin_;
      F32 sum = powers_[Degree][segment];
      V4L2COLOR_UNROLL
      for (int i = Degree - 1; i >= 0; --i) sum = hn::MulAdd(sum, x, powers_[i][segment]);
      V4L2COLOR_UNROLL
      for (int i = 0; i < Squarings; ++i) sum *= sum;
      x = sum;
    }
  }

 private:
  std::array<FloatTable<Wide>, Degree + 1> powers_;
  F32 origin_;
  I32 shift_;
  int first_;  ///< the first segment's number
};

/// Loads each lane's four coefficients at once and transposes them, which beats four gathers.
template <bool Mirrored = false>
class MemoryLookup {
 public:
  HWY_INLINE explicit MemoryLookup(const Operands& operands)
      : table_(operands.memory.coefficients.front().data()), index_(operands.memory.index) {}

  template <std::size_t Size>
  HWY_INLINE void operator()(Batch<Size>& batch) const {
    HWY_ALIGN std::array<std::array<std::uint32_t, lanes32>, Size> starts;
    Batch<Size> along;
    V4L2COLOR_UNROLL
    for (std::size_t i = 0; i < Size; ++i) {
      const F32 biased = hn::MulAdd(Mirrored ? hn::Abs(batch[i]) : batch[i], hn::Set(f32, index_.scale),
                                    hn::Set(f32, index_.bias));
      // The upper bits count segments, of four floats each, and the lower ones are the way along one.
      const I32 bits = hn::BitCast(i32, biased) - hn::Set(i32, std::bit_cast<std::int32_t>(index_.bias));
      along[i] = hn::ConvertTo(f32, bits & hn::Set(i32, (1 << MemoryTable::shift) - 1));
      hn::Store(hn::BitCast(u32, hn::ShiftLeft<2>(hn::ShiftRight<MemoryTable::shift>(bits))), u32,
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
  SegmentIndex index_;
};

/// The bits of an argument from `Shift` up choose the segment.
template <int Segments, int Degree = 2, int Shift = Segments == 8 ? 13 : 12>
class FixedLookup {
 public:
  HWY_INLINE explicit FixedLookup(const FixedCurve& curve) {
    V4L2COLOR_UNROLL
    for (int i = 0; i <= Degree; ++i) powers_[i].load(curve.coefficients[i].data());
  }

  /// The value at the start of the segment, and the rise from there.
  [[nodiscard]] HWY_INLINE Two<I16> terms(U16 argument) const {
    const U16 segment = ShortTable<Segments>::template index<Shift>(argument);
    I16 slope = powers_[Degree][segment];
    V4L2COLOR_UNROLL
    for (int i = Degree - 1; i > 0; --i)
      slope = hn::MulFixedPoint15(slope, hn::BitCast(i16, argument)) + powers_[i][segment];
    return {powers_[0][segment], times_low_bits<Shift>(slope, argument)};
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
