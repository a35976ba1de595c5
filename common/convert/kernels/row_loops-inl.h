// The loops of the byte kernels. They work on picture rows of any length from `min_byte_kernel_width`, and
// handle the tail by a last block that overlaps the one before it.
#if defined(V4L2COLOR_ROW_LOOPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef V4L2COLOR_ROW_LOOPS_INL_H
#undef V4L2COLOR_ROW_LOOPS_INL_H
#else
#define V4L2COLOR_ROW_LOOPS_INL_H
#endif

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {

/// Calls `body(x)` for each block of a row.
template <std::ptrdiff_t Block, class Body>
HWY_INLINE void for_blocks(std::ptrdiff_t width, Body body) {
  const std::ptrdiff_t last = width - Block;
  for (std::ptrdiff_t x = 0; x < last; x += Block) body(x);
  body(last);
}

/// Calls `body(x, before, block, after)` for each block of a row, where `read(x)` gives two vectors of pairs.
/// The pair to the left of the block is the last of `before`, and the one to its right the first of `after`;
/// at the row's ends they repeat the block's own.
template <std::ptrdiff_t Block, class Read, class Body>
HWY_INLINE void for_blocks_with_neighbours(std::ptrdiff_t width, const Read& read, Body body) {
  const auto repeat = [](I16 pairs, auto lane) V4L2COLOR_LAMBDA {
    return hn::BitCast(i16, move_lanes(hn::BitCast(u32, pairs), lane));
  };
  const std::ptrdiff_t last = width - Block;
  Two<I16> block = read(0);
  I16 before = repeat(block.first, [](int) { return 0; });
  std::ptrdiff_t x = 0;
  for (; x + Block <= last; x += Block) {
    const Two<I16> following = read(x + Block);
    body(x, before, block, following.first);
    before = block.second;
    block = following;
  }
  // The last whole block is done as if the row ended with it. If it does not, a second block that overlaps it
  // does the tail, and overwrites the pixels that lacked their right neighbour.
  while (true) {
    body(x, before, block, repeat(block.second, [](int) { return lanes32 - 1; }));
    if (x == last) return;
    x = last;
    before = read(x - Block).second;
    block = read(x);
  }
}

}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
