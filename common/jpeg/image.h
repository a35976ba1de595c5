// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads the markers of one JPEG image (ITU-T T.81, annex B) without decoding it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "jpeg/fault.h"
#include "jpeg/tables.h"
#include "pixel/layout.h"

namespace v4l2color::jpeg {

/// Blocks of a component in one MCU (minimum coded unit).
struct Sampling {
  int across = 1;
  int down = 1;

  bool operator==(const Sampling&) const = default;
};

/// Which field an image is, by the numbers of its `AVI1` marker.
enum class Polarity : std::uint8_t { none, top, bottom };

struct Header {
  int width = 0;
  int height = 0;
  pixel::Model model = pixel::Model::grey;  ///< `ycbcr`, `rgb` or `grey`
  std::array<Sampling, 3> sampling = {};
  Sampling largest = {};     ///< of the components' samplings, in each direction
  int restart_interval = 0;  ///< in MCUs; 0 without restart markers
  bool single_scan = true;   ///< false if the image is progressive, or its components come one after another
  /// No planar layout has this sampling, so libjpeg upsamples it to packed 4:4:4.
  bool upsampled = false;
  bool limited_range = false;  ///< by the comment `CS=ITU601`
  Polarity polarity = Polarity::none;
  /// The image is decoded at 1, 1/2, 1/4 or 1/8 of its size. `Image::split` sets it.
  int reduction = 1;

  [[nodiscard]] int components() const { return model == pixel::Model::grey ? 1 : 3; }
  /// The size of an MCU in pixels. A lone component is coded block by block, whatever its sampling says.
  [[nodiscard]] int mcu_width() const { return components() == 1 ? 8 : 8 * largest.across; }
  [[nodiscard]] int mcu_height() const { return components() == 1 ? 8 : 8 * largest.down; }
  [[nodiscard]] int mcu_columns() const { return (width + mcu_width() - 1) / mcu_width(); }
  [[nodiscard]] int mcus() const { return mcu_columns() * ((height + mcu_height() - 1) / mcu_height()); }
  [[nodiscard]] int mcus_in_interval() const { return restart_interval > 0 ? restart_interval : mcus(); }
  /// Rows that are decoded together: 8 or 16.
  [[nodiscard]] int rows_per_read() const { return upsampled ? 8 : 8 * largest.down; }
  /// The side of a component's decoded blocks. libjpeg reduces subsampled chroma less where it can.
  [[nodiscard]] int block_size(int component) const;
  /// What the decoder writes.
  [[nodiscard]] const pixel::Layout& layout() const;
};

/// Rows that can be decoded without the others: a whole image, or a run of its restart intervals.
struct Slice {
  int begin = 0;  ///< rows of the image
  int end = 0;
  Bytes data;  ///< entropy-coded, up to the marker or the end of the buffer that follows it
  bool last = true;
};

/// Keeps views of the bytes last read. Reading allocates nothing.
class Image {
 public:
  /// No slice decodes to fewer rows than this, unless it is the whole image.
  static constexpr int least_slice_rows = 64;

  explicit Image(int most_slices = 1);

  /// Reads from the first start marker to the first scan's data. Stray bytes may come before any marker.
  [[nodiscard]] Fault read_header(Bytes bytes) noexcept;
  /// Checks the markers in the data, and slices the first `rows` rows. The end marker may be missing.
  [[nodiscard]] Fault split(int rows, bool in_one_piece, int reduction) noexcept;

  [[nodiscard]] const Header& header() const { return header_; }
  /// From after the start marker to the end of the first scan's header.
  [[nodiscard]] Bytes header_bytes() const { return header_bytes_; }
  /// The rest of the buffer.
  [[nodiscard]] Bytes data() const { return data_; }
  /// Those that the header defines. After a fault there are none, unless the image holds nothing but tables.
  [[nodiscard]] const TableViews& tables() const { return tables_; }
  /// From top to bottom, of about equal heights. Each begins on a row of MCUs.
  [[nodiscard]] std::span<const Slice> slices() const { return slices_; }
  /// What `split` saw in the markers.
  [[nodiscard]] Flaw flaw() const { return flaw_; }

 private:
  int most_slices_;
  Header header_;
  Bytes header_bytes_;
  Bytes data_;
  TableViews tables_;
  std::vector<Slice> slices_;
  Flaw flaw_ = Flaw::none;
};

/// The offset of the next marker's first 0xff, at `from` or later; the size if there is none.
std::size_t find_marker(Bytes data, std::size_t from) noexcept;
/// Reads the marker that `find_marker` found, and moves `at` past it. 0 if there is none.
int take_marker(Bytes bytes, std::size_t& at) noexcept;

/// Whether more than padding is left over, and more than the few bytes that many encoders flush.
bool is_surplus(Bytes left_over) noexcept;

}  // namespace v4l2color::jpeg
