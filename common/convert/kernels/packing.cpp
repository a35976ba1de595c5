// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/kernels/packing.h"

#include <algorithm>

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/packing.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/row_loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

constexpr std::uint16_t top_bit = 0x8000;

/// Loads `lanes16` words of `Bytes` bytes. Each lane gets the byte with a field's top bit, and where the
/// number is even, the byte below that too.
template <int Bytes>
class WordReader {
 public:
  explicit WordReader(const Field& field) : top_((field.offset + field.bits - 1) / 8) {
    const int reversal = std::max(field.big_endian_bytes - 1, 0);
    const int both = (std::max(top_ - 1, 0) ^ reversal) | (top_ ^ reversal) << 8;
    // A lane takes word `words` of a block, which is in vector `vectors` of those that are loaded.
    const U8 words = byte_table([](int i) { return i / 2 * Bytes % 16; });
    const U8 vectors = byte_table([](int i) { return i / 2 * Bytes / 16; });
    V4L2COLOR_UNROLL
    for (int i = 0; i < Bytes / 2; ++i) {
      picks_[i] = hn::IfThenElse(vectors == hn::Set(u8, i), words + hn::BitCast(u8, hn::Set(u16, both)),
                                 hn::Set(u8, no_byte));
    }
  }

  HWY_INLINE U16 operator()(const std::uint8_t* in) const {
    if constexpr (Bytes == 1) {
      return hn::BitCast(u16, load_widened(in));
    } else if constexpr (Bytes == 3) {
      hn::Vec<decltype(half_u8)> a, b, c;
      hn::LoadInterleaved3(half_u8, in, a, b, c);
      return hn::PromoteTo(u16, top_ == 0 ? a : top_ == 1 ? b : c);
    } else if constexpr (Bytes == 6) {
      std::array<std::uint16_t, 3 * lanes16> words;  // a picture's rows need not be aligned
      std::memcpy(words.data(), in, sizeof words);
      U16 a, b, c;
      hn::LoadInterleaved3(u16, words.data(), a, b, c);
      return top_ == 1 ? a : top_ == 3 ? b : c;
    } else {
      U8 bytes = shuffle(load_as(u8, in), picks_[0]);
      V4L2COLOR_UNROLL
      for (int i = 1; i < Bytes / 2; ++i) bytes |= shuffle(load_as(u8, in + i * lanes8), picks_[i]);
      return hn::BitCast(u16, Bytes == 8   ? gather_quarters(bytes)
                              : Bytes == 4 ? gather_halves(bytes)
                                           : bytes);
    }
  }

 private:
  int top_;
  std::array<U8, Bytes / 2> picks_;
};

template <int Bytes>
void unpack(const Field& field, const std::uint8_t* in, const std::uint8_t* ahead, std::int16_t* out,
            int samples) {
  const WordReader<Bytes> read(field);
  const int lift = (Bytes % 2 == 0 ? 7 : 15) - (field.offset + field.bits - 1) % 8;
  const U16 mask = hn::Set(u16, static_cast<std::uint16_t>(0xffff << (16 - field.bits)));
  for_blocks<lanes16>(samples, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    if constexpr (Bytes == 8) prefetch<Bytes * lanes16 / 3>(ahead + Bytes * x / 3);
    const U16 codes = hn::ShiftLeftSame(read(in + Bytes * x), lift) & mask;
    hn::StoreU(hn::BitCast(i16, codes ^ hn::Set(u16, top_bit)), i16, out + x);
  });
}

/// Puts together `Count` 16-bit words of `Fields` bit fields each.
template <int Count, int Fields>
class WordMaker {
 public:
  WordMaker(const Words& words, const std::int16_t* const* rows) : words_(words) {
    std::copy_n(rows, rows_.size(), rows_.begin());
  }

  HWY_INLINE I16 operator()(int word, std::ptrdiff_t x) const {
    U16 bits = hn::Zero(u16);
    V4L2COLOR_UNROLL
    for (int i = 0; i < Fields; ++i) {
      const BitField& field = words_.fields[word * Fields + i];
      const I16 rounded =
          hn::SaturatedAdd(hn::LoadU(i16, rows_[word * Fields + i] + x), hn::Set(i16, field.rounding));
      bits |= hn::ShiftLeftSame(hn::ShiftRightSame(hn::BitCast(u16, rounded), field.right), field.left);
    }
    return hn::BitCast(i16, bits ^ hn::Set(u16, words_.flip[word]));
  }

