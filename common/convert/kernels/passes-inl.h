// SPDX-License-Identifier: LGPL-2.1-or-later
// The loops of the colour kernels.
#if defined(V4L2COLOR_PASSES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_PASSES_INL_H
#undef V4L2COLOR_PASSES_INL_H
#else
#define V4L2COLOR_PASSES_INL_H
#endif

#include <algorithm>

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// Some blocks of `lanes16` pixels, which a kernel takes through one step at a time.
///
/// A pixel's steps depend on each other, and take longer than an x86 core can look ahead. In a short loop for
/// each step it finds other pixels to work on, and the step's constants fit the registers. NEON has twice the
/// registers and pays more for loads and stores, so there a span is one block, and the loops vanish.
class Span {
 public:
  static constexpr std::ptrdiff_t most_blocks = V4L2COLOR_NEON ? 1 : 192 / lanes16;

  HWY_INLINE Span(std::ptrdiff_t first, std::ptrdiff_t end)
      : first_(first), blocks_(std::min(most_blocks, (end - first + lanes16 - 1) / lanes16)) {}

  /// The results of `step(x)`, where x is a block's first pixel.
  template <class Step>
  [[nodiscard]] HWY_INLINE auto read(Step step) const {
    std::array<decltype(step(0)), most_blocks> results;
    for_each([&](std::ptrdiff_t i) V4L2COLOR_LAMBDA { results[i] = step(first_ + i * lanes16); });
    return results;
  }

  /// The results of `step` on each block's earlier results.
  template <class Step, class... Results>
  [[nodiscard]] HWY_INLINE auto map(Step step, const Results&... earlier) const {
    std::array<decltype(step(earlier[0]...)), most_blocks> results;
    for_each([&](std::ptrdiff_t i) V4L2COLOR_LAMBDA { results[i] = step(earlier[i]...); });
    return results;
  }

  /// Calls `step(x, the block's earlier result)`.
  template <class Step, class Results>
  HWY_INLINE void write(Step step, const Results& earlier) const {
    for_each([&](std::ptrdiff_t i) V4L2COLOR_LAMBDA { step(first_ + i * lanes16, earlier[i]); });
  }

 private:
  template <class Body>
  HWY_INLINE void for_each(Body body) const {
    if constexpr (most_blocks == 1) return body(0);
    for (std::ptrdiff_t i = 0; i < blocks_; ++i) body(i);
  }

  std::ptrdiff_t first_;
  std::ptrdiff_t blocks_;
};

template <class Body>
HWY_INLINE void for_spans(std::ptrdiff_t pixels, Body body) {
  for (std::ptrdiff_t x = 0; x < pixels; x += Span::most_blocks * lanes16) body(Span(x, pixels));
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
