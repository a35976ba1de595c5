// SPDX-License-Identifier: LGPL-2.1-or-later
// A few consecutive rows of a picture, in memory that stays in the cache while the window moves down.
#pragma once

#include <hwy/aligned_allocator.h>

#include "convert/picture.h"

namespace v4l2color::convert {

/// Rows are counted as in the picture. The window begins on an even row of every plane.
class RowWindow {
 public:
  /// Bytes after each row that may be read and written. They start as 0.
  static constexpr int slack = 64;

  /// `layout` must have plain rows.
  RowWindow(const pixel::Layout& layout, int width, int capacity);

  [[nodiscard]] const pixel::Layout& layout() const { return *layout_; }
  [[nodiscard]] int capacity() const { return capacity_; }
  [[nodiscard]] int top() const { return top_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

  /// Forgets the rows that it holds.
  void move_to(int top) { top_ = top; }
  /// Moves down, keeping the rows from `top` to `bottom`.
  void slide_to(int top, int bottom);
  /// Takes rows that both windows cover.
  void copy_rows(const RowWindow& from, int begin, int end);

  /// The planes from `row` on.
  [[nodiscard]] Destination destination(int row) const;
  /// The planes from `top` on.
  [[nodiscard]] Source source() const;

 private:
  void move_rows(const Destination& from, const Destination& to, int rows) const;

  const pixel::Layout* layout_;
  int capacity_;
  int top_ = 0;
  std::size_t bytes_ = 0;
  hwy::AlignedFreeUniquePtr<std::uint8_t[]> memory_;
  Destination planes_;
};

}  // namespace v4l2color::convert
