// SPDX-License-Identifier: LGPL-2.1-or-later
// Quantization and Huffman tables (ITU-T T.81, B.2.4), which a camera may send only in its first frame.
#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <span>

namespace v4l2color::jpeg {

using Bytes = std::span<const std::uint8_t>;

/// A bit for each Huffman table, in the order of `TableViews::huffman`.
using HuffmanSet = std::bitset<8>;

/// The tables in one header, each from the byte that gives its number. Empty where there is none.
struct TableViews {
  std::array<Bytes, 4> quantization;
  std::array<Bytes, 8> huffman;  ///< four for DC, and then four for AC

  /// These take a segment without its length, and stop at a table that is malformed.
  void add_quantization(Bytes segment) noexcept;
  void add_huffman(Bytes segment) noexcept;
  [[nodiscard]] HuffmanSet missing_huffman() const;
};

/// A copy of the last table of each number.
class KeptTables {
 public:
  /// Returns the Huffman tables that have changed.
  HuffmanSet keep(const TableViews& tables) noexcept;
  /// Whether an image gets the kept Huffman tables for those that it lacks, or else the standard's.
  void lend_huffman(bool lend) noexcept { lends_huffman_ = lend; }

  /// Whole segments for libjpeg to read before a header, or empty ones.
  using Segments = std::array<Bytes, 12>;
  /// Those that a header lacks.
  [[nodiscard]] Segments segments_for(const TableViews& own) const noexcept;

 private:
  struct Segment {
    /// The marker and the length; the table's number, its counts and its values.
    std::array<std::uint8_t, 4 + 1 + 16 + 256> bytes = {};
    std::size_t size = 0;

    /// Returns whether that changed it.
    bool assign(std::uint8_t marker, Bytes table) noexcept;
  };

  std::array<Segment, 4> quantization_;
  std::array<Segment, 8> huffman_;
  bool lends_huffman_ = false;
};

}  // namespace v4l2color::jpeg
