// Kernels between the bytes of a plane and rows of samples (see `centred_code`).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace v4l2color::convert {

/// The kernels take whole blocks of this many samples, or whole groups of a scattered layout.
inline constexpr int packing_block = 64;

/// One sample in each word of 1, 2, 3, 4 or 8 bytes.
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

/// One component of a group of up to 16 bytes in which samples are unevenly spaced (v210, Y41P, IYU1).
struct Scatter {
  int samples = 0;  ///< in a group, up to 8
  int group_bytes = 0;
  int bits = 0;
  std::array<std::uint8_t, 16> bytes = {};  ///< the shuffle between a group and one 16-bit lane a sample
  std::array<std::int16_t, 8> shifts = {};  ///< as factors: to the top of the lane, or from its bottom
};

/// Moves some bits of up to 8 samples between 16 packed bytes and a 16-bit word for each sample.
/// Unpacking: `(shuffle(bytes) * factor & mask) >> right`. Packing: `shuffle((word >> right & mask) *
/// factor)`.
struct BitMove {
  static constexpr std::uint8_t no_byte = 0x80;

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

struct PackingKernels {
  UnpackKernel (*unpack)(int word_bytes);
  PackKernel (*pack)(int group_bytes, int fields_per_word);
  /// These two touch 16 bytes from the start of every group.
  void (*unpack_scattered)(const Scatter&, const std::uint8_t* in, std::int16_t* out, int groups);
  void (*pack_scattered)(const std::array<Scatter, 3>&, const std::int16_t* const* in, std::uint8_t* out,
                         int groups);
  BitsKernel (*unpack_bits)(int moves);
  BitsKernel (*pack_bits)(int moves);
};

const PackingKernels& packing_kernels();

}  // namespace v4l2color::convert