 private:
  Words words_;
  std::array<const std::int16_t*, static_cast<std::size_t>(Count) * Fields> rows_;
};

/// Groups of one or three bytes, where a word stands for a byte.
template <int Bytes, int Fields>
void pack_bytes(const Words& words, const std::int16_t* const* in, std::uint8_t* out, int groups) {
  const WordMaker<Bytes, Fields> word(words, in);
  for_blocks<lanes8>(groups, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    const U8 first = narrow(word(0, x), word(0, x + lanes16));
    if constexpr (Bytes == 1) {
      store_bytes(first, out + x);
    } else {
      hn::StoreInterleaved3(first, narrow(word(1, x), word(1, x + lanes16)),
                            narrow(word(2, x), word(2, x + lanes16)), u8, out + 3 * x);
    }
  });
}

template <int Count, int Fields>
void pack_words(const Words& words, const std::int16_t* const* in, std::uint8_t* out, int groups) {
  const WordMaker<Count, Fields> word(words, in);
  const bool big_endian = words.big_endian_bytes > 0;
  const U8 reversal = words.big_endian_bytes == 2 ? quad_table(1, 0, 3, 2) : quad_table(3, 2, 1, 0);
  for_blocks<lanes16>(groups, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    std::array<I16, Count> vectors;
    if constexpr (Count == 1) {
      vectors = {word(0, x)};
    } else if constexpr (Count == 2) {
      const Two<I16> both = zip(word(0, x), word(1, x));
      vectors = {both.first, both.second};
    } else {
      const Two<I16> even = zip(word(0, x), word(2, x));
      const Two<I16> odd = zip(word(1, x), word(3, x));
      const Two<I16> front = zip(even.first, odd.first);
      const Two<I16> back = zip(even.second, odd.second);
      vectors = {front.first, front.second, back.first, back.second};
    }
    V4L2COLOR_UNROLL
    for (int i = 0; i < Count; ++i) {
      store_bytes(big_endian ? shuffle(vectors[i], reversal) : vectors[i], out + 2 * x * Count + i * lanes8);
    }
  });
}

void pack_three_words(const Words& words, const std::int16_t* const* in, std::uint8_t* out, int groups) {
  const WordMaker<3, 1> word(words, in);
  for_blocks<lanes16>(groups, [&](std::ptrdiff_t x) V4L2COLOR_LAMBDA {
    std::array<std::int16_t, 3 * lanes16> aligned;
    hn::StoreInterleaved3(word(0, x), word(1, x), word(2, x), i16, aligned.data());
    std::memcpy(out + 6 * x, aligned.data(), sizeof aligned);
  });
}

constexpr hn::Full128<std::uint8_t> block_u8;
constexpr hn::Full128<std::uint16_t> block_u16;

/// Wider vectors would need more windows, and this waits for memory anyway.
template <int Windows>
void shuffle_steps(const Shuffle& shuffle, const std::uint8_t* const* rows, std::uint8_t* out) {
  std::array<const std::uint8_t*, Windows> in;
  std::array<std::ptrdiff_t, Windows> advances;
  std::array<hn::Vec<decltype(block_u8)>, Windows> picks;
  V4L2COLOR_UNROLL
  for (int i = 0; i < Windows; ++i) {
    const Shuffle::Window& window = shuffle.windows[i];
    in[i] = rows[window.plane] + window.walk.offset;
    advances[i] = window.walk.advance;
    picks[i] = hn::LoadU(block_u8, window.picks.data());
  }
  const auto fill = hn::LoadU(block_u8, shuffle.fill.data());
  const std::ptrdiff_t advance = shuffle.output.advance;
  const auto step = [&]() V4L2COLOR_LAMBDA {
    auto bytes = fill;
    V4L2COLOR_UNROLL
    for (int i = 0; i < Windows; ++i) {
      bytes |= hn::TableLookupBytesOr0(hn::LoadU(block_u8, in[i]), picks[i]);
      in[i] += advances[i];
    }
    hn::StoreU(bytes, block_u8, out);
    out += advance;
  };
  out += shuffle.output.offset;
  int steps = shuffle.steps;
  for (; steps >= 4; steps -= 4) {
    prefetch_output<4 * Shuffle::bytes>(out);
    V4L2COLOR_UNROLL
    for (int i = 0; i < 4; ++i) step();
  }
  for (; steps > 0; --steps) step();
}

