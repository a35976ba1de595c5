#include "jpeg/frame.h"

#include <algorithm>
#include <cstring>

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
  last_frame_type = 0xcf,
  first_restart = 0xd0,
  start_of_image = 0xd8,
  end_of_image = 0xd9,
  start_of_scan = 0xda,
  define_restart = 0xdd,
  jfif = 0xe0,
  adobe = 0xee,
};

constexpr int restart_markers = 8;

bool is_restart(int marker) { return marker >= first_restart && marker < first_restart + restart_markers; }

int big_endian(Bytes bytes, std::size_t at) { return bytes[at] << 8 | bytes[at + 1]; }

bool starts_with(Bytes bytes, std::string_view text) {
  return bytes.size() >= text.size() && std::memcmp(bytes.data(), text.data(), text.size()) == 0;
}

/// Reads the marker that `find_marker` found, and moves `at` past it.
int take_marker(Bytes bytes, std::size_t& at) {
  while (at < bytes.size() && bytes[at] == 0xff) ++at;
  return at < bytes.size() ? bytes[at++] : int{none};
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
    // Lossless, hierarchical and arithmetic coding.
    if (marker > progressive && marker <= last_frame_type && marker != huffman_tables)
      return Fault::unsupported;
    if (marker == define_restart) {
      if (body.size() != 2) return Fault::bad_header;
      header_.restart_interval = big_endian(body, 0);
    }
    if (marker == jfif && starts_with(body, "JFIF")) has_jfif_ = true;
    constexpr std::size_t transform_at = 11;
    if (marker == adobe && starts_with(body, "Adobe") && body.size() > transform_at)
      says_rgb_ = body[transform_at] == 0;
    return marker == start_of_scan ? add_scan(body) : Fault::none;
  }

  [[nodiscard]] const Header& header() const { return header_; }

 private:
  /// The precision, the height, the width and the count; then each component's name, sampling and table.
  Fault add_frame(Bytes body) {
    if (header_.width != 0 || body.size() < 6 || body.size() != 6 + std::size_t{3} * body[5])
      return Fault::bad_header;
    header_.height = big_endian(body, 1);
    header_.width = big_endian(body, 3);
    if (header_.width == 0 || header_.height == 0) return Fault::bad_header;
    if (body[0] != 8 || (body[5] != 1 && body[5] != 3)) return Fault::unsupported;
    header_.model = body[5] == 1 ? pixel::Model::grey : pixel::Model::ycbcr;
    for (int c = 0; c < header_.components(); ++c) {
      const int factors = body[7 + 3 * c];
      const Sampling sampling = {factors >> 4, factors & 15};
      if (std::min(sampling.across, sampling.down) < 1 || std::max(sampling.across, sampling.down) > 4)
        return Fault::bad_header;
      header_.sampling.at(c) = sampling;
    }
    names_rgb_ = body[5] == 3 && body[6] == 'R' && body[9] == 'G' && body[12] == 'B';
    return Fault::none;
  }

  Fault add_scan(Bytes body) {
    if (header_.width == 0 || body.empty()) return Fault::bad_header;
    if (body[0] != header_.components()) header_.single_scan = false;
    if (header_.model == pixel::Model::grey) return Fault::none;
    const auto& [luma, cb, cr] = header_.sampling;
    if (cb != cr || luma.across % cb.across != 0 || luma.down % cb.down != 0) return Fault::unsupported;
    const int across = header_.x_subsampling();
    const int down = header_.y_subsampling();
    if (across == 3 || down == 3 || (down == 4 && across != 4)) return Fault::unsupported;
    if (has_jfif_ || !says_rgb_.value_or(names_rgb_)) return Fault::none;
    header_.model = pixel::Model::rgb;
    return luma == cb ? Fault::none : Fault::unsupported;
  }

  Header header_;
  bool has_jfif_ = false;
  bool names_rgb_ = false;
  std::optional<bool> says_rgb_;  ///< by Adobe's marker
};

