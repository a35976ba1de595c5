// SPDX-License-Identifier: LGPL-2.1-or-later
// The loops of the kernels that touch a picture's rows. No byte outside a row is read or written, since a
// row's last block overlaps the one before it. Rows must be at least 64 samples long, and 128 for a loop that
// looks at neighbours.
#if defined(V4L2COLOR_ROW_LOOPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_ROW_LOOPS_INL_H
#undef V4L2COLOR_ROW_LOOPS_INL_H
#else
#define V4L2COLOR_ROW_LOOPS_INL_H
#endif

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// Calls `body(x)` for each block of a row, and `start(x)` before a block that does not follow on from the
/// last.
template <std::ptrdiff_t Block, class Start, class Body>
HWY_INLINE void for_blocks(std::ptrdiff_t width, Start start, Body body) {
  // NEON's blocks are so short that the loop's own instructions count.
  constexpr std::ptrdiff_t step = V4L2COLOR_NEON ? 2 * Block : Block;
  const std::ptrdiff_t last = width - step;
  for (std::ptrdiff_t x = 0; x != width;) {
    x = x < last ? x : last;
    start(x);
    do {
      body(x);
      if constexpr (step > Block) body(x + Block);
      x += step;
    } while (x <= last);
  }
}

template <std::ptrdiff_t Block, class Body>
HWY_INLINE void for_blocks(std::ptrdiff_t width, Body body) {
  for_blocks<Block>(
      width, [](std::ptrdiff_t /*x*/) {}, body);
}

/// The first and the last vector of a block of pairs.
HWY_INLINE I16 leftmost(I16 pairs) { return pairs; }
HWY_INLINE I16 rightmost(I16 pairs) { return pairs; }
template <class V>
HWY_INLINE I16 leftmost(const Two<V>& block) {
  return leftmost(block.first);
}
template <class V>
HWY_INLINE I16 rightmost(const Two<V>& block) {
  return rightmost(block.second);
}

/// The first pair, or the last, in every lane.
HWY_INLINE I16 repeat_first(I16 pairs) {
  return hn::BitCast(i16, move_lanes(hn::BitCast(u32, pairs), [](int) { return 0; }));
}
HWY_INLINE I16 repeat_last(I16 pairs) {
  return hn::BitCast(i16, move_lanes(hn::BitCast(u32, pairs), [](int) { return lanes32 - 1; }));
}

/// Calls `body(x, before, block, after)` for each block of a row, where `read(x)` gives vectors of pairs.
/// The pair to the left of the block is the last of `before`, and the one to its right the first of `after`;
/// at the row's ends they repeat the block's own.
template <std::ptrdiff_t Block, class Read, class Body>
HWY_INLINE void for_blocks_with_neighbours(std::ptrdiff_t width, const Read& read, Body body) {
  const std::ptrdiff_t last = width - Block;
  auto block = read(0);
  I16 before = repeat_first(leftmost(block));
  std::ptrdiff_t x = 0;
  for (; x + Block <= last; x += Block) {
    const auto following = read(x + Block);
    body(x, before, block, leftmost(following));
    before = rightmost(block);
    block = following;
  }
  // The last whole block is done as if the row ended with it. If it does not, a second block that overlaps it
  // does the tail, and overwrites the pixels that lacked their right neighbour.
  while (true) {
    body(x, before, block, repeat_last(rightmost(block)));
    if (x == last) return;
    x = last;
    before = rightmost(read(x - Block));
    block = read(x);
  }
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
