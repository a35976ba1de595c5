// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/staging/row_window.h"

#include <algorithm>
#include <cstring>
#include <new>

namespace v4l2color::convert {

RowWindow::RowWindow(const pixel::Layout& layout, int width, int capacity)
    : layout_(&layout), capacity_(capacity) {
  constexpr std::size_t line_bytes = 64;
  // Kernels prefetch the row that follows in the same field.
  constexpr int spare_rows = 2;
  std::array<std::size_t, pixel::max_planes> offsets = {};
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane) {
    // An odd number of cache lines, so that rows do not compete for the same cache sets.
    const std::size_t stride = (((layout.row_bytes(plane, width) + slack) / line_bytes + 1) | 1) * line_bytes;
    planes_.stride.at(plane) = static_cast<std::ptrdiff_t>(stride);
    offsets.at(plane) = bytes_;
    bytes_ += stride * (layout.rows(plane, capacity) + spare_rows);
  }
  memory_ = hwy::AllocateAligned<std::uint8_t>(bytes_);
  if (!memory_) throw std::bad_alloc();
  std::memset(memory_.get(), 0, bytes_);
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane)
    planes_.data.at(plane) = memory_.get() + offsets.at(plane);
}

void RowWindow::slide_to(int top, int bottom) {
  if (top != top_) move_rows(destination(top), planes_, bottom - top);
  top_ = top;
}

void RowWindow::copy_rows(const RowWindow& from, int begin, int end) {
  move_rows(from.destination(begin), destination(begin), end - begin);
}

void RowWindow::move_rows(const Destination& from, const Destination& to, int rows) const {
  for (int plane = 0; plane < std::ssize(layout_->planes); ++plane)
    std::memmove(to.data[plane], from.data[plane], layout_->rows(plane, rows) * to.stride[plane]);
}

Destination RowWindow::destination(int row) const {
  Destination planes = planes_;
  for (int plane = 0; plane < std::ssize(layout_->planes); ++plane)
    planes.data[plane] += layout_->rows(plane, row - top_) * planes.stride[plane];
  return planes;
}

Source RowWindow::source() const {
  Source planes{.stride = planes_.stride};
  std::ranges::copy(planes_.data, planes.data.begin());
  return planes;
}

}  // namespace v4l2color::convert
