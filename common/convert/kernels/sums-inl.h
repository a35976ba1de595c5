// SPDX-License-Identifier: LGPL-2.1-or-later
// A `Mix` in 16 bits. Each class gives `lanes16` results from sample `x` on.
#if defined(V4L2COLOR_SUMS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_SUMS_INL_H
#undef V4L2COLOR_SUMS_INL_H
#else
#define V4L2COLOR_SUMS_INL_H
#endif

#include "convert/kernels/mixing.h"
#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// A filter in 16 bits. With one weight it gives the row as it is.
template <int Count>
class FixedSum {
 public:
  HWY_INLINE FixedSum(const Mix& mix, const void* const* rows) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < Count; ++i) {
      rows_[i] = static_cast<const std::int16_t*>(rows[i]);
      weights_[i] = hn::Set(i16, mix.fixed.weights[i]);
    }
  }

  HWY_INLINE I16 operator()(std::ptrdiff_t x) const {
    return Count == 1 ? hn::LoadU(i16, rows_[0] + x) : weighted(x);
  }

  [[nodiscard]] HWY_INLINE I16 weighted(std::ptrdiff_t x) const {
    I16 sum = hn::MulFixedPoint15(hn::LoadU(i16, rows_[0] + x), weights_[0]);
    V4L2COLOR_UNROLL
    for (int i = 1; i < Count; ++i)
      sum = hn::SaturatedAdd(sum, hn::MulFixedPoint15(hn::LoadU(i16, rows_[i] + x), weights_[i]));
    return sum;
  }

 private:
  std::array<I16, Count> weights_;
  std::array<const std::int16_t*, Count> rows_;
};

template <int Count>
class FixedAffine {
 public:
  HWY_INLINE FixedAffine(const Mix& mix, const void* const* rows)
      : terms_(mix, rows),
        bias_(hn::Set(i16, mix.fixed.bias)),
        range_{hn::Set(i16, mix.fixed.low), hn::Set(i16, mix.fixed.high)},
        headroom_(mix.headroom) {}

  HWY_INLINE I16 operator()(std::ptrdiff_t x) const {
    const I16 sum = hn::SaturatedAdd(terms_.weighted(x), bias_);
    return hn::ShiftLeftSame(hn::Clamp(sum, range_.first, range_.second), headroom_);
  }

 private:
  FixedSum<Count> terms_;
  I16 bias_;
  Two<I16> range_;
  int headroom_;
};

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
