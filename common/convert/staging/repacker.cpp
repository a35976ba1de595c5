// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/staging/repacker.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>

namespace v4l2color::convert {
namespace {

// Each pair of overloads below goes from the picture if that is const, and otherwise to it.

void move_bytes(const std::uint8_t* packed, std::uint8_t* plain, std::size_t bytes) {
  std::memcpy(plain, packed, bytes);
}

void move_bytes(std::uint8_t* packed, std::uint8_t* plain, std::size_t bytes) {
  std::memcpy(packed, plain, bytes);
}

/// The width is a constant, so that each piece is a load and a store.
template <int Bytes, class Packed>
void move_pieces(Packed* packed, std::ptrdiff_t packed_step, std::uint8_t* plain, std::ptrdiff_t plain_step,
                 int count) {
#pragma GCC unroll 4
  for (int i = 0; i < count; ++i) move_bytes(packed + i * packed_step, plain + i * plain_step, Bytes);
}

template <class Packed>
auto piece_mover(int bytes) {
  constexpr std::array widths = {4, 5, 8, 16, 32, 64};
  constexpr std::array movers = {&move_pieces<4, Packed>,  &move_pieces<5, Packed>,
                                 &move_pieces<8, Packed>,  &move_pieces<16, Packed>,
                                 &move_pieces<32, Packed>, &move_pieces<64, Packed>};
  return movers.at(std::ranges::find(widths, bytes) - widths.begin());
}

/// MediaTek's block of 16x4 samples: 16 bytes of two-bit fields, and then each row's high bytes. A row
/// unpacks to words with the sample at the top.
constexpr int mediatek_width = 16;
constexpr int mediatek_lines = 4;
constexpr int mediatek_block_bytes = mediatek_width * (1 + mediatek_lines);

template <class Packed>
void move_mediatek(bool by_columns, Packed* block, int line, std::uint8_t* words) {
#pragma GCC unroll 16
  for (int x = 0; x < mediatek_width; ++x) {
    Packed& high = block[mediatek_width * (1 + line) + x];
    Packed& fields = block[by_columns ? x : 4 * line + x / 4];
    const int shift = 2 * (by_columns ? line : x % 4);
    if constexpr (std::is_const_v<Packed>) {
      words[2 * x] = static_cast<std::uint8_t>(fields >> shift << 6);
      words[2 * x + 1] = high;
    } else {
      // A byte's first field clears the others, which follow it on the same thread.
      fields = static_cast<std::uint8_t>((shift == 0 ? 0 : fields) | words[2 * x] >> 6 << shift);
      high = words[2 * x + 1];
    }
  }
}

constexpr int palette_size = 256;
/// GStreamer's default palette: a cube of 6 levels with red slowest, and then one transparent entry.
constexpr int cube_levels = 6;
constexpr int cube_step = 255 / (cube_levels - 1);
constexpr int transparent_index = cube_levels * cube_levels * cube_levels;

void move_indexed(const PictureRows<const std::uint8_t>& picture, int begin, int end, int width,
                  const Destination& strip) {
  std::array<std::uint32_t, palette_size> palette;
  for (int i = 0; i < palette_size; ++i) std::memcpy(&palette[i], picture.row(1, i), 4);
  for (int y = begin; y < end; ++y) {
    const std::uint8_t* indices = picture.row(0, y);
    std::uint8_t* pixels = strip.data[0] + (y - begin) * strip.stride[0];
#pragma GCC unroll 4
    for (std::ptrdiff_t x = 0; x < width; ++x) std::memcpy(pixels + 4 * x, &palette[indices[x]], 4);
  }
}

void move_indexed(const PictureRows<std::uint8_t>& picture, int begin, int end, int width,
                  const Destination& strip) {
  for (int i = 0; begin == 0 && i < palette_size; ++i) {
    std::uint8_t* bgra = picture.row(1, i);
    for (int c = 0, rest = i < transparent_index ? i : 0; c < 3; ++c, rest /= cube_levels)
      bgra[c] = static_cast<std::uint8_t>(rest % cube_levels * cube_step);
    bgra[3] = i == transparent_index ? 0 : 255;
  }
  // This is (code + 25) / 51, the nearest level, for every 8-bit code.
  const auto level = [](std::uint8_t code) { return (code * 5 + 130) >> 8; };
  for (int y = begin; y < end; ++y) {
    std::uint8_t* row = picture.row(0, y);
    const std::uint8_t* bgra = strip.data[0] + (y - begin) * strip.stride[0];
    for (int x = 0; x < width; ++x, bgra += 4) {
      const int colour = (level(bgra[2]) * cube_levels + level(bgra[1])) * cube_levels + level(bgra[0]);
      row[x] = static_cast<std::uint8_t>(bgra[3] < 128 ? transparent_index : colour);
    }
  }
}

/// One component of a row of packed 4:1:1, to or from a plane of its own. It has `Samples` in each group.
template <int Samples, class Packed>
void move_samples(const std::vector<int>& bit_offsets, int group_bytes, int groups, Packed* packed,
                  std::uint8_t* plain) {
  std::array<int, Samples> places;
  for (int i = 0; i < Samples; ++i) places[i] = bit_offsets[i] / 8;
#pragma GCC unroll 4
  for (int group = 0; group < groups; ++group, packed += group_bytes, plain += Samples) {
#pragma GCC unroll 8
    for (int i = 0; i < Samples; ++i) move_bytes(packed + places[i], plain + i, 1);
  }
}

template <class Packed>
void move_component(const pixel::Layout& layout, int component, int width, Packed* packed,
                    std::uint8_t* plain) {
  constexpr std::array movers = {&move_samples<1, Packed>, &move_samples<2, Packed>, &move_samples<4, Packed>,
                                 &move_samples<8, Packed>};
  const int group_bytes = layout.planes[0].group_bytes;
  const std::vector<int>& offsets = layout.components.at(component).offsets;
  movers.at(std::countr_zero(offsets.size()))(
      offsets, group_bytes, static_cast<int>(layout.row_bytes(0, width)) / group_bytes, packed, plain);
}

}  // namespace

const pixel::Layout& plain_layout(const pixel::Layout& layout) {
  if (layout.unpacked != nullptr) return *layout.unpacked;
  if (layout.planes.size() != 1 || layout.planes[0].group_pixels <= 2) return layout;
  // Groups of more pixels space their samples unevenly: those of packed 4:1:1, and v210's, which are UYVP's.
  return layout.depth() == 8 ? *pixel::planar_layout(4, 1)
                             : *pixel::find_layout("video/x-raw", "UYVP")->unpacked;
}

Repacker::Repacker(const pixel::Layout& layout, int width, int most_rows)
    : layout_(&layout), plain_(&plain_layout(layout)), width_(width) {
  if (!BitRows::suits(layout)) return;
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane)
    bit_rows_.emplace_back(layout, *plain_, plane, width);
  const std::size_t longest =
      std::max(layout.row_bytes(0, width), layout.row_bytes(layout.components[1].plane, width));
  packed_rows_.emplace(*pixel::find_layout("video/x-raw", "GRAY8"), static_cast<int>(longest), most_rows);
}

