// SPDX-License-Identifier: LGPL-2.1-or-later
// Kernels that move samples: between the bytes of a plane and rows of centred codes, between planes, and to
// and from bit-packed rows.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace v4l2color::convert {

/// In a table for a byte shuffle: the result is 0.
inline constexpr std::uint8_t no_byte = 0x80;

/// One sample in each word of 1, 2, 3, 4, 6 or 8 bytes.
struct Field {
  int offset = 0;  ///< of the lowest bit
  int bits = 0;
  int big_endian_bytes = 0;
};

/// A sample goes into a 16-bit word as `(rounded >> right) << left`.
struct BitField {
  std::int16_t rounding = 0;
  int right = 0;
  int left = 0;
};

/// Up to four 16-bit words to a group, with the same number of bit fields in each.
struct Words {
  static constexpr int max_fields = 6;

  std::array<BitField, max_fields> fields = {};
  std::array<std::uint16_t, 4> flip = {};  ///< for each word: its fill bits, and the top bit of each sample
  int big_endian_bytes = 0;
};

/// Some equal steps along a row. Each puts 16 bytes together from windows of 16 bytes in the input's planes.
struct Shuffle {
  static constexpr int bytes = 16;
  static constexpr int max_windows = 4;

  /// Where the first step lies in a row, and the bytes from one step to the next.
  struct Walk {
    int offset = 0;
    int advance = 0;
  };
  struct Window {
    int plane = 0;
    Walk walk;
    std::array<std::uint8_t, bytes> picks = {};  ///< for each byte of the result, one of the window's
  };

  int steps = 0;
  Walk output;
  std::vector<Window> windows;
  std::array<std::uint8_t, bytes> fill = {};  ///< or-ed into the result
};

/// Moves some bits of up to 8 samples between 16 packed bytes and a 16-bit word for each sample.
/// Unpacking: `(shuffle(bytes) * factor & mask) >> right`. Packing: `shuffle((word >> right & mask) *
/// factor)`.
struct BitMove {
  std::array<std::uint8_t, 16> bytes = {};
  std::array<std::uint16_t, 8> factors = {};  ///< shifts to the left, which differ from lane to lane
  std::array<std::uint16_t, 8> masks = {};
  int right = 0;
};

/// One step along a row of bit-packed samples: the results of its moves, ORed together.
struct BitMoves {
  int packed_bytes = 0;  ///< that a step advances
  int word_bytes = 0;
  int count = 0;
  std::array<BitMove, 5> moves = {};
};

/// Each step touches 16 bytes on either side.
using BitsKernel = void (*)(const BitMoves&, const std::uint8_t* in, std::uint8_t* out, std::ptrdiff_t steps);
/// From words of 8 bytes, it prefetches a third as many bytes from `ahead` as it reads.
using UnpackKernel = void (*)(const Field&, const std::uint8_t* in, const std::uint8_t* ahead,
                              std::int16_t* out, int samples);
/// `in` has a row for each bit field.
using PackKernel = void (*)(const Words&, const std::int16_t* const* in, std::uint8_t* out, int groups);

/// `in` has a row for each plane.
using ShuffleKernel = void (*)(const Shuffle&, const std::uint8_t* const* in, std::uint8_t* out);

struct PackingKernels {
  /// These two take 64 samples or groups, or any number above.
  UnpackKernel (*unpack)(int word_bytes);
  PackKernel (*pack)(int group_bytes, int fields_per_word);
  ShuffleKernel (*shuffle)(int windows);
  BitsKernel (*unpack_bits)(int moves);
  BitsKernel (*pack_bits)(int moves);
};

const PackingKernels& packing_kernels();

}  // namespace v4l2color::convert
