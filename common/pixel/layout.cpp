// SPDX-License-Identifier: LGPL-2.1-or-later
#include "pixel/layout.h"

#include <algorithm>
#include <limits>
#include <unordered_map>

namespace v4l2color::pixel {
namespace {

constexpr std::uint32_t big_endian_flag = 1U << 31;
constexpr std::string_view big_endian_suffix = "-BE";

}  // namespace

int Layout::depth() const { return std::max({components[0].bits, components[1].bits, components[2].bits}); }

bool Layout::has_plain_rows() const {
  return std::ranges::all_of(planes, [](const Plane& plane) { return plane.lines == 1; });
}

std::size_t Layout::row_bytes(int plane, int width) const {
  const Plane& p = planes.at(plane);
  const std::uint64_t bytes = (std::uint64_t(width) * p.group_bytes + p.group_pixels - 1) / p.group_pixels;
  return (bytes + p.row_unit - 1) / p.row_unit * p.row_unit;
}

int Layout::rows(int plane, int height) const {
  const Plane& p = planes.at(plane);
  const std::int64_t count = (std::int64_t{height} + p.y_subsampling - 1) / p.y_subsampling * p.lines;
  return static_cast<int>(std::min<std::int64_t>(count, std::numeric_limits<int>::max()));
}

std::size_t Layout::derived_stride(int plane, std::size_t bytesperline) const {
  const Plane& first = planes.front();
  const Plane& p = planes.at(plane);
  return bytesperline * first.group_pixels * p.group_bytes / first.group_bytes / p.group_pixels;
}

std::size_t Layout::tile_offset(int plane, std::size_t stride, int height, int column, int row) const {
  const Plane& p = planes.at(plane);
  int tiles_before = column;
  // A last row that has no partner is in plain order.
  if (zigzag && (row | 1) * p.lines < rows(plane, height)) {
    constexpr std::array<std::array<int, 4>, 2> order = {{{0, 1, 6, 7}, {2, 3, 4, 5}}};
    tiles_before = column / 4 * 8 + order.at(row % 2).at(column % 4);
    row -= row % 2;
  }
  return (row * stride + static_cast<std::size_t>(tiles_before) * p.tile_bytes) * p.lines;
}

const Layout& bayer_as_grey(const Layout& bayer) {
  return *std::ranges::find_if(layouts(), [&](const Layout& layout) {
    return layout.model == Model::grey && layout.depth() == bayer.depth() &&
           layout.packing == bayer.packing && layout.big_endian_bytes == bayer.big_endian_bytes;
  });
}

std::string_view bayer_order(const Layout& bayer) {
  return (bayer.unpacked != nullptr ? bayer.unpacked->name : bayer.name).substr(0, 4);
}

const Layout* find_layout(std::string_view media_type, std::string_view name) {
  // Caps list over a hundred formats, and each caps query looks them all up.
  static const auto by_name = [] {
    std::unordered_multimap<std::string_view, const Layout*> index;
    for (const Layout& layout : layouts()) index.emplace(layout.name, &layout);
    return index;
  }();
  for (auto [entry, end] = by_name.equal_range(name); entry != end; ++entry) {
    if (entry->second->media_type == media_type) return entry->second;
  }
  return nullptr;
}

const Layout* find_layout(std::uint32_t fourcc) {
  if (fourcc == 0) return nullptr;
  for (const Layout& layout : layouts()) {
    if (layout.split_fourcc == fourcc || std::ranges::count(layout.fourccs, fourcc) > 0) return &layout;
  }
  return nullptr;
}

std::string fourcc_name(std::uint32_t fourcc) {
  std::string text;
  for (int i = 0; i < 4; ++i) {
    const auto letter = static_cast<char>((fourcc >> (8 * i)) & 0x7f);
    text += letter >= ' ' && letter <= '~' ? letter : '?';
  }
  text.erase(text.find_last_not_of(' ') + 1);
  if ((fourcc & big_endian_flag) != 0) text += big_endian_suffix;
  return text;
}

std::optional<std::uint32_t> parse_fourcc(std::string_view text) {
  std::uint32_t fourcc = 0;
  if (text.ends_with(big_endian_suffix)) {
    fourcc = big_endian_flag;
    text.remove_suffix(big_endian_suffix.size());
  }
  if (text.empty() || text.size() > 4) return std::nullopt;
  for (std::size_t i = 0; i < 4; ++i) {
    const char letter = i < text.size() ? text[i] : ' ';
    if (letter < ' ' || letter > '~') return std::nullopt;
    fourcc |= static_cast<std::uint32_t>(letter) << (8 * i);
  }
  return fourcc;
}

}  // namespace v4l2color::pixel
