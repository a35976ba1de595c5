// SPDX-License-Identifier: LGPL-2.1-or-later
#include "jpeg/image.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <string_view>

namespace v4l2color::jpeg {
namespace {

/// The byte after a marker's 0xff (T.81, table B.1).
enum Marker : std::uint8_t {
  none = 0x00,
  temporary = 0x01,
  baseline = 0xc0,
  extended = 0xc1,
  progressive = 0xc2,
  huffman_tables = 0xc4,
  first_arithmetic = 0xc9,
  arithmetic_tables = 0xcc,
  last_frame_type = 0xcf,
  first_restart = 0xd0,
  start_of_image = 0xd8,
  end_of_image = 0xd9,
  start_of_scan = 0xda,
  quantization_tables = 0xdb,
  number_of_lines = 0xdc,
  define_restart = 0xdd,
  jfif_or_avi = 0xe0,
  adobe = 0xee,
  comment = 0xfe,
};

constexpr int restart_markers = 8;

bool is_restart(int marker) { return marker >= first_restart && marker < first_restart + restart_markers; }

int big_endian(Bytes bytes, std::size_t at) { return bytes[at] << 8 | bytes[at + 1]; }

bool starts_with(Bytes bytes, std::string_view text) {
  return bytes.size() >= text.size() && std::memcmp(bytes.data(), text.data(), text.size()) == 0;
}

/// Whether the samples can be decoded to the planes of a layout, 16 rows or fewer at a time.
bool has_planar_layout(const Header& header) {
  const auto& [luma, cb, cr] = header.sampling;
  if (header.largest.down > 2) return false;
  if (header.model == pixel::Model::grey) return true;
  if (cb != cr || luma != header.largest) return false;
  return header.model == pixel::Model::rgb ? luma == cb : luma.across / cb.across != 3;
}

/// Collects a `Header` from the segments before the first scan.
class HeaderReader {
 public:
  /// `body` is the segment without its length.
  Fault add(int marker, Bytes body) {
    if (marker == baseline || marker == extended || marker == progressive) {
      header_.single_scan = marker != progressive;
      return add_frame(body);
    }
    if (marker > progressive && marker <= last_frame_type && marker != huffman_tables &&
        marker != arithmetic_tables) {
      return marker >= first_arithmetic ? Fault::arithmetic : Fault::unsupported;
    }
    if (marker == define_restart) {
      if (body.size() != 2) return Fault::bad_header;
      header_.restart_interval = big_endian(body, 0);
    }
    add_remark(marker, body);
    return marker == start_of_scan ? add_scan(body) : Fault::none;
  }

  [[nodiscard]] const Header& header() const { return header_; }

 private:
  void add_remark(int marker, Bytes body) {
    constexpr std::size_t polarity_at = 4;
    constexpr std::size_t transform_at = 11;
    if (marker == jfif_or_avi && starts_with(body, "JFIF")) has_jfif_ = true;
    if (marker == jfif_or_avi && starts_with(body, "AVI1") && body.size() > polarity_at &&
        body[polarity_at] <= 2) {
      header_.polarity = static_cast<Polarity>(body[polarity_at]);
    }
    if (marker == adobe && starts_with(body, "Adobe") && body.size() > transform_at)
      says_rgb_ = body[transform_at] == 0;
    if (marker == comment && starts_with(body, "CS=ITU601")) header_.limited_range = true;
  }

  /// The precision, the height, the width and the count; then each component's name, sampling and table.
  Fault add_frame(Bytes body) {
    if (header_.width != 0 || body.size() < 6 || body.size() != 6 + std::size_t{3} * body[5])
      return Fault::bad_header;
    header_.height = big_endian(body, 1);
    header_.width = big_endian(body, 3);
    if (body[0] == 12 || body[5] == 4) return Fault::unsupported;
    if (header_.width == 0 || header_.height == 0 || body[0] != 8 || (body[5] != 1 && body[5] != 3))
      return Fault::bad_header;
    header_.model = body[5] == 1 ? pixel::Model::grey : pixel::Model::ycbcr;
    Sampling& largest = header_.largest;
    for (int c = 0; c < header_.components(); ++c) {
      const int factors = body[7 + 3 * c];
      const Sampling sampling = {factors >> 4, factors & 15};
      if (std::min(sampling.across, sampling.down) < 1 || std::max(sampling.across, sampling.down) > 4)
        return Fault::bad_header;
      header_.sampling.at(c) = sampling;
      largest = {std::max(largest.across, sampling.across), std::max(largest.down, sampling.down)};
    }
    for (const Sampling& sampling : header_.sampling) {
      if (largest.across % sampling.across != 0 || largest.down % sampling.down != 0)
        return Fault::bad_header;
    }
    names_rgb_ = body[5] == 3 && body[6] == 'R' && body[9] == 'G' && body[12] == 'B';
    return Fault::none;
  }

  Fault add_scan(Bytes body) {
    if (header_.width == 0 || body.empty()) return Fault::bad_header;
    if (body[0] != header_.components()) header_.single_scan = false;
    if (header_.components() == 3 && !has_jfif_ && says_rgb_.value_or(names_rgb_))
      header_.model = pixel::Model::rgb;
    header_.upsampled = !has_planar_layout(header_);
    return Fault::none;
  }

