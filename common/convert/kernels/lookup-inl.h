// Evaluates the tables of curve_table.h on vectors. An argument must lie in the table's domain.
#if defined(V4L2COLOR_LOOKUP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_LOOKUP_INL_H
#undef V4L2COLOR_LOOKUP_INL_H
#else
#define V4L2COLOR_LOOKUP_INL_H
#endif

#include <bit>

#include "convert/kernels/color.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::HWY_NAMESPACE {

struct NoLookup {
  explicit NoLookup(const Operands& /*unused*/) {}
  HWY_INLINE F32 operator()(F32 x) const { return x; }
};

/// Takes the argument already scaled and biased.
template <int Degree>
class RegisterLookup {
 public:
  static constexpr bool positive_domain = true;

  HWY_INLINE explicit RegisterLookup(const Operands& operands) : shift_(operands.registers.index.shift) {
    V4L2COLOR_UNROLL
    for (int i = 0; i <= Degree; ++i) powers_[i].load(operands.registers.coefficients[i].data());
  }

  HWY_INLINE F32 operator()(F32 x) const {
    const I32 segment = hn::ShiftRightSame(hn::BitCast(i32, x), shift_);
    F32 sum = powers_[Degree][segment];
    V4L2COLOR_UNROLL
    for (int i = Degree - 1; i >= 0; --i) sum = hn::MulAdd(sum, x, powers_[i][segment]);
    return sum;
  }

 private:
  std::array<FloatTable, Degree + 1> powers_;
  int shift_;
};

/// Loads each lane's four coefficients at once and transposes them, which beats four gathers.
class MemoryLookup {
 public:
  HWY_INLINE explicit MemoryLookup(const Operands& operands)
      : table_(operands.memory.coefficients.front().data()), index_(operands.memory.index) {}

  HWY_INLINE F32 operator()(F32 x) const {
    const I32 bits = hn::BitCast(i32, hn::MulAdd(x, hn::Set(f32, index_.scale), hn::Set(f32, index_.bias))) -
                     hn::Set(i32, std::bit_cast<std::int32_t>(index_.bias));
    const F32 t = hn::ConvertTo(f32, bits & hn::Set(i32, (1 << MemoryTable::shift) - 1));
    HWY_ALIGN std::array<std::uint32_t, lanes32> starts;
    hn::Store(hn::BitCast(u32, hn::ShiftLeft<2>(hn::ShiftRight<MemoryTable::shift>(bits))), u32,
              starts.data());
    // Reading the indices back from memory is faster than the lane extractions a compiler would prefer.
    asm("" : "+m"(starts));

    const F32 a = blocks(f32, starts.data());
    const F32 b = blocks(f32, starts.data() + 1);
    const F32 c = blocks(f32, starts.data() + 2);
    const F32 d = blocks(f32, starts.data() + 3);
    const F32 low_ac = hn::InterleaveLower(f32, a, c);
    const F32 low_bd = hn::InterleaveLower(f32, b, d);
    const F32 high_ac = hn::InterleaveUpper(f32, a, c);
    const F32 high_bd = hn::InterleaveUpper(f32, b, d);
    F32 sum =
        hn::MulAdd(hn::InterleaveUpper(f32, high_ac, high_bd), t, hn::InterleaveLower(f32, high_ac, high_bd));
    sum = hn::MulAdd(sum, t, hn::InterleaveUpper(f32, low_ac, low_bd));
    return hn::MulAdd(sum, t, hn::InterleaveLower(f32, low_ac, low_bd));
  }

 private:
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

struct MirroredLookup {
  HWY_INLINE explicit MirroredLookup(const Operands& operands) : lookup(operands) {}
  HWY_INLINE F32 operator()(F32 x) const { return hn::CopySign(lookup(hn::Abs(x)), x); }

  MemoryLookup lookup;
};

}  // namespace v4l2color::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
