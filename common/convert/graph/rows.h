// The rows of one pass over a picture: a whole frame, or one of its fields.
#pragma once

#include <array>
#include <bit>

#include "convert/picture.h"

namespace v4l2color::convert {

struct Rows {
  /// The picture's even rows, and its odd ones.
  std::array<Source, 2> input;
  std::array<Destination, 2> output;
  /// The row of each plane, an even one, at which those begin. It is 0 unless they are a strip of the
  /// picture.
  std::array<int, pixel::max_planes> input_top = {};
  std::array<int, pixel::max_planes> output_top = {};
  std::array<int, pixel::max_planes> input_rows = {};  ///< that every pass has
  int begin = 0;                                       ///< the band of luma rows that is being written
  int end = 0;
  int height = 0;            ///< of the picture
  int parity = -1;           ///< as for `vertical_grid`
  bool every_other = false;  ///< the picture holds both fields, and this pass takes that of `parity`

  /// `planes` begin at the picture's row `top`.
  void set_input(const Source& planes, const pixel::Layout& layout, int top = 0) {
    set(input, input_top, planes, layout, top);
  }
  void set_output(const Destination& planes, const pixel::Layout& layout, int top = 0) {
    set(output, output_top, planes, layout, top);
  }

  /// The rows that this pass has of a plane.
  [[nodiscard]] int count(int y_subsampling) const {
    const int rows = (height + y_subsampling - 1) >> std::countr_zero(unsigned(y_subsampling));
    return every_other ? (rows + 1 - parity) / 2 : rows;
  }

  [[nodiscard]] const std::uint8_t* in(int plane, int y) const {
    return row(input, input_top[plane], plane, y);
  }
  /// The input row after `y` for prefetching, or `y` itself at the end.
  [[nodiscard]] const std::uint8_t* next_in(int plane, int y) const {
    return in(plane, y + 1 < input_rows[plane] ? y + 1 : y);
  }
  [[nodiscard]] std::uint8_t* out(int plane, int y) const { return row(output, output_top[plane], plane, y); }

 private:
  template <class Byte>
  void set(std::array<Planes<Byte>, 2>& fields, std::array<int, pixel::max_planes>& tops,
           const Planes<Byte>& planes, const pixel::Layout& layout, int top) const {
    fields = {planes, planes};
    for (int plane = 0; plane < static_cast<int>(layout.planes.size()); ++plane) {
      if (layout.rows(plane, height) > 1) fields[1].data[plane] += planes.stride[plane];
      fields[0].stride[plane] = fields[1].stride[plane] = 2 * planes.stride[plane];
      tops[plane] = layout.rows(plane, top);
    }
  }

  template <class Byte>
  [[nodiscard]] Byte* row(const std::array<Planes<Byte>, 2>& fields, int top, int plane, int y) const {
    const int index = (every_other ? 2 * y + parity : y) - top;
    const Planes<Byte>& field = fields[index & 1];
    return field.data[plane] + (index >> 1) * field.stride[plane];
  }
};

}  // namespace v4l2color::convert
