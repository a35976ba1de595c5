// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/picture.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>
#include <stdexcept>
#include <string>

#include "support/reference/packed_samples.h"

namespace v4l2color::test {
namespace {

constexpr std::uint8_t guard = 0xa5;

std::size_t page_size() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

/// Where a sample's bits are: in up to three bytes, counted from the start of its plane.
struct Place {
  int plane = 0;
  int shift = 0;
  int count = 0;
  std::array<std::ptrdiff_t, 3> bytes = {};
};

Place locate(const Layout& layout, const std::array<std::ptrdiff_t, max_planes>& stride, int component, int x,
             int y) {
  const Component& c = layout.components.at(component);
  const int per_group = static_cast<int>(c.offsets.size());
  const int offset = c.offsets.at(x % per_group);
  const std::ptrdiff_t group =
      y * stride.at(c.plane) + std::ptrdiff_t{x / per_group} * layout.planes.at(c.plane).group_bytes;
  const int reversal = std::max(layout.big_endian_bytes, 1) - 1;
  Place place{.plane = c.plane, .shift = offset % 8, .count = (offset % 8 + c.bits + 7) / 8};
  for (int i = 0; i < place.count; ++i) place.bytes.at(i) = group + ((offset / 8 + i) ^ reversal);
  return place;
}

/// Calls `visit(plane, row, bytes in the row)` for all rows of all planes.
template <class Visit>
void for_each_row(const Picture& picture, Visit visit) {
  const Layout& layout = picture.layout();
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane) {
    const std::size_t size = layout.row_bytes(plane, picture.width());
    for (int y = 0; y < layout.rows(plane, picture.height()); ++y) visit(plane, y, size);
  }
}

template <class Byte>
Byte* row_of(const Planes<Byte>& planes, int plane, int y) {
  return planes.data.at(plane) + y * planes.stride.at(plane);
}

}  // namespace

const Layout& layout_named(std::string_view name) {
  for (const Layout& layout : layouts()) {
    if (layout.convertible() && layout.name == name) return layout;
  }
  throw std::invalid_argument("no layout is named " + std::string(name));
}

int read_sample(const Layout& layout, const Source& planes, int component, int x, int y) {
  const Place place = locate(layout, planes.stride, component, x, y);
  int word = 0;
  for (int i = 0; i < place.count; ++i) word |= planes.data.at(place.plane)[place.bytes.at(i)] << (8 * i);
  return (word >> place.shift) & ((1 << layout.components.at(component).bits) - 1);
}

void write_sample(const Layout& layout, const Destination& planes, int component, int x, int y, int code) {
  const Place place = locate(layout, planes.stride, component, x, y);
  const int mask = ((1 << layout.components.at(component).bits) - 1) << place.shift;
  const int field = (code << place.shift) & mask;
  for (int i = 0; i < place.count; ++i) {
    std::uint8_t& byte = planes.data.at(place.plane)[place.bytes.at(i)];
    byte = static_cast<std::uint8_t>((byte & ~(mask >> (8 * i))) | (field >> (8 * i)));
  }
}

void Picture::Unmap::operator()(std::uint8_t* pages) const { munmap(pages, size); }

Picture::Picture(const Layout& layout, int width, int height, const Storage& storage)
    : layout_(&layout), width_(width), height_(height) {
  const std::size_t page = page_size();
  for (int plane = 0; plane < std::ssize(layout.planes); ++plane) {
    const std::size_t row = layout.row_bytes(plane, width);
    const auto stride = static_cast<std::ptrdiff_t>(row) + (layout.tiled() ? 0 : storage.row_padding);
    const bool bottom_up = storage.bottom_up && !layout.tiled();
    const auto last_row = static_cast<std::size_t>(stride * (layout.rows(plane, height) - 1));
    const std::size_t open = (last_row + row + page - 1) / page * page;
    void* pages = mmap(nullptr, open + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) throw std::bad_alloc();
    mappings_.emplace_back(static_cast<std::uint8_t*>(pages), Unmap{open + 2 * page});

    std::uint8_t* start = mappings_.back().get() + page;
    if (mprotect(start, open, PROT_READ | PROT_WRITE) != 0) throw std::bad_alloc();
    std::memset(start, guard, open);
    if (storage.fence_last) start += open - last_row - row;
    planes_.data.at(plane) = bottom_up ? start + last_row : start;
    planes_.stride.at(plane) = bottom_up ? -stride : stride;
  }
}

