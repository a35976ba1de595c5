// SPDX-License-Identifier: LGPL-2.1-or-later
// One buffer of a JPEG stream: an image, or two that are its fields.
#pragma once

#include <array>
#include <span>

#include "jpeg/image.h"
#include "jpeg/shape.h"

namespace v4l2color::jpeg {

/// Keeps views of the bytes last read. Reading allocates nothing.
class Frame {
 public:
  explicit Frame(int most_slices = 1) : images_{Image(most_slices), Image()} {}

  /// Reads the headers, and checks the size against the limits.
  [[nodiscard]] Fault read(Bytes bytes, const Stated& stated) noexcept;
  /// Prepares to decode a picture of this size. The frame may have padding beyond it. Of two fields, only
  /// the first is taken if the size is one field's. `reduction` is a wish that a frame of two fields or
  /// of unusual sampling does not meet; the header then says so.
  [[nodiscard]] Fault fit(int width, int height, int reduction = 1) noexcept;

  /// Whether another image of the same kind follows those of the frame. It has to search the data.
  [[nodiscard]] bool is_followed_by_another() noexcept;

  [[nodiscard]] const Shape& shape() const { return shape_; }
  /// In the order in which they are stored. There is one even after a fault.
  [[nodiscard]] std::span<const Image> images() const { return {images_.data(), count_}; }
  [[nodiscard]] const Header& header() const { return images_[0].header(); }
  /// Only a frame of one image has several.
  [[nodiscard]] std::span<const Slice> slices() const { return images_[0].slices(); }
  [[nodiscard]] int rows_per_read() const { return header().rows_per_read() * static_cast<int>(count_); }

 private:
  Fields find_fields(const Stated& stated);
  [[nodiscard]] bool covers(int width, int height, int images) const;

  std::array<Image, 2> images_;
  Image next_;
  std::size_t count_ = 1;
  Shape shape_;
};

}  // namespace v4l2color::jpeg
