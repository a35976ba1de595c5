// Row tails, for kernels that take only whole blocks: the tail goes through a buffer, so that no byte outside
// a picture's row is touched. The byte kernels overlap their last block instead (kernels/row_loops-inl.h).
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "convert/kernels/packing.h"

namespace v4l2color::convert {

/// Splits a row of equal units into a body, which a kernel reads or writes in place, and a tail.
struct RowTail {
  /// The largest tail is a block of 8-byte words.
  using Buffer = std::array<std::uint8_t, std::size_t{8} * packing_block>;

  static RowTail in_blocks(std::size_t row_bytes, int unit_bytes) {
    const int units = static_cast<int>(row_bytes) / unit_bytes;
    return {units - units % packing_block, units % packing_block, packing_block, unit_bytes};
  }

  /// For kernels that touch 16 bytes from the start of each unit.
  static RowTail before_last(std::size_t row_bytes, int unit_bytes) {
    const int units = static_cast<int>(row_bytes) / unit_bytes;
    const int last = std::min(units, 15 / unit_bytes);
    return {units - last, last, last, unit_bytes};
  }

  /// `kernel(bytes, first unit, units)`
  template <class Kernel>
  void read(const std::uint8_t* row, Kernel kernel) {
    kernel(row, 0, body);
    if (tail == 0) return;
    std::memcpy(buffer.data(), row + bytes(body), bytes(tail));
    kernel(buffer.data(), body, padded_tail);
  }

  template <class Kernel>
  void write(std::uint8_t* row, Kernel kernel) {
    kernel(row, 0, body);
    if (tail == 0) return;
    kernel(buffer.data(), body, padded_tail);
    std::memcpy(row + bytes(body), buffer.data(), bytes(tail));
  }

  [[nodiscard]] std::size_t bytes(int units) const { return static_cast<std::size_t>(units) * unit_bytes; }

  int body;
  int tail;
  int padded_tail;
  int unit_bytes;
  Buffer buffer = {};
};

}  // namespace v4l2color::convert
