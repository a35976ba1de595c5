// SPDX-License-Identifier: LGPL-2.1-or-later
#include "pixel/layout_row.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <sstream>

namespace v4l2color::pixel {
namespace {

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream{std::string(text)};
  for (std::string part; std::getline(stream, part, separator);) {
    if (!part.empty()) parts.push_back(part);
  }
  return parts;
}

Model model_of(std::string_view fields) {
  const auto has = [&](char letter) { return fields.find(letter) != std::string_view::npos; };
  if (fields.empty()) return Model::compressed;
  if (has('R')) return Model::rgb;
  if (has('H')) return Model::hsv;
  return has('U') ? Model::ycbcr : Model::grey;
}

void add_plane(Layout& layout, const Row& row, std::string_view fields) {
  constexpr std::string_view letters = "YUVARGBAHSL";
  Plane plane;
  int offset = 0;
  for (const std::string& field : split(fields, ' ')) {
    const int bits = std::stoi(field.substr(1));
    if (field[0] == 'X') {
      plane.fill |= ((std::uint64_t{1} << bits) - 1) << offset;
    } else if (field[0] != '_') {
      const bool chroma = field[0] == 'U' || field[0] == 'V';
      Component& component = layout.components.at(letters.find(field[0]) % max_components);
      component.bits = bits;
      component.plane = static_cast<int>(layout.planes.size());
      component.x_subsampling = chroma ? row.x_subsampling : 1;
      component.y_subsampling = chroma ? row.y_subsampling : 1;
      component.offsets.push_back(offset);
      const int pixels = static_cast<int>(component.offsets.size()) * component.x_subsampling;
      plane.group_pixels = std::max(plane.group_pixels, pixels);
      plane.y_subsampling = component.y_subsampling;
    }
    offset += bits;
  }
  plane.row_unit = plane.group_bytes = offset / 8;
  layout.planes.push_back(plane);
}

/// Regroups a plane of 16-bit words as it is with `bits` to a sample.
void pack_samples(Plane& plane, Packing packing, int bits) {
  int samples = 8 / std::gcd(bits, 8);
  int bytes = samples * bits / 8;
  if (packing == Packing::three_in_32) {
    samples = 3;
    bytes = 4;
  }
  plane.group_pixels = samples * plane.group_pixels / (plane.group_bytes / 2);
  plane.row_unit = plane.group_bytes = bytes;
}

std::vector<Plane> packed_planes(const PackedRow& row, const Layout& unpacked) {
  if (row.packing == Packing::alternating_rows)
    return {{.group_bytes = 2, .group_pixels = 2, .y_subsampling = 2, .lines = 3, .row_unit = 2}};
  if (row.packing == Packing::palette) {
    // The palette is 256 rows of one pixel, for a picture of any size.
    constexpr int any = std::numeric_limits<int>::max();
    return {{.group_bytes = 1, .group_pixels = 1, .row_unit = 1},
            {.group_bytes = 4, .group_pixels = any, .y_subsampling = any, .lines = 256, .row_unit = 4}};
  }
  std::vector<Plane> planes = unpacked.planes;
  for (Plane& plane : planes) {
    if (row.packing != Packing::none) pack_samples(plane, row.packing, unpacked.depth());
    plane.tile_bytes = row.tiles.bytes;
    plane.lines = &plane == planes.data() ? row.tiles.luma_lines : row.tiles.chroma_lines;
    plane.y_subsampling *= plane.lines;
    if (const int unit = std::max(row.tiles.bytes, row.tiles.row_unit); unit > 0) plane.row_unit = unit;
  }
  return planes;
}

}  // namespace

Layout make_layout(std::string_view media_type, const Row& row) {
  Layout layout;
  layout.name = row.name;
  layout.media_type = media_type;
  layout.model = media_type == "video/x-bayer" ? Model::bayer : model_of(row.fields);
  layout.big_endian_bytes = row.big_endian_bytes;
  for (const std::string& word : split(row.fourccs, ' ')) {
    if (word.starts_with('*')) {
      layout.split_fourcc = parse_fourcc(word.substr(1)).value();
    } else {
      layout.fourccs.push_back(parse_fourcc(word).value());
    }
  }
  for (const std::string& fields : split(row.fields, '|')) add_plane(layout, row, fields);
  return layout;
}

Layout make_layout(std::string_view media_type, const PackedRow& row, const Layout& unpacked) {
  Layout layout = make_layout(media_type, Row{row.name, row.fourccs});
  layout.model = unpacked.model;
  layout.planes = packed_planes(row, unpacked);
  layout.packing = row.packing;
  layout.zigzag = row.tiles.zigzag;
  layout.components = unpacked.components;
  for (Component& component : layout.components) {
    component.plane = std::min(component.plane, static_cast<int>(layout.planes.size()) - 1);
    component.offsets.clear();
  }
  return layout;
}

}  // namespace v4l2color::pixel
