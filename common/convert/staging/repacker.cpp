#include "convert/staging/repacker.h"

#include <algorithm>
#include <cstring>
#include <type_traits>

namespace v4l2color::convert {
namespace {

template <class Byte>
Byte* row_in_fields(const std::array<Planes<Byte>, 2>& picture, int plane, int y) {
  const Planes<Byte>& field = picture[y & 1];
  return field.data[plane] + (y >> 1) * field.stride[plane];
}

// Each pair of overloads below goes from its const side to the other.

void move_bytes(const std::uint8_t* packed, std::uint8_t* plain, std::size_t bytes) {
  std::memcpy(plain, packed, bytes);
}

void move_bytes(std::uint8_t* packed, const std::uint8_t* plain, std::size_t bytes) {
  std::memcpy(packed, plain, bytes);
}

void move_bits(const BitRows& bits, const std::uint8_t* packed, std::uint8_t* words) {
  bits.unpack(packed, words);
}

void move_bits(const BitRows& bits, std::uint8_t* packed, const std::uint8_t* words) {
  bits.pack(words, packed);
}

/// The width is a constant, so that each piece is a load and a store.
template <int Bytes, class Packed, class Plain>
void move_pieces(Packed* packed, std::ptrdiff_t packed_step, Plain* plain, std::ptrdiff_t plain_step,
                 int count) {
#pragma GCC unroll 4
  for (int i = 0; i < count; ++i) move_bytes(packed + i * packed_step, plain + i * plain_step, Bytes);
}

template <class Packed, class Plain>
auto piece_mover(int bytes) {
  constexpr std::array widths = {4, 5, 8, 16, 32, 64};
  constexpr std::array movers = {&move_pieces<4, Packed, Plain>,  &move_pieces<5, Packed, Plain>,
                                 &move_pieces<8, Packed, Plain>,  &move_pieces<16, Packed, Plain>,
                                 &move_pieces<32, Packed, Plain>, &move_pieces<64, Packed, Plain>};
  return movers.at(std::ranges::find(widths, bytes) - widths.begin());
}

/// MediaTek's block of 16x4 samples: 16 bytes of two-bit fields, and then each row's high bytes. A row
/// unpacks to words with the sample at the top. The loops have fixed lengths and local arrays, so compilers
/// turn them into vector code.
constexpr int mediatek_width = 16;
constexpr int mediatek_lines = 4;
constexpr int mediatek_block_bytes = mediatek_width * (1 + mediatek_lines);
using MediatekBytes = std::array<std::uint8_t, mediatek_width>;
using MediatekWords = std::array<std::uint16_t, mediatek_width>;

void move_mediatek(bool by_columns, const std::uint8_t* block, int line, std::uint8_t* row) {
  MediatekBytes high;
  MediatekBytes low;  // in bits 7 and 6
  std::memcpy(high.data(), block + mediatek_width * (1 + line), sizeof high);
  if (by_columns) {
    std::memcpy(low.data(), block, sizeof low);
    const auto lift = static_cast<std::uint8_t>(64 >> 2 * line);
    for (std::uint8_t& byte : low) byte = static_cast<std::uint8_t>(byte * lift);
  } else {
    for (int i = 0; i < 4; ++i) {
      // Copies of the byte, 6 bits apart, bring each field to the top of a byte. They overlap by two bits, so
      // the even and the odd fields are spread separately.
      const std::uint32_t fields = block[4 * line + i];
      const std::uint32_t spread =
          ((fields & 0x33) * 0x40040 & 0xc000c0) | ((fields & 0xcc) * 0x1001000 & 0xc000c000);
      std::memcpy(&low[4 * i], &spread, sizeof spread);
    }
  }
  MediatekWords words;
  for (int i = 0; i < mediatek_width; ++i)
    words[i] = static_cast<std::uint16_t>(high[i] << 8 | (low[i] & 0xc0));
  std::memcpy(row, words.data(), sizeof words);
}

void move_mediatek(bool by_columns, std::uint8_t* block, int line, const std::uint8_t* row) {
  MediatekWords words;
  std::memcpy(words.data(), row, sizeof words);
  MediatekBytes high;
  MediatekBytes low;  // in bits 1 and 0
  for (int i = 0; i < mediatek_width; ++i) high[i] = static_cast<std::uint8_t>(words[i] >> 8);
  for (int i = 0; i < mediatek_width; ++i) low[i] = static_cast<std::uint8_t>(words[i] >> 6 & 3);
  std::memcpy(block + mediatek_width * (1 + line), high.data(), sizeof high);
  if (by_columns) {
    // The block's first line clears the fields of the others, which follow it on the same thread.
    MediatekBytes fields = {};
    if (line > 0) std::memcpy(fields.data(), block, sizeof fields);
    const auto lift = static_cast<std::uint8_t>(1 << 2 * line);
    for (int i = 0; i < mediatek_width; ++i) fields[i] |= static_cast<std::uint8_t>(low[i] * lift);
    std::memcpy(block, fields.data(), sizeof fields);
    return;
  }
  for (int i = 0; i < 4; ++i) {
    std::uint32_t four = 0;
    std::memcpy(&four, &low[4 * i], sizeof four);
    // The product's top byte collects byte k's field at bit 2k.
    block[4 * line + i] = static_cast<std::uint8_t>(four * 0x1041040 >> 24);
  }
}

constexpr int palette_size = 256;
/// GStreamer's default palette: a cube of 6 levels with red slowest, and then one transparent entry.
constexpr int cube_levels = 6;
constexpr int cube_step = 255 / (cube_levels - 1);
constexpr int transparent_index = cube_levels * cube_levels * cube_levels;

void move_indexed(const std::array<Source, 2>& picture, int begin, int end, int width,
                  const Destination& strip) {
  std::array<std::uint32_t, palette_size> palette;
  for (int i = 0; i < palette_size; ++i) std::memcpy(&palette[i], row_in_fields(picture, 1, i), 4);
  for (int y = begin; y < end; ++y) {
    const std::uint8_t* indices = row_in_fields(picture, 0, y);
    std::uint8_t* pixels = strip.data[0] + (y - begin) * strip.stride[0];
#pragma GCC unroll 4
    for (std::ptrdiff_t x = 0; x < width; ++x) std::memcpy(pixels + 4 * x, &palette[indices[x]], 4);
  }
}

void move_indexed(const std::array<Destination, 2>& picture, int begin, int end, int width,
                  const Source& strip) {
  for (int i = 0; begin == 0 && i < palette_size; ++i) {
    std::uint8_t* bgra = row_in_fields(picture, 1, i);
    for (int c = 0, rest = i < transparent_index ? i : 0; c < 3; ++c, rest /= cube_levels)
      bgra[c] = static_cast<std::uint8_t>(rest % cube_levels * cube_step);
    bgra[3] = i == transparent_index ? 0 : 255;
  }
  // Blocks of a fixed length, for vector code. The last one reads into the strip's slack.
  constexpr int block = 16;
  // This is (code + 25) / 51, the nearest level, for every 8-bit code.
  const auto level = [](std::uint8_t code) { return static_cast<std::uint16_t>(code * 5 + 130) >> 8; };
  for (int y = begin; y < end; ++y) {
    std::uint8_t* row = row_in_fields(picture, 0, y);
    for (std::ptrdiff_t x = 0; x < width; x += block) {
      std::array<std::uint8_t, std::size_t{4} * block> bgra;
      std::memcpy(bgra.data(), strip.data[0] + (y - begin) * strip.stride[0] + 4 * x, sizeof bgra);
      std::array<std::uint8_t, block> indices;
      for (int i = 0; i < block; ++i) {
        const int colour = (level(bgra[4 * i + 2]) * cube_levels + level(bgra[4 * i + 1])) * cube_levels +
                           level(bgra[4 * i]);
        indices[i] = static_cast<std::uint8_t>(bgra[4 * i + 3] < 128 ? transparent_index : colour);
      }
      if (x + block <= width) {
        std::memcpy(row + x, indices.data(), block);
      } else {
        std::memcpy(row + x, indices.data(), width - x);
      }
    }
  }
}

}  // namespace

Repacker::Repacker(const pixel::Layout& layout, int width, int height, int most_rows)
    : layout_(&layout), width_(width), height_(height) {
  if (!BitRows::suits(layout)) return;
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane)
    bit_rows_.emplace_back(layout, plane, width);
  if (layout.tiled()) untiled_.resize(layout.row_bytes(0, width) * most_rows);
}

