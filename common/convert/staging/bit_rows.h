// SPDX-License-Identifier: LGPL-2.1-or-later
// Moves a row of bit-packed samples to and from a 16-bit word for each.
#pragma once

#include "convert/kernels/packing.h"
#include "pixel/layout.h"

namespace v4l2color::convert {

/// The words are a row of the `plain` layout. Both rows need `RowWindow::slack` after them.
class BitRows {
 public:
  /// Whether the layout is of this kind.
  static bool suits(const pixel::Layout& layout);

  BitRows(const pixel::Layout& layout, const pixel::Layout& plain, int plane, int width);

  void unpack(const std::uint8_t* packed, std::uint8_t* words) const;
  void pack(const std::uint8_t* words, std::uint8_t* packed) const { pack_(packing_, words, packed, steps_); }

 private:
  BitMoves unpacking_;
  BitMoves packing_;
  BitsKernel unpack_;
  BitsKernel pack_;
  std::ptrdiff_t steps_;
  std::ptrdiff_t stored_samples_;  ///< that lie wholly in the row
  std::ptrdiff_t samples_;         ///< in the row of words
  std::ptrdiff_t group_samples_;   ///< in one of its groups
};

}  // namespace v4l2color::convert
