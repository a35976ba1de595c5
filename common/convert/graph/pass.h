// SPDX-License-Identifier: LGPL-2.1-or-later
// Where the rows of the two pictures lie, and which of them a graph is to write.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "convert/picture.h"

namespace v4l2color::convert {

/// The rows of a picture, or of a strip of it. They are counted as in the whole picture.
template <class Byte>
struct PictureRows {
  /// `planes` begin at the picture's row `first_row`, which is an even row of each plane.
  void set(const Planes<Byte>& planes, const pixel::Layout& layout, int first_row = 0) {
    fields = {planes, planes};
    for (int plane = 0; plane < std::ssize(layout.planes); ++plane) {
      if (layout.rows(plane, height) > 1) fields[1].data[plane] += planes.stride[plane];
      fields[0].stride[plane] = fields[1].stride[plane] = 2 * planes.stride[plane];
      tops[plane] = layout.rows(plane, first_row);
    }
  }

  [[nodiscard]] Byte* row(int plane, int y) const {
    const Planes<Byte>& field = fields[y & 1];
    return field.data[plane] + ((y - tops[plane]) >> 1) * field.stride[plane];
  }

  int height = 0;
  std::array<Planes<Byte>, 2> fields = {};  ///< the even rows and the odd ones, which may be stored apart
  std::array<int, pixel::max_planes> tops = {};
};

/// One run of a graph, over a band of a frame or of one of its fields. Rows are counted within that field.
struct Pass {
  PictureRows<const std::uint8_t> input;
  PictureRows<std::uint8_t> output;
  int fields = 1;  ///< that the pictures hold
  int field = 0;
  int begin = 0;  ///< the band, in the output's luma rows
  int end = 0;
  std::array<int, pixel::max_planes> input_rows = {};  ///< that each field has at least

  [[nodiscard]] const std::uint8_t* in(int plane, int y) const {
    return input.row(plane, y * fields + field);
  }
  /// The input row after `y` for prefetching, or the last one.
  [[nodiscard]] const std::uint8_t* next_in(int plane, int y) const {
    return in(plane, std::min(y + 1, input_rows[plane] - 1));
  }
  [[nodiscard]] std::uint8_t* out(int plane, int y) const { return output.row(plane, y * fields + field); }
  /// The rows that this field has of an output plane.
  [[nodiscard]] int output_rows(int y_subsampling) const {
    const int rows = (output.height + y_subsampling - 1) >> std::countr_zero(unsigned(y_subsampling));
    return fields == 1 ? rows : (rows + 1 - field) / 2;
  }
};

}  // namespace v4l2color::convert