void Repacker::unpack(const std::array<Source, 2>& picture, int begin, int end,
                      const Destination& strip) noexcept {
  move_strip(picture, begin, end, strip);
}

void Repacker::pack(const Source& strip, int begin, int end,
                    const std::array<Destination, 2>& picture) noexcept {
  move_strip(picture, begin, end, strip);
}

template <class Packed, class Plain>
void Repacker::move_strip(const std::array<Planes<Packed>, 2>& picture, int begin, int end,
                          const Planes<Plain>& strip) {
  if (layout_->packing == pixel::Packing::palette) return move_indexed(picture, begin, end, width_, strip);
  const pixel::Layout& plain = *layout_->unpacked;
  for (int plane = 0; plane < std::ssize(plain.planes); ++plane) {
    const int first = plain.rows(plane, begin);
    const int last = plain.rows(plane, end);
    const auto strip_row = [&](int y) { return strip.data[plane] + (y - first) * strip.stride[plane]; };
    if (layout_->packing == pixel::Packing::alternating_rows) {
      for (int y = first; y < last; ++y) {
        const int stored = plane == 0 ? y / 2 * 3 + y % 2 : y * 3 + 2;
        move_bytes(row_in_fields(picture, 0, stored), strip_row(y), plain.row_bytes(plane, width_));
      }
    } else if (!layout_->tiled()) {
      for (int y = first; y < last; ++y)
        move_bits(bit_rows_[plane], row_in_fields(picture, plane, y), strip_row(y));
    } else if (bit_rows_.empty()) {
      move_tiles(picture[0], plane, first, last, strip_row(first), strip.stride[plane]);
    } else {
      const auto stride = static_cast<std::ptrdiff_t>(layout_->row_bytes(plane, width_));
      Plain* for_tiles = untiled_.data();
      Packed* for_bits = untiled_.data();
      if constexpr (std::is_const_v<Packed>) move_tiles(picture[0], plane, first, last, for_tiles, stride);
      for (int y = first; y < last; ++y)
        move_bits(bit_rows_[plane], for_bits + (y - first) * stride, strip_row(y));
      if constexpr (std::is_const_v<Plain>) move_tiles(picture[0], plane, first, last, for_tiles, stride);
    }
  }
}