int Picture::columns(int component) const {
  const Component& c = layout_->components.at(component);
  return c.bits == 0 ? 0 : (width_ + c.x_subsampling - 1) / c.x_subsampling;
}

int Picture::rows(int component) const {
  const Component& c = layout_->components.at(component);
  return c.bits == 0 ? 0 : (height_ + c.y_subsampling - 1) / c.y_subsampling;
}

Source Picture::source() const {
  Source source{.stride = planes_.stride};
  std::ranges::copy(planes_.data, source.data.begin());
  return source;
}

int Picture::get(int component, int x, int y) const {
  if (layout_->unpacked != nullptr)
    return PackedSamples(*layout_, width_, height_, planes_).get(component, x, y);
  return read_sample(*layout_, source(), component, x, y);
}

void Picture::set(int component, int x, int y, int code) {
  if (layout_->unpacked != nullptr)
    return PackedSamples(*layout_, width_, height_, planes_).set(component, x, y, code);
  write_sample(*layout_, planes_, component, x, y, code);
}

std::array<int, max_components> Picture::pixel(int x, int y) const {
  std::array<int, max_components> codes = {};
  for (int i = 0; i < max_components; ++i) {
    const Component& c = layout_->components.at(i);
    if (c.bits > 0) codes.at(i) = get(i, x / c.x_subsampling, y / c.y_subsampling);
  }
  return codes;
}

void Picture::set_pixel(int x, int y, const std::array<int, max_components>& codes) {
  for (int i = 0; i < max_components; ++i) {
    const Component& c = layout_->components.at(i);
    if (c.bits > 0) set(i, x / c.x_subsampling, y / c.y_subsampling, codes.at(i));
  }
}

void Picture::fill(const std::array<int, max_components>& codes) {
  for (int y = 0; y < height_; ++y) {
    for (int x = 0; x < width_; ++x) set_pixel(x, y, codes);
  }
}

void Picture::fill_noise(std::mt19937& random) {
  for_each_row(*this, [&](int plane, int y, std::size_t size) {
    std::generate_n(row_of(planes_, plane, y), size, [&] { return static_cast<std::uint8_t>(random()); });
  });
}

void Picture::copy_from(const Source& planes) {
  for_each_row(*this, [&](int plane, int y, std::size_t size) {
    std::memcpy(row_of(planes_, plane, y), row_of(planes, plane, y), size);
  });
}

void Picture::copy_to(const Destination& planes) const {
  for_each_row(*this, [&](int plane, int y, std::size_t size) {
    std::memcpy(row_of(planes, plane, y), row_of(planes_, plane, y), size);
  });
}

std::vector<std::uint8_t> Picture::bytes() const {
  std::vector<std::uint8_t> all;
  for_each_row(*this, [&](int plane, int y, std::size_t size) {
    const std::uint8_t* row = row_of(planes_, plane, y);
    all.insert(all.end(), row, row + size);
  });
  return all;
}

bool Picture::guards_intact() const {
  // Bytes that differ from the guard are as many in the mappings as in the rows alone.
  const auto changed = [](const std::uint8_t* start, std::size_t size) {
    return static_cast<std::ptrdiff_t>(size) - std::count(start, start + size, guard);
  };
  std::ptrdiff_t strays = 0;
  for (const auto& mapping : mappings_) {
    strays += changed(mapping.get() + page_size(), mapping.get_deleter().size - 2 * page_size());
  }
  for_each_row(
      *this, [&](int plane, int y, std::size_t size) { strays -= changed(row_of(planes_, plane, y), size); });
  return strays == 0;
}

Picture repacked(const Picture& picture, const Layout& layout) {
  Picture result(layout, picture.width(), picture.height(), {.fence_last = false});
  for_each_row(result, [&](int plane, int y, std::size_t size) {
    std::memset(row_of(result.destination(), plane, y), 0, size);
  });
  for (int c = 0; c < max_components; ++c) {
    for (int y = 0; y < std::min(picture.rows(c), result.rows(c)); ++y) {
      for (int x = 0; x < result.columns(c); ++x) result.set(c, x, y, picture.get(c, x, y));
    }
  }
  return result;
}

}  // namespace v4l2color::test
