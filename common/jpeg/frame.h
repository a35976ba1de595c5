// Reads a JPEG frame's markers (ITU-T T.81, annex B) without decoding it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "pixel/layout.h"

namespace v4l2color::jpeg {

using Bytes = std::span<const std::uint8_t>;

/// Why a frame cannot be shown.
enum class Fault : std::uint8_t {
  none,
  not_jpeg,
  bad_header,
  unsupported,
  truncated,
  corrupt,
  too_large,
  too_small
};

/// For the user, to follow "it": "ends before its last row".
std::string_view describe(Fault fault);

/// Blocks of a component in one MCU (minimum coded unit).
struct Sampling {
  int across = 1;
  int down = 1;

  bool operator==(const Sampling&) const = default;
};

struct Header {
  int width = 0;
  int height = 0;
  pixel::Model model = pixel::Model::grey;  ///< `ycbcr`, `rgb` or `grey`
  std::array<Sampling, 3> sampling = {};
  int restart_interval = 0;  ///< in MCUs; 0 without restart markers
  bool single_scan = true;   ///< false if the frame is progressive, or its components come one after another

  [[nodiscard]] int components() const { return model == pixel::Model::grey ? 1 : 3; }
  [[nodiscard]] int x_subsampling() const { return sampling[0].across / sampling[components() / 2].across; }
  [[nodiscard]] int y_subsampling() const { return sampling[0].down / sampling[components() / 2].down; }
  /// The size of an MCU in pixels. A lone component is coded block by block, whatever its sampling says.
  [[nodiscard]] int mcu_width() const { return components() == 1 ? 8 : 8 * sampling[0].across; }
  [[nodiscard]] int mcu_height() const { return components() == 1 ? 8 : rows_per_read(); }
  [[nodiscard]] int mcu_columns() const { return (width + mcu_width() - 1) / mcu_width(); }
  /// Picture rows that are decoded together.
  [[nodiscard]] int rows_per_read() const { return 8 * sampling[0].down; }
};

/// Rows that can be decoded without the others: a whole frame, or a run of its restart intervals.
struct Slice {
  int begin = 0;  ///< picture rows
  int end = 0;
  Bytes data;  ///< entropy-coded, up to the marker or the end of the buffer that follows it
};

/// Keeps views of the bytes last read. Reading allocates nothing.
class Frame {
 public:
  /// No slice has fewer rows than this, unless it is the whole frame.
  static constexpr int least_slice_rows = 64;

  explicit Frame(int most_slices = 1);

  /// Reads the header, and checks the markers in the entropy-coded data. The end marker may be missing, and
  /// padding may come before any marker and after the frame.
  [[nodiscard]] Fault read(Bytes bytes) noexcept;

  [[nodiscard]] const Header& header() const { return header_; }
  /// From the start marker to the end of the first scan's header.
  [[nodiscard]] Bytes header_bytes() const { return header_bytes_; }
  /// From top to bottom, of about equal heights. Each begins on a row of MCUs.
  [[nodiscard]] std::span<const Slice> slices() const { return slices_; }

 private:
  Fault read_scan(Bytes data);

  int most_slices_;
  Header header_;
  Bytes header_bytes_;
  std::vector<Slice> slices_;
};

/// A frame's header, without a look at the rest.
std::optional<Header> peek_header(Bytes bytes) noexcept;

/// The offset of the next marker's first 0xff, at `from` or later; the size if there is none.
std::size_t find_marker(Bytes data, std::size_t from) noexcept;

}  // namespace v4l2color::jpeg
