// SPDX-License-Identifier: LGPL-2.1-or-later
// The samples of tiled, bit-packed and other irregular layouts, found bit by bit as the kernel's
// documentation describes them.
#pragma once

#include "convert/picture.h"
#include "support/libraries.h"

namespace v4l2color::test {

/// Whether a picture of this layout can hold any samples: all but a palette's can.
inline bool holds_any_picture(const Layout& layout) {
  return layout.convertible() && layout.packing != Packing::palette;
}

/// Whether the end of a row cuts off a chroma sample that a picture of this width has.
bool cuts_off_a_sample(const Layout& layout, int width);

class PackedSamples {
 public:
  PackedSamples(const Layout& layout, int width, int height, const Destination& planes)
      : layout_(layout), width_(width), height_(height), planes_(planes) {}

  [[nodiscard]] int get(int component, int x, int y) const;
  /// Throws for a palette.
  void set(int component, int x, int y, int code) const;
  [[nodiscard]] bool is_stored(int component, int x) const;

 private:
  /// The sample's place among those of its plane's row.
  [[nodiscard]] int index(int component, int x) const;
  /// A byte of a row, were the row in one piece, and a bit of that byte.
  [[nodiscard]] std::pair<int, int> in_row(int index, int bit) const;
  [[nodiscard]] std::pair<std::uint8_t*, int> locate(int component, int x, int y, int bit) const;
  [[nodiscard]] std::uint8_t* tile(int plane, int column, int row) const;

  const Layout& layout_;
  int width_;
  int height_;
  const Destination& planes_;
};

}  // namespace v4l2color::test