template <bool Packs, int Count>
void move_bit_fields(const BitMoves& all, const std::uint8_t* in, std::uint8_t* out, std::ptrdiff_t steps) {
  // A copy, which the stores cannot alias, so its vectors stay in registers.
  std::array<BitMove, Count> moves;
  std::copy_n(all.moves.begin(), Count, moves.begin());
  const int in_bytes = Packs ? all.word_bytes : all.packed_bytes;
  const int out_bytes = Packs ? all.packed_bytes : all.word_bytes;
  for (; steps > 0; --steps, in += in_bytes, out += out_bytes) {
    const auto source = hn::BitCast(block_u16, hn::LoadU(block_u8, in));
    auto result = hn::Zero(block_u16);
    V4L2COLOR_UNROLL
    for (const BitMove& move : moves) {
      const auto bytes = hn::BitCast(block_u16, hn::LoadU(block_u8, move.bytes.data()));
      const auto factors = hn::LoadU(block_u16, move.factors.data());
      const auto masks = hn::LoadU(block_u16, move.masks.data());
      if constexpr (Packs) {
        result |= hn::TableLookupBytesOr0((hn::ShiftRightSame(source, move.right) & masks) * factors, bytes);
      } else {
        result |= hn::ShiftRightSame((hn::TableLookupBytesOr0(source, bytes) * factors) & masks, move.right);
      }
    }
    hn::StoreU(hn::BitCast(block_u8, result), block_u8, out);
  }
}

ShuffleKernel select_shuffle(int windows) {
  constexpr std::array kernels = {&shuffle_steps<0>, &shuffle_steps<1>, &shuffle_steps<2>, &shuffle_steps<3>,
                                  &shuffle_steps<4>};
  return kernels.at(windows);
}

BitsKernel select_unpack_bits(int moves) {
  return moves == 1 ? &move_bit_fields<false, 1> : &move_bit_fields<false, 2>;
}

/// Moves that are not in use have empty masks.
BitsKernel select_pack_bits(int moves) {
  return moves <= 2 ? &move_bit_fields<true, 2> : &move_bit_fields<true, 5>;
}

UnpackKernel select_unpack(int word_bytes) {
  constexpr std::array kernels = {&unpack<1>, &unpack<2>, &unpack<3>, &unpack<4>};
  return word_bytes == 8 ? &unpack<8> : word_bytes == 6 ? &unpack<6> : kernels.at(word_bytes - 1);
}

PackKernel select_pack(int group_bytes, int fields_per_word) {
  constexpr std::array one_word = {&pack_words<1, 1>, &pack_words<1, 2>, &pack_words<1, 3>,
                                   &pack_words<1, 4>};
  constexpr std::array two_words = {&pack_words<2, 1>, &pack_words<2, 2>, &pack_words<2, 3>};
  switch (group_bytes) {
    case 1:
      return fields_per_word == 1 ? &pack_bytes<1, 1> : &pack_bytes<1, 3>;
    case 2:
      return one_word.at(fields_per_word - 1);
    case 3:
      return &pack_bytes<3, 1>;
    case 4:
      return two_words.at(fields_per_word - 1);
    case 6:
      return &pack_three_words;
    default:
      return &pack_words<4, 1>;
  }
}

const PackingKernels* table() {
  static constexpr PackingKernels kernels = {select_unpack, select_pack, select_shuffle, select_unpack_bits,
                                             select_pack_bits};
  return &kernels;
}

}  // namespace
}  // namespace v4l2color::convert::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "convert/kernels/dispatch.h"

namespace v4l2color::convert {

HWY_EXPORT(table);
const PackingKernels& packing_kernels() { return *V4L2COLOR_DISPATCH(table); }

}  // namespace v4l2color::convert
#endif
