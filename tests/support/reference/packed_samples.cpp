// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/packed_samples.h"

#include <stdexcept>

namespace v4l2color::test {

bool cuts_off_a_sample(const Layout& layout, int width) {
  if (layout.unpacked == nullptr || layout.model != Model::ycbcr) return false;
  const Destination none;
  return !PackedSamples(layout, width, 1, none).is_stored(2, (width - 1) / 2);
}

int PackedSamples::index(int component, int x) const {
  const Component& c = layout_.unpacked->components.at(component);
  const int word_bits = c.bits > 8 ? 16 : 8;
  const int words = layout_.unpacked->planes.at(c.plane).group_bytes * 8 / word_bits;
  const auto per_group = static_cast<int>(c.offsets.size());
  return x / per_group * words + c.offsets.at(x % per_group) / word_bits;
}

std::pair<int, int> PackedSamples::in_row(int index, int bit) const {
  const int bits = layout_.depth();
  int position = index * bits + bit;
  if (layout_.packing == Packing::high_bit_first) position = (index * bits + bits - 1 - bit) ^ 7;
  if (layout_.packing == Packing::three_in_32) position = index / 3 * 32 + index % 3 * 10 + bit;
  if (layout_.packing == Packing::csi2) {
    const int samples = bits == 12 ? 2 : 4;
    const int low = bits - 8;
    position = index / samples * samples * bits +
               (bit >= low ? index % samples * 8 + bit - low : samples * 8 + index % samples * low + bit);
  }
  return {position / 8, position % 8};
}

bool PackedSamples::is_stored(int component, int x) const {
  const auto bytes = static_cast<int>(layout_.row_bytes(layout_.components.at(component).plane, width_));
  const int i = index(component, x);
  return in_row(i, 0).first < bytes && in_row(i, layout_.depth() - 1).first < bytes;
}

std::uint8_t* PackedSamples::tile(int plane, int column, int row) const {
  const Plane& shape = layout_.planes.at(plane);
  const std::ptrdiff_t across = planes_.stride.at(plane) / shape.tile_bytes;
  std::ptrdiff_t number = row * across + column;
  const bool alone = row % 2 == 0 && (row + 1) * shape.lines == layout_.rows(plane, height_);
  if (layout_.zigzag && !alone) {
    // Groups of 2x2 tiles, of which every second one begins with its lower row.
    const int group = column / 2;
    number = row / 2 * 2 * across + group * 4 + (row + group) % 2 * 2 + column % 2;
  }
  return planes_.data.at(plane) + number * shape.tile_bytes * shape.lines;
}

std::pair<std::uint8_t*, int> PackedSamples::locate(int component, int x, int y, int bit) const {
  const int plane = layout_.components.at(component).plane;
  const Plane& shape = layout_.planes.at(plane);
  const int i = index(component, x);
  if (layout_.packing == Packing::mediatek_columns || layout_.packing == Packing::mediatek_rows) {
    std::uint8_t* partition = tile(plane, i / 16, y / shape.lines) + y % shape.lines / 4 * 80;
    if (bit >= 2) return {partition + 16 + y % 4 * 16 + i % 16, bit - 2};
    if (layout_.packing == Packing::mediatek_columns) return {partition + i % 16, y % 4 * 2 + bit};
    return {partition + y % 4 * 4 + i % 16 / 4, i % 4 * 2 + bit};
  }
  const auto [byte, shift] = in_row(i, bit);
  if (layout_.tiled()) {
    return {tile(plane, byte / shape.tile_bytes, y / shape.lines) + y % shape.lines * shape.tile_bytes +
                byte % shape.tile_bytes,
            shift};
  }
  if (layout_.packing == Packing::alternating_rows) y = component == 0 ? y + y / 2 : 3 * y + 2;
  return {planes_.data.at(plane) + y * planes_.stride.at(plane) + byte, shift};
}

int PackedSamples::get(int component, int x, int y) const {
  if (layout_.packing == Packing::palette) {
    // An entry is 0xAARRGGBB.
    const int entry = planes_.data[0][y * planes_.stride[0] + x];
    return planes_.data[1][entry * planes_.stride[1] + (component == alpha_component ? 3 : 2 - component)];
  }
  if (!is_stored(component, x)) --x;
  int code = 0;
  for (int bit = 0; bit < layout_.depth(); ++bit) {
    const auto [byte, shift] = locate(component, x, y, bit);
    code |= (*byte >> shift & 1) << bit;
  }
  return code;
}

void PackedSamples::set(int component, int x, int y, int code) const {
  if (layout_.packing == Packing::palette)
    throw std::logic_error("a palette's samples cannot be set one by one");
  if (!is_stored(component, x)) return;
  for (int bit = 0; bit < layout_.depth(); ++bit) {
    const auto [byte, shift] = locate(component, x, y, bit);
    *byte = static_cast<std::uint8_t>((*byte & ~(1 << shift)) | (code >> bit & 1) << shift);
  }
}

}  // namespace v4l2color::test
