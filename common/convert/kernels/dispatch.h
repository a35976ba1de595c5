// SPDX-License-Identifier: LGPL-2.1-or-later
// Chooses the Highway target whose kernels a plan gets.
#pragma once

#include <hwy/targets.h>

#include <utility>

namespace v4l2color::convert {

/// For plans that run between stretches of scalar code, such as a decoder's. While one of these lives, this
/// thread plans with AVX2 on the first CPUs with AVX-512 (those without VBMI). They lower their clock for
/// milliseconds after a 512-bit instruction, which costs the scalar code more than the kernels gain.
class AvoidThrottling {
 public:
  AvoidThrottling() : before_(std::exchange(wants_avx2, throttles())) {}
  AvoidThrottling(const AvoidThrottling&) = delete;
  AvoidThrottling& operator=(const AvoidThrottling&) = delete;
  ~AvoidThrottling() { wants_avx2 = before_; }

  static inline thread_local bool wants_avx2 = false;

 private:
  static bool throttles() {
    return (hwy::SupportedTargets() & (HWY_AVX2 | HWY_AVX3 | HWY_AVX3_DL)) == (HWY_AVX2 | HWY_AVX3);
  }

  bool before_;
};

}  // namespace v4l2color::convert

/// Calls the chosen target's version of a function that has `HWY_EXPORT`.
#if HWY_TARGETS & HWY_AVX2
#define V4L2COLOR_DISPATCH(function) \
  (AvoidThrottling::wants_avx2 ? N_AVX2::function() : HWY_DYNAMIC_DISPATCH(function)())
#else
#define V4L2COLOR_DISPATCH(function) HWY_DYNAMIC_DISPATCH(function)()
#endif
