// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/kernels/mixing.h"

#include <span>

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/mixing.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/arithmetic_ops-inl.h"
#include "convert/kernels/sums-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

/// Like `FixedAffine`, in float and with any number of weights.
template <class In>
class FloatSum {
 public:
  HWY_INLINE FloatSum(const Mix& mix, const void* const* rows)
      : bias_(hn::Set(f32, mix.exact.bias)),
        low_(hn::Set(f32, mix.exact.low)),
        high_(hn::Set(f32, mix.exact.high)),
        weights_(mix.exact.weights),
        rows_(rows) {}

  HWY_INLINE Two<F32> operator()(std::ptrdiff_t x) const {
    Two<F32> sum = {bias_, bias_};
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      const Two<F32> row = load_floats(static_cast<const In*>(rows_[i]) + x);
      const F32 weight = hn::Set(f32, weights_[i]);
      sum = {hn::MulAdd(row.first, weight, sum.first), hn::MulAdd(row.second, weight, sum.second)};
    }
    return {hn::Clamp(sum.first, low_, high_), hn::Clamp(sum.second, low_, high_)};
  }

 private:
  F32 bias_;
  F32 low_;
  F32 high_;
  std::span<const float> weights_;
  const void* const* rows_;
};

HWY_INLINE void store_sums(I16 sums, std::int16_t* row) { hn::StoreU(sums, i16, row); }
template <class Out>
HWY_INLINE void store_sums(Two<F32> sums, Out* row) {
  store_floats(sums, row);
}

/// The even ones of `a`, and then those of `b`.
HWY_INLINE I16 even_sums(I16 a, I16 b) { return hn::ConcatEven(i16, b, a); }
HWY_INLINE Two<F32> even_sums(Two<F32> a, Two<F32> b) {
  return {hn::ConcatEven(f32, a.second, a.first), hn::ConcatEven(f32, b.second, b.first)};
}

HWY_INLINE Two<I16> zip_sums(I16 a, I16 b) { return zip(a, b); }
HWY_INLINE Two<F32> zip_sums(F32 a, F32 b) {
  const Two<U32> both = zip(hn::BitCast(u32, a), hn::BitCast(u32, b));
  return {hn::BitCast(f32, both.first), hn::BitCast(f32, both.second)};
}
HWY_INLINE Two<Two<F32>> zip_sums(Two<F32> a, Two<F32> b) {
  return {zip_sums(a.first, b.first), zip_sums(a.second, b.second)};
}

template <class Sums, class Out = std::int16_t>
void at_same_rate(const Mix* mixes, const void* const* rows, void* out, int samples) {
  const Sums sums(mixes[0], rows);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) store_sums(sums(x), static_cast<Out*>(out) + x);
}

template <class Sums, class Out = std::int16_t>
void at_half_rate(const Mix* mixes, const void* const* rows, void* out, int samples) {
  const Sums sums(mixes[0], rows);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16)
    store_sums(even_sums(sums(2 * x), sums(2 * x + lanes16)), static_cast<Out*>(out) + x);
}

template <class Even, class Odd, class Out = std::int16_t>
void at_twice_rate(const Mix* mixes, const void* const* rows, void* out, int samples) {
  const Even even(mixes[0], rows);
  const Odd odd(mixes[1], rows + mixes[0].exact.weights.size());
  for (std::ptrdiff_t x = 0; 2 * x < samples; x += lanes16) {
    const auto both = zip_sums(even(x), odd(x));
    store_sums(both.first, static_cast<Out*>(out) + 2 * x);
    store_sums(both.second, static_cast<Out*>(out) + 2 * x + lanes16);
  }
}

/// Calls `select` with the number of weights, from 1 to `Most`, as its template argument.
template <int Most, class Select>
MixKernel with_count(const Mix& mix, Select select) {
  if constexpr (Most > 1) {
    if (mix.fixed.weights.size() < Most) return with_count<Most - 1>(mix, select);
  }
  return select.template operator()<Most>();
}

MixKernel select_filter(Rate rate, const Mix* mixes) {
  if (rate != Rate::twice) {
    return with_count<4>(mixes[0], [=]<int Count>() {
      return rate == Rate::same ? &at_same_rate<FixedSum<Count>> : &at_half_rate<FixedSum<Count>>;
    });
  }
  return with_count<2>(mixes[0], [=]<int Even>() {
    return with_count<2>(mixes[1], []<int Odd>() { return &at_twice_rate<FixedSum<Even>, FixedSum<Odd>>; });
  });
}

MixKernel select_affine(const Mix& mix) {
  return with_count<3>(mix, []<int Count>() { return &at_same_rate<FixedAffine<Count>>; });
}

template <class In, class Out>
constexpr std::array<MixKernel, 3> float_kernels = {&at_same_rate<FloatSum<In>, Out>,
                                                    &at_half_rate<FloatSum<In>, Out>,
                                                    &at_twice_rate<FloatSum<In>, FloatSum<In>, Out>};

MixKernel select_in_float(Rate rate, SampleType in, SampleType out) {
  using std::int16_t;
  constexpr std::array kernels = {std::array{float_kernels<int16_t, int16_t>, float_kernels<int16_t, float>},
                                  std::array{float_kernels<float, int16_t>, float_kernels<float, float>}};
  return kernels[static_cast<int>(in)][static_cast<int>(out)][static_cast<int>(rate)];
}

const MixingKernels* table() {
  static constexpr MixingKernels kernels = {select_filter, select_affine, select_in_float};
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const MixingKernels& mixing_kernels() { return *V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