  Header header_;
  bool has_jfif_ = false;
  bool names_rgb_ = false;
  std::optional<bool> says_rgb_;  ///< by Adobe's marker
};

/// Moves `at` past the next start marker. False if there is none.
bool skip_to_image(Bytes bytes, std::size_t& at) {
  while (at < bytes.size()) {
    at = find_marker(bytes, at);
    if (take_marker(bytes, at) == start_of_image) return true;
  }
  return false;
}

}  // namespace

int Header::block_size(int component) const {
  const Sampling own = sampling.at(component);
  int gain = 1;
  while (gain < reduction && largest.across % (2 * gain * own.across) == 0 &&
         largest.down % (2 * gain * own.down) == 0)
    gain *= 2;
  return 8 * gain / reduction;
}

const pixel::Layout& Header::layout() const {
  if (model == pixel::Model::grey) return *pixel::find_layout("video/x-raw", "GRAY8");
  if (model == pixel::Model::rgb) return *pixel::find_layout("video/x-raw", upsampled ? "RGB" : "RGBP");
  if (upsampled) return *pixel::find_layout("video/x-raw", "v308");
  const int gain = block_size(1) / block_size(0);
  return *pixel::planar_layout(largest.across / sampling[1].across / gain,
                               largest.down / sampling[1].down / gain);
}

int take_marker(Bytes bytes, std::size_t& at) noexcept {
  while (at < bytes.size() && bytes[at] == 0xff) ++at;
  return at < bytes.size() ? bytes[at++] : int{none};
}

std::size_t find_marker(Bytes data, std::size_t from) noexcept {
  while (from < data.size()) {
    const void* found = std::memchr(data.data() + from, 0xff, data.size() - from);
    if (found == nullptr) break;
    const auto start = static_cast<std::size_t>(static_cast<const std::uint8_t*>(found) - data.data());
    from = start;
    // 0xff 0x00 is a data byte. A run of 0xff that the buffer cuts off is padding.
    if (take_marker(data, from) != none || data[from - 1] == 0xff) return start;
  }
  return data.size();
}

bool is_surplus(Bytes left_over) noexcept {
  constexpr int most_flushed_bytes = 8;
  int count = 0;
  return std::ranges::any_of(left_over, [&](std::uint8_t byte) {
    return byte != 0 && byte != 0xff && ++count > most_flushed_bytes;
  });
}

Image::Image(int most_slices) : most_slices_(most_slices) { slices_.reserve(most_slices); }

Fault Image::read_header(Bytes bytes) noexcept {
  tables_ = {};
  std::size_t at = 0;
  if (!skip_to_image(bytes, at)) return Fault::not_jpeg;
  std::size_t start = at;

  HeaderReader reader;
  TableViews tables;
  bool in_remark = false;
  for (int marker = none; marker != start_of_scan;) {
    at = find_marker(bytes, at);
    marker = take_marker(bytes, at);
    if (marker == start_of_image && in_remark) return Fault::truncated;  // it is a thumbnail's
    if (marker == start_of_image) {  // the stump of a lost frame came first
      reader = {};
      tables = {};
      start = at;
      continue;
    }
    if (marker == temporary || is_restart(marker)) continue;  // these have no segment
    if (marker == end_of_image && reader.header().width == 0) tables_ = tables;
    if (marker == end_of_image || bytes.size() - at < 2) return Fault::truncated;
    // The length counts its own two bytes, though some writers of empty segments leave it 0.
    const auto length = static_cast<std::size_t>(std::max(big_endian(bytes, at), 2));
    if (length > bytes.size() - at) {
      // A remark with a wrong length is passed over like stray bytes.
      if (marker < jfif_or_avi && marker != number_of_lines) return Fault::truncated;
      in_remark = true;
      at += 2;
      continue;
    }
    const Bytes body = bytes.subspan(at + 2, length - 2);
    if (marker == quantization_tables) tables.add_quantization(body);
    if (marker == huffman_tables) tables.add_huffman(body);
    if (const Fault fault = reader.add(marker, body); fault != Fault::none) return fault;
    at += length;
  }
  header_ = reader.header();
  tables_ = tables;
  header_bytes_ = bytes.subspan(start, at - start);
  data_ = bytes.subspan(at);
  return Fault::none;
}

Fault Image::split(int rows, bool in_one_piece, int reduction) noexcept {
  header_.reduction = reduction;
  slices_.clear();
  flaw_ = Flaw::none;
  if (!header_.single_scan) {
    slices_.push_back({0, rows, data_});
    return Fault::none;
  }
  const int columns = header_.mcu_columns();
  const int interval = header_.mcus_in_interval();
  const int least_rows = least_slice_rows * reduction;
  const int slice_rows = std::max(least_rows, (rows + most_slices_ - 1) / most_slices_);
  const bool can_split =
      !in_one_piece && !header_.upsampled && header_.mcu_height() == header_.rows_per_read();

  int slice_row = 0;
  std::size_t slice_start = 0;
  std::size_t end = find_marker(data_, 0);
  std::size_t at = end;
  int marker = take_marker(data_, at);
  int done = interval;
  for (; done < header_.mcus() && is_restart(marker); done += interval) {
    if (marker != first_restart + (done / interval - 1) % restart_markers) flaw_ = Flaw::misnumbered;
    const int row = done / columns * header_.mcu_height();
    if (can_split && done % (columns * reduction) == 0 && row - slice_row >= slice_rows &&
        rows - row >= least_rows) {
      slices_.push_back({slice_row, row, data_.subspan(slice_start, end - slice_start), false});
      slice_row = row;
      slice_start = at;
    }
    end = at = find_marker(data_, at);
    marker = take_marker(data_, at);
  }
  slices_.push_back({slice_row, rows, data_.subspan(slice_start, end - slice_start)});

  // Where the last intervals are missing, the decoder says whether they are few enough.
  if (done < header_.mcus() && (flaw_ != Flaw::none || (marker != none && marker != end_of_image)))
    return Fault::corrupt;
  if (is_restart(marker) && is_surplus(data_.first(find_marker(data_, at)).subspan(at)))
    flaw_ = std::max(flaw_, Flaw::surplus);
  return Fault::none;
}

}  // namespace v4l2color::jpeg
