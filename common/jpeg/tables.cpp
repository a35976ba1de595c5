// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/tables.h"

#include <algorithm>
#include <numeric>

namespace v4l2color::jpeg {

void TableViews::add_quantization(Bytes segment) noexcept {
  while (!segment.empty()) {
    const std::size_t number = segment[0] & 15;
    const std::size_t size = segment[0] >> 4 == 0 ? 1 + 64 : 1 + 2 * 64;
    if (number >= quantization.size() || size > segment.size()) return;
    quantization[number] = segment.first(size);
    segment = segment.subspan(size);
  }
}

void TableViews::add_huffman(Bytes segment) noexcept {
  constexpr std::size_t values_at = 1 + 16;
  while (segment.size() >= values_at) {
    const Bytes counts = segment.subspan(1, 16);
    const std::size_t values = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
    const std::size_t kind = segment[0] >> 4;
    const std::size_t number = segment[0] & 15;
    if (kind > 1 || number > 3 || values > 256 || values_at + values > segment.size()) return;
    huffman[4 * kind + number] = segment.first(values_at + values);
    segment = segment.subspan(values_at + values);
  }
}

HuffmanSet TableViews::missing_huffman() const {
  HuffmanSet missing;
  for (std::size_t i = 0; i < huffman.size(); ++i) missing[i] = huffman[i].empty();
  return missing;
}

bool KeptTables::Segment::assign(std::uint8_t marker, Bytes table) noexcept {
  constexpr std::size_t table_at = 4;
  if (table.empty() || (size == table_at + table.size() &&
                        std::ranges::equal(table, Bytes(bytes).subspan(table_at, table.size())))) {
    return false;
  }
  const std::size_t length = 2 + table.size();
  bytes = {0xff, marker, static_cast<std::uint8_t>(length >> 8), static_cast<std::uint8_t>(length)};
  std::ranges::copy(table, bytes.begin() + table_at);
  size = table_at + table.size();
  return true;
}

HuffmanSet KeptTables::keep(const TableViews& tables) noexcept {
  constexpr std::uint8_t define_quantization = 0xdb;
  constexpr std::uint8_t define_huffman = 0xc4;
  for (std::size_t i = 0; i < quantization_.size(); ++i)
    quantization_[i].assign(define_quantization, tables.quantization[i]);
  HuffmanSet changed;
  for (std::size_t i = 0; i < huffman_.size(); ++i)
    changed[i] = huffman_[i].assign(define_huffman, tables.huffman[i]);
  return changed;
}

KeptTables::Segments KeptTables::segments_for(const TableViews& own) const noexcept {
  Segments all;
  std::size_t count = 0;
  for (std::size_t i = 0; i < quantization_.size(); ++i) {
    if (own.quantization[i].empty())
      all[count++] = Bytes(quantization_[i].bytes).first(quantization_[i].size);
  }
  for (std::size_t i = 0; lends_huffman_ && i < huffman_.size(); ++i) {
    if (own.huffman[i].empty()) all[count++] = Bytes(huffman_[i].bytes).first(huffman_[i].size);
  }
  return all;
}

}  // namespace v4l2color::jpeg