void Repacker::unpack(const PictureRows<const std::uint8_t>& picture, int begin, int end,
                      const Destination& strip) noexcept {
  move_strip(picture, begin, end, strip);
  for (int plane = 0; plane < std::ssize(plain_->planes); ++plane) {
    const int group = plain_->planes[plane].group_bytes;
    std::uint8_t* edge = strip.data[plane] + plain_->row_bytes(plane, width_);
    for (int rows = plain_->rows(plane, end - begin); rows > 0; --rows, edge += strip.stride[plane]) {
      for (int i = 0; i < 2 * group; ++i) edge[i] = edge[i - group];
    }
  }
}

void Repacker::pack(const Destination& strip, int begin, int end,
                    const PictureRows<std::uint8_t>& picture) noexcept {
  for (int plane = 0; plane < std::ssize(plain_->planes); ++plane) {
    const std::size_t bytes = plain_->row_bytes(plane, width_);
    for (int y = 0, rows = plain_->rows(plane, end - begin); y < rows; ++y)
      std::memset(strip.data[plane] + y * strip.stride[plane] + bytes, 0, strip.stride[plane] - bytes);
  }
  move_strip(picture, begin, end, strip);
}

template <class Packed>
void Repacker::move_strip(const PictureRows<Packed>& picture, int begin, int end, const Destination& strip) {
  if (layout_->packing == pixel::Packing::palette) return move_indexed(picture, begin, end, width_, strip);
  for (int plane = 0; plane < std::ssize(plain_->planes); ++plane) {
    const int first = plain_->rows(plane, begin);
    const int last = plain_->rows(plane, end);
    if (bit_rows_.empty()) {
      move_rows(picture, plane, first, last, strip.data[plane], strip.stride[plane]);
      continue;
    }
    const BitRows& bits = bit_rows_[plane];
    const Destination bytes = packed_rows_->destination(0);
    const auto packed = [&](int y) { return bytes.data[0] + y * bytes.stride[0]; };
    const auto words = [&](int y) { return strip.data[plane] + y * strip.stride[plane]; };
    for (int y = 0; !std::is_const_v<Packed> && y < last - first; ++y) bits.pack(words(y), packed(y));
    move_rows(picture, plane, first, last, packed(0), bytes.stride[0]);
    for (int y = 0; std::is_const_v<Packed> && y < last - first; ++y) bits.unpack(packed(y), words(y));
  }
}

template <class Packed>
void Repacker::move_rows(const PictureRows<Packed>& picture, int plane, int begin, int end,
                         std::uint8_t* rows, std::ptrdiff_t stride) const {
  if (layout_->tiled()) return move_tiles(picture, plane, begin, end, rows, stride);
  for (int y = begin; y < end; ++y, rows += stride) {
    if (layout_->packing == pixel::Packing::alternating_rows) {
      move_bytes(picture.row(0, plane == 0 ? y / 2 * 3 + y % 2 : y * 3 + 2), rows,
                 plain_->row_bytes(plane, width_));
    } else if (layout_->planes.size() < plain_->planes.size()) {
      move_component(*layout_, plane, width_, picture.row(0, y), rows);
    } else {
      move_bytes(picture.row(plane, y), rows, layout_->row_bytes(plane, width_));
    }
  }
}

template <class Packed>
void Repacker::move_tiles(const PictureRows<Packed>& picture, int plane, int begin, int end,
                          std::uint8_t* rows, std::ptrdiff_t stride) const {
  const Planes<Packed>& even_rows = picture.fields[0];
  const std::ptrdiff_t bytes = layout_->planes[plane].tile_bytes;
  const int lines = layout_->planes[plane].lines;
  const auto columns = static_cast<int>(layout_->row_bytes(plane, width_) / bytes);
  const auto tile = [&](int column, int y) {
    return even_rows.data[plane] +
           layout_->tile_offset(plane, even_rows.stride[plane] / 2, picture.height, column, y / lines);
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

  const auto move = piece_mover<Packed>(static_cast<int>(bytes));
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
