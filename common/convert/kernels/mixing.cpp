#include "convert/kernels/mixing.h"

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/mixing.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/arithmetic_ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

/// `Count` terms of a sum, from term `First` on.
template <int Count, int First = 0>
class FixedSum {
 public:
  HWY_INLINE FixedSum(const Mix& mix, const void* const* in) {
    V4L2COLOR_UNROLL
    for (int i = 0; i < Count; ++i) {
      // A kernel with more terms than the sum reads the first row again, with weight 0.
      rows_[i] = static_cast<const std::int16_t*>(in[First + i < mix.fixed.count ? First + i : 0]);
      weights_[i] = hn::Set(i16, mix.fixed.weights[First + i]);
    }
  }

  HWY_INLINE I16 operator()(std::ptrdiff_t x) const {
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

template <int Count, bool Affine>
void mix_fixed(const Mix& mix, const void* const* in, void* out, int samples) {
  const FixedSum<Count> terms(mix, in);
  const I16 bias = hn::Set(i16, mix.fixed.bias);
  const I16 low = hn::Set(i16, mix.fixed.low);
  const I16 high = hn::Set(i16, mix.fixed.high);
  const int headroom = mix.headroom;
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    I16 sum = terms(x);
    if constexpr (Affine)
      sum = hn::ShiftLeftSame(hn::Clamp(hn::SaturatedAdd(sum, bias), low, high), headroom);
    hn::StoreU(sum, i16, static_cast<std::int16_t*>(out) + x);
  }
}

template <int Count>
void halve(const Mix& mix, const void* const* in, void* out, int samples) {
  const FixedSum<Count> terms(mix, in);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    hn::StoreU(hn::ConcatEven(i16, terms(2 * x + lanes16), terms(2 * x)), i16,
               static_cast<std::int16_t*>(out) + x);
  }
}

template <int Count>
void upsample(const Mix& mix, const void* const* in, void* out, int samples) {
  const FixedSum<2> even(mix, in);
  const FixedSum<2, Count - 2> odd(mix, in);
  const auto* row = static_cast<const std::int16_t*>(in[0]);
  for (std::ptrdiff_t x = 0; 2 * x < samples; x += lanes16) {
    const Two<I16> both = zip(Count == 3 ? hn::LoadU(i16, row + x) : even(x), odd(x));
    hn::StoreU(both.first, i16, static_cast<std::int16_t*>(out) + 2 * x);
    hn::StoreU(both.second, i16, static_cast<std::int16_t*>(out) + 2 * x + lanes16);
  }
}

template <class In, class Out>
void mix_floats(const Mix& mix, const void* const* rows, void* out, int samples) {
  const Sum<float> terms = mix.exact;
  const F32 low = hn::Set(f32, terms.low);
  const F32 high = hn::Set(f32, terms.high);
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    Two<F32> sum = {hn::Set(f32, terms.bias), hn::Set(f32, terms.bias)};
    for (int i = 0; i < terms.count; ++i) {
      const Two<F32> row = load_floats(static_cast<const In*>(rows[i]) + x);
      const F32 weight = hn::Set(f32, terms.weights[i]);
      sum = {hn::MulAdd(row.first, weight, sum.first), hn::MulAdd(row.second, weight, sum.second)};
    }
    store_floats({hn::Clamp(sum.first, low, high), hn::Clamp(sum.second, low, high)},
                 static_cast<Out*>(out) + x);
  }
}

/// `D` has lanes of the samples' size.
template <class D>
void interleave(const void* even, const void* odd, void* out, int samples) {
  const std::ptrdiff_t bytes = samples * std::ptrdiff_t{sizeof(hn::TFromD<D>)} / 2;
  for (std::ptrdiff_t x = 0; x < bytes; x += lanes8) {
    const auto both = zip(load_as(D(), static_cast<const std::uint8_t*>(even) + x),
                          load_as(D(), static_cast<const std::uint8_t*>(odd) + x));
    store_bytes(both.first, static_cast<std::uint8_t*>(out) + 2 * x);
    store_bytes(both.second, static_cast<std::uint8_t*>(out) + 2 * x + lanes8);
  }
}

template <class D>
void keep_even(const void* in, void* out, int samples) {
  const std::ptrdiff_t bytes = samples * std::ptrdiff_t{sizeof(hn::TFromD<D>)};
  for (std::ptrdiff_t x = 0; x < bytes; x += lanes8) {
    const std::uint8_t* both = static_cast<const std::uint8_t*>(in) + 2 * x;
    store_bytes(hn::ConcatEven(D(), load_as(D(), both + lanes8), load_as(D(), both)),
                static_cast<std::uint8_t*>(out) + x);
  }
}

MixKernel select_filter(int count) {
  constexpr std::array kernels = {&mix_fixed<2, false>, &mix_fixed<3, false>, &mix_fixed<4, false>};
  return count > 4 ? &mix_fixed<max_taps, false> : kernels.at(count - 2);
}

MixKernel select_affine(int count) {
  constexpr std::array kernels = {&mix_fixed<1, true>, &mix_fixed<2, true>, &mix_fixed<3, true>};
  return kernels.at(count - 1);
}

MixKernel select_halve(int count) { return count <= 3 ? &halve<3> : &halve<4>; }
MixKernel select_upsample(int count) { return count == 3 ? &upsample<3> : &upsample<4>; }

MixKernel select_in_float(SampleType in, SampleType out) {
  const bool narrows = out == SampleType::int16;
  if (in == SampleType::int16)
    return narrows ? &mix_floats<std::int16_t, std::int16_t> : &mix_floats<std::int16_t, float>;
  return narrows ? &mix_floats<float, std::int16_t> : &mix_floats<float, float>;
}

const MixingKernels* table() {
  using Short = hn::ScalableTag<std::uint16_t>;
  using Long = hn::ScalableTag<std::uint32_t>;
  static constexpr MixingKernels kernels = {select_filter,
                                            select_affine,
                                            select_in_float,
                                            select_halve,
                                            select_upsample,
                                            {interleave<Short>, interleave<Long>},
                                            {keep_even<Short>, keep_even<Long>}};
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
