// SPDX-License-Identifier: LGPL-2.1-or-later
// The notation of the layout table, and how a row becomes a `Layout`.
#pragma once

#include <string_view>

#include "pixel/layout.h"

namespace v4l2color::pixel {

/// `fields` lists the bit fields of one group of each plane, from the lowest bit of the first byte up, with
/// `|` between planes. A field is a letter and a width: Y U V, R G B, H S L (HSV's value), A for alpha, X
/// for bits written as 1, and _ for bits written as 0.
struct Row {
  std::string_view name;
  /// Space-separated; `*` marks the one with a buffer for each plane.
  std::string_view fourccs;
  std::string_view fields = {};
  int x_subsampling = 1;
  int y_subsampling = 1;
  int big_endian_bytes = 0;
};

/// A layout that the converter reads and writes by way of a plain one.
struct PackedRow {
  struct Tiles {
    int bytes = 0;  ///< in one line of a tile; 0 for no tiles
    int luma_lines = 1;
    int chroma_lines = 1;
    int row_unit = 0;  ///< as in `Plane`; 0 for one tile, or else one group
    bool zigzag = false;
  };

  std::string_view name;
  std::string_view fourccs;
  std::string_view unpacked;
  Packing packing = Packing::none;
  Tiles tiles = {};
};

Layout make_layout(std::string_view media_type, const Row& row);
/// Leaves `Layout::unpacked` for the caller to set.
Layout make_layout(std::string_view media_type, const PackedRow& row, const Layout& unpacked);

}  // namespace v4l2color::pixel