Fault read_header(Bytes bytes, Header& header, Bytes& header_bytes) {
  std::size_t at = std::ranges::find_if(bytes, [](std::uint8_t byte) { return byte != 0; }) - bytes.begin();
  if (at == bytes.size() || bytes[at] != 0xff || take_marker(bytes, at) != start_of_image)
    return Fault::not_jpeg;
  const std::size_t start = at - 2;

  HeaderReader reader;
  for (int marker = none; marker != start_of_scan;) {
    at = find_marker(bytes, at);
    marker = take_marker(bytes, at);
    if (marker == start_of_image) return Fault::bad_header;
    if (marker == temporary || is_restart(marker)) continue;  // these have no segment
    if (marker == end_of_image || bytes.size() - at < 2) return Fault::truncated;
    const auto length = static_cast<std::size_t>(big_endian(bytes, at));
    if (length < 2) return Fault::bad_header;
    if (length > bytes.size() - at) return Fault::truncated;
    if (const Fault fault = reader.add(marker, bytes.subspan(at + 2, length - 2)); fault != Fault::none)
      return fault;
    at += length;
  }
  header = reader.header();
  header_bytes = bytes.subspan(start, at - start);
  return Fault::none;
}

}  // namespace

std::optional<Header> peek_header(Bytes bytes) noexcept {
  Header header;
  Bytes header_bytes;
  return read_header(bytes, header, header_bytes) == Fault::none ? std::optional(header) : std::nullopt;
}

std::string_view describe(Fault fault) {
  switch (fault) {
    case Fault::none:
      return "is whole";
    case Fault::not_jpeg:
      return "does not begin as a JPEG frame does";
    case Fault::bad_header:
      return "has a damaged header";
    case Fault::unsupported:
      return "is a kind of JPEG that is not read here (more than 8 bits, CMYK, lossless, arithmetic coding "
             "or "
             "unusual sampling); decode it with avdec_mjpeg or jpegdec";
    case Fault::truncated:
      return "ends before its last row";
    case Fault::corrupt:
      return "has damaged picture data";
    case Fault::too_large:
      return "is larger than its caps say";
    case Fault::too_small:
      return "is smaller than its caps say";
  }
  return "";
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

Frame::Frame(int most_slices) : most_slices_(most_slices) { slices_.reserve(most_slices); }

Fault Frame::read(Bytes bytes) noexcept {
  slices_.clear();
  if (const Fault fault = read_header(bytes, header_, header_bytes_); fault != Fault::none) return fault;
  const Bytes data = bytes.subspan(header_bytes_.data() + header_bytes_.size() - bytes.data());
  if (header_.single_scan) return read_scan(data);
  slices_.push_back({0, header_.height, data});
  return Fault::none;
}

Fault Frame::read_scan(Bytes data) {
  const std::int64_t columns = header_.mcu_columns();
  const std::int64_t mcus = columns * ((header_.height + header_.mcu_height() - 1) / header_.mcu_height());
  const std::int64_t interval = header_.restart_interval > 0 ? header_.restart_interval : mcus;
  const int slice_rows = std::max(least_slice_rows, (header_.height + most_slices_ - 1) / most_slices_);

  int slice_row = 0;
  std::size_t slice_start = 0;
  std::size_t at = 0;
  for (std::int64_t done = interval; done < mcus; done += interval) {
    const std::size_t end = at = find_marker(data, at);
    const int marker = take_marker(data, at);
    if (marker == none || marker == end_of_image) return Fault::truncated;
    if (marker != first_restart + (done / interval - 1) % restart_markers) return Fault::corrupt;
    const int row = static_cast<int>(done / columns) * header_.mcu_height();
    const bool can_split = done % columns == 0 && header_.mcu_height() == header_.rows_per_read();
    if (!can_split || row - slice_row < slice_rows || header_.height - row < least_slice_rows) continue;
    slices_.push_back({slice_row, row, data.subspan(slice_start, end - slice_start)});
    slice_row = row;
    slice_start = at;
  }
  slices_.push_back(
      {slice_row, header_.height, data.subspan(slice_start, find_marker(data, at) - slice_start)});
  return Fault::none;
}

}  // namespace v4l2color::jpeg
