// Moves a row of bit-packed samples to and from a 16-bit word for each.
#pragma once

#include "convert/kernels/packing.h"
#include "pixel/layout.h"

namespace v4l2color::convert {

/// The words are a row of the layout's `unpacked` one, with `RowWindow::slack` after it.
class BitRows {
 public:
  /// Whether the layout is of this kind.
  static bool suits(const pixel::Layout& layout);

  BitRows(const pixel::Layout& layout, int plane, int width);

  void unpack(const std::uint8_t* packed, std::uint8_t* words) const;
  void pack(const std::uint8_t* words, std::uint8_t* packed) const;

 private:
  BitMoves unpacking_;
  BitMoves packing_;
  BitsKernel unpack_;
  BitsKernel pack_;
  std::ptrdiff_t row_bytes_;
  std::ptrdiff_t body_steps_;  ///< that have a whole vector of the row to touch
  std::ptrdiff_t tail_steps_;
  std::ptrdiff_t stored_samples_;  ///< that lie wholly in the row
  std::ptrdiff_t samples_;         ///< in the row of words
  std::ptrdiff_t group_samples_;   ///< in one of its groups
};

}  // namespace v4l2color::convert
