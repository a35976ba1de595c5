// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/staging/bit_rows.h"

#include <algorithm>
#include <cstring>

namespace v4l2color::convert {
namespace {

constexpr int vector_bytes = 16;

/// Some bits of a sample, within two packed bytes that are read as one 16-bit number.
struct BitRun {
  int low_byte;
  int high_byte;
  int shift;  ///< of the lowest bit in that number
  int bits;
  int sample_bit;  ///< the lowest bit's place in the sample
};

BitRun little_endian_run(int position, int bits, int sample_bit) {
  return {position / 8, position / 8 + 1, position % 8, bits, sample_bit};
}

bool is_three_in_32(const pixel::Layout& layout) {
  return layout.packing == pixel::Packing::three_in_32 || layout.name == "v210";
}

/// The fewest bytes after which the places of samples repeat.
int packed_group_bytes(const pixel::Layout& layout, int plane) {
  return is_three_in_32(layout) ? 4 : layout.planes[plane].group_bytes;
}

/// The runs that make up a sample, counted from the start of a group.
std::vector<BitRun> runs_of(const pixel::Layout& layout, int plane, int sample) {
  const int bits = layout.depth();
  const int samples = packed_group_bytes(layout, plane) * 8 / bits;
  const int group = sample / samples * packed_group_bytes(layout, plane);
  const int index = sample % samples;
  if (layout.packing == pixel::Packing::csi2) {
    const int low_bits = bits - 8;
    return {little_endian_run(8 * (group + index), 8, low_bits),
            little_endian_run(8 * (group + samples) + low_bits * index, low_bits, 0)};
  }
  const int position = 8 * group + bits * index;
  if (layout.packing == pixel::Packing::high_bit_first)
    return {{position / 8 + 1, position / 8, 16 - bits - position % 8, bits, 0}};
  return {little_endian_run(position, bits, 0)};
}

/// The packed bytes of a run, each with the byte of the lane that it matches.
std::vector<std::pair<int, int>> bytes_of(const BitRun& run, int lane) {
  std::vector<std::pair<int, int>> bytes;
  if (run.shift < 8) bytes.emplace_back(run.low_byte, 2 * lane);
  if (run.shift + run.bits > 8) bytes.emplace_back(run.high_byte, 2 * lane + 1);
  return bytes;
}

/// The first move with this shift that `is_free`, which may be a new one.
template <class IsFree>
BitMove& move_for(BitMoves& all, int right, IsFree is_free) {
  for (int i = 0; i < all.count; ++i) {
    if (all.moves.at(i).right == right && is_free(all.moves.at(i))) return all.moves.at(i);
  }
  BitMove& move = all.moves.at(all.count++);
  move.right = right;
  move.bytes.fill(no_byte);
  return move;
}

void add_unpacking(BitMoves& all, const BitRun& run, int lane, int word_bit) {
  BitMove& move = move_for(all, 16 - run.bits - word_bit,
                           [&](const BitMove& other) { return other.masks.at(lane) == 0; });
  move.factors.at(lane) = static_cast<std::uint16_t>(1 << (16 - run.bits - run.shift));
  move.masks.at(lane) = static_cast<std::uint16_t>(0xffff << (16 - run.bits));
  for (const auto& [packed, in_lane] : bytes_of(run, lane)) move.bytes.at(in_lane) = packed;
}

void add_packing(BitMoves& all, const BitRun& run, int lane, int word_bit) {
  // A shuffle gives each byte one source, so samples that share a byte go in different moves.
  const auto bytes = bytes_of(run, lane);
  BitMove& move = move_for(all, word_bit, [&](const BitMove& other) {
    return std::ranges::all_of(bytes, [&](auto byte) { return other.bytes.at(byte.first) == no_byte; });
  });
  move.factors.at(lane) = static_cast<std::uint16_t>(1 << run.shift);
  move.masks.at(lane) = static_cast<std::uint16_t>((1 << run.bits) - 1);
  for (const auto& [packed, in_lane] : bytes) move.bytes.at(packed) = in_lane;
}

}  // namespace

bool BitRows::suits(const pixel::Layout& layout) {
  using enum pixel::Packing;
  return is_three_in_32(layout) ||
         std::ranges::count(std::array{low_bit_first, high_bit_first, csi2}, layout.packing) > 0;
}

BitRows::BitRows(const pixel::Layout& layout, const pixel::Layout& plain, int plane, int width)
    : samples_(static_cast<std::ptrdiff_t>(plain.row_bytes(plane, width) / 2)),
      group_samples_(plain.planes[plane].group_bytes / 2) {
  const int group_bytes = packed_group_bytes(layout, plane);
  const int per_group = group_bytes * 8 / layout.depth();
  const int groups = vector_bytes / 2 / per_group;
  unpacking_ = packing_ = {.packed_bytes = groups * group_bytes, .word_bytes = 2 * groups * per_group};
  const int lowest_bit = plain.components[0].offsets[0] % 16;
  for (int lane = 0; lane < groups * per_group; ++lane) {
    for (const BitRun& run : runs_of(layout, plane, lane)) {
      add_unpacking(unpacking_, run, lane, lowest_bit + run.sample_bit);
      add_packing(packing_, run, lane, lowest_bit + run.sample_bit);
    }
  }
  unpack_ = packing_kernels().unpack_bits(unpacking_.count);
  pack_ = packing_kernels().pack_bits(packing_.count);

  const auto row_bytes = static_cast<std::ptrdiff_t>(layout.row_bytes(plane, width));
  steps_ = (row_bytes + packing_.packed_bytes - 1) / packing_.packed_bytes;
  stored_samples_ = row_bytes * per_group / group_bytes;
}

void BitRows::unpack(const std::uint8_t* packed, std::uint8_t* words) const {
  unpack_(unpacking_, packed, words, steps_);
  // What the row's end cuts off repeats the group before.
  for (std::ptrdiff_t i = std::max(stored_samples_, group_samples_); i < samples_; ++i)
    std::memcpy(words + 2 * i, words + 2 * (i - group_samples_), 2);
}

}  // namespace v4l2color::convert
