#include "convert/kernels/packing.h"

#include <algorithm>

#undef HWY_WANT_AVX3_DL  // nothing here gains from VBMI
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "convert/kernels/packing.cpp"
#include <hwy/foreach_target.h>

#include "convert/kernels/ops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace v4l2color::convert::HWY_NAMESPACE {
namespace {

constexpr std::uint16_t top_bit = 0x8000;

HWY_INLINE U8 byte_reversal(int word_bytes) {
  return word_bytes == 2 ? quad_table(1, 0, 3, 2) : quad_table(3, 2, 1, 0);
}

/// Loads `lanes16` words of `Bytes` bytes, and brings a field to the top of a 16-bit lane each.
template <int Bytes>
class WordReader {
 public:
  explicit WordReader(const Field& field)
      : reversal_(byte_reversal(field.big_endian_bytes)),
        big_endian_(field.big_endian_bytes > 0),
        offset_(field.offset),
        lift_(Bytes < 4 ? 16 - field.bits - field.offset % (Bytes == 2 ? 16 : 8)
                        : 32 - field.bits - field.offset % 32) {}

  HWY_INLINE U16 operator()(const std::uint8_t* in) const {
    if constexpr (Bytes == 1) {
      return hn::ShiftLeftSame(hn::BitCast(u16, load_widened(in)), lift_);
    } else if constexpr (Bytes == 2) {
      return hn::ShiftLeftSame(load(u16, in), lift_);
    } else if constexpr (Bytes == 3) {
      hn::Vec<decltype(half_u8)> a, b, c;
      hn::LoadInterleaved3(half_u8, in, a, b, c);
      return hn::ShiftLeft<8>(hn::PromoteTo(u16, offset_ == 0 ? a : offset_ == 8 ? b : c));
    } else {
      return hn::ConcatOdd(u16, lifted(in + Bytes * lanes32), lifted(in));
    }
  }

 private:
  template <class D>
  HWY_INLINE hn::Vec<D> load(D d, const std::uint8_t* in) const {
    return big_endian_ ? shuffle(load_as(d, in), reversal_) : load_as(d, in);
  }

  HWY_INLINE U16 lifted(const std::uint8_t* in) const {
    U32 words = load(u32, in);
    if constexpr (Bytes == 8) {
      const U32 more = load(u32, in + lanes8);
      words = offset_ < 32 ? hn::ConcatEven(u32, more, words) : hn::ConcatOdd(u32, more, words);
    }
    return hn::BitCast(u16, hn::ShiftLeftSame(words, lift_));
  }

  U8 reversal_;
  bool big_endian_;
  int offset_;
  int lift_;
};

template <int Bytes>
void unpack(const Field& field, const std::uint8_t* in, const std::uint8_t* ahead, std::int16_t* out,
            int samples) {
  const WordReader<Bytes> read(field);
  const U16 mask = hn::Set(u16, static_cast<std::uint16_t>(0xffff << (16 - field.bits)));
  for (std::ptrdiff_t x = 0; x < samples; x += lanes16) {
    if constexpr (Bytes == 8) prefetch<Bytes * lanes16 / 3>(ahead + Bytes * x / 3);
    hn::StoreU(hn::BitCast(i16, (read(in + Bytes * x) & mask) ^ hn::Set(u16, top_bit)), i16, out + x);
  }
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
  for (std::ptrdiff_t x = 0; x < groups; x += lanes8) {
    const U8 first = narrow(word(0, x), word(0, x + lanes16));
    if constexpr (Bytes == 1) {
      store_bytes(first, out + x);
    } else {
      hn::StoreInterleaved3(first, narrow(word(1, x), word(1, x + lanes16)),
                            narrow(word(2, x), word(2, x + lanes16)), u8, out + 3 * x);
    }
  }
}

template <int Count, int Fields>
void pack_words(const Words& words, const std::int16_t* const* in, std::uint8_t* out, int groups) {
  const WordMaker<Count, Fields> word(words, in);
  const bool big_endian = words.big_endian_bytes > 0;
  const U8 reversal = byte_reversal(words.big_endian_bytes);
  for (std::ptrdiff_t x = 0; x < groups; x += lanes16) {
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
  }
}

constexpr hn::Full128<std::uint8_t> block_u8;
constexpr hn::Full128<std::uint16_t> block_u16;
constexpr hn::Full128<std::int16_t> block_i16;

void unpack_scattered(const Scatter& scatter, const std::uint8_t* in, std::int16_t* out, int groups) {
  const auto table = hn::LoadU(block_u8, scatter.bytes.data());
  const auto shifts = hn::LoadU(block_i16, scatter.shifts.data());
  const auto mask = hn::Set(block_i16, static_cast<std::int16_t>(0xffff << (16 - scatter.bits)));
  const int group_bytes = scatter.group_bytes;
  const int samples = scatter.samples;
  for (; groups > 0; --groups, in += group_bytes, out += samples) {
    const auto lanes = hn::BitCast(block_i16, hn::TableLookupBytesOr0(hn::LoadU(block_u8, in), table));
    hn::StoreU(((lanes * shifts) & mask) ^ hn::SignBit(block_i16), block_i16, out);
  }
}

void pack_scattered(const std::array<Scatter, 3>& components, const std::int16_t* const* in,
                    std::uint8_t* out, int groups) {
  const std::array<Scatter, 3> scatters = components;
  const std::array rows = {in[0], in[1], in[2]};
  const int spare_bits = 16 - scatters[0].bits;
  const auto rounding = hn::Set(block_i16, static_cast<std::int16_t>(1 << spare_bits >> 1));
  for (std::ptrdiff_t group = 0; group < groups; ++group) {
    auto bytes = hn::Zero(block_u8);
    V4L2COLOR_UNROLL
    for (int c = 0; c < 3; ++c) {
      const auto samples = hn::LoadU(block_i16, rows[c] + group * scatters[c].samples);
      const auto lifted =
          hn::BitCast(block_u16, hn::SaturatedAdd(samples, rounding) ^ hn::SignBit(block_i16));
      const auto placed = hn::BitCast(block_i16, hn::ShiftRightSame(lifted, spare_bits)) *
                          hn::LoadU(block_i16, scatters[c].shifts.data());
      bytes |= hn::TableLookupBytesOr0(hn::BitCast(block_u8, placed),
                                       hn::LoadU(block_u8, scatters[c].bytes.data()));
    }
    hn::StoreU(bytes, block_u8, out + group * scatters[0].group_bytes);
  }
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

BitsKernel select_unpack_bits(int moves) {
  return moves == 1 ? &move_bit_fields<false, 1> : &move_bit_fields<false, 2>;
}

/// Moves that are not in use have empty masks.
BitsKernel select_pack_bits(int moves) {
  return moves <= 2 ? &move_bit_fields<true, 2> : &move_bit_fields<true, 5>;
}

UnpackKernel select_unpack(int word_bytes) {
  constexpr std::array kernels = {&unpack<1>, &unpack<2>, &unpack<3>, &unpack<4>};
  return word_bytes == 8 ? &unpack<8> : kernels.at(word_bytes - 1);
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
    default:
      return &pack_words<4, 1>;
  }
}

const PackingKernels* table() {
  static constexpr PackingKernels kernels = {select_unpack,  select_pack,        unpack_scattered,
                                             pack_scattered, select_unpack_bits, select_pack_bits};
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