/// `begin` and `end` count the plane's rows.
template <class Packed, class Plain>
void Repacker::move_tiles(const Planes<Packed>& even_rows, int plane, int begin, int end, Plain* rows,
                          std::ptrdiff_t stride) const {
  const std::ptrdiff_t bytes = layout_->planes[plane].tile_bytes;
  const int lines = layout_->planes[plane].lines;
  const auto columns = static_cast<int>(layout_->row_bytes(plane, width_) / bytes);
  const auto tile = [&](int column, int y) {
    return even_rows.data[plane] +
           layout_->tile_offset(plane, even_rows.stride[plane] / 2, height_, column, y / lines);
  };
  const bool by_columns = layout_->packing == pixel::Packing::mediatek_columns;
  if (by_columns || layout_->packing == pixel::Packing::mediatek_rows) {
    for (int y = begin; y < end; ++y, rows += stride) {
      Packed* blocks = tile(0, y) + y % lines / mediatek_lines * mediatek_block_bytes;
      for (std::ptrdiff_t column = 0; column < columns; ++column)
        move_mediatek(by_columns, blocks + column * bytes * lines, y % mediatek_lines,
                      rows + column * 2 * mediatek_width);
    }
    return;
  }

  const auto move = piece_mover<Packed, Plain>(static_cast<int>(bytes));
  // A row of small tiles stays in the cache, and is walked line by line. Large ones are walked tile by tile.
  constexpr int small_tile_bytes = 64;
  if (bytes * lines <= small_tile_bytes) {
    for (int y = begin; y < end; ++y, rows += stride)
      move(tile(0, y) + y % lines * bytes, bytes * lines, rows, bytes, columns);
    return;
  }
  for (int y = begin, count = 0; y < end; y += count, rows += count * stride) {
    count = std::min(end - y, lines - y % lines);
    for (int column = 0; column < columns; ++column)
      move(tile(column, y) + y % lines * bytes, bytes, rows + column * bytes, stride, count);
  }
}

}  // namespace v4l2color::convert
