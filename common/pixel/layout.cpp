#include "pixel/layout.h"

#include <algorithm>

namespace v4l2color::pixel {
namespace {

constexpr std::uint32_t big_endian_flag = 1U << 31;
constexpr std::string_view big_endian_suffix = "-BE";

}  // namespace

int Layout::depth() const { return std::max({components[0].bits, components[1].bits, components[2].bits}); }

std::size_t Layout::row_bytes(int plane, int width) const {
  const Plane& p = planes.at(plane);
  return (static_cast<std::size_t>(width) + p.group_pixels - 1) / p.group_pixels * p.group_bytes;
}

int Layout::rows(int plane, int height) const {
  const int step = planes.at(plane).y_subsampling;
  return height / step + (height % step != 0 ? 1 : 0);
}

std::size_t Layout::derived_stride(int plane, std::size_t bytesperline) const {
  const Plane& first = planes.front();
  const Plane& p = planes.at(plane);
  return bytesperline * first.group_pixels * p.group_bytes / first.group_bytes / p.group_pixels;
}

const Layout* find_layout(std::string_view media_type, std::string_view name) {
  for (const Layout& layout : layouts()) {
    if (layout.media_type == media_type && layout.name == name) return &layout;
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
