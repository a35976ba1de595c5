// SPDX-License-Identifier: LGPL-2.1-or-later
// Where a pixel format keeps its samples, and what V4L2 and GStreamer call it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace v4l2color::pixel {

inline constexpr int max_planes = 4;
/// Components are Y', Cb, Cr or R', G', B' or H, S, V, and then alpha.
inline constexpr int max_components = 4;
inline constexpr int alpha_component = 3;

enum class Model : std::uint8_t { ycbcr, rgb, grey, hsv, bayer, compressed };

/// How a layout stores the samples of its `unpacked` layout, which keep their order.
enum class Packing : std::uint8_t {
  none,              ///< as they are, though perhaps in tiles
  low_bit_first,     ///< with no bits between them, from the lowest bit of the first byte up
  high_bit_first,    ///< likewise, from its highest bit down
  three_in_32,       ///< three of 10 bits from the bottom of each little-endian 32-bit word
  csi2,              ///< MIPI's: the high byte of each sample of a group, and then all their low bits
  mediatek_columns,  ///< in blocks of 16x4: a byte of low bits for each column, and then the high bytes
  mediatek_rows,     ///< likewise, but a byte of low bits is for four neighbours in a row
  palette,           ///< indices into a second plane of 256 pixels
  alternating_rows,  ///< in one plane, two rows of luma and then one of chroma
};

/// A row of a plane is a run of equal groups of bytes.
struct Plane {
  int group_bytes = 0;
  int group_pixels = 0;    ///< picture columns that one group covers
  int y_subsampling = 1;   ///< picture rows that `lines` rows cover
  std::uint64_t fill = 0;  ///< bits of a group that hold no sample and are written as 1
  int lines = 1;           ///< rows that come together, such as those of a tile
  /// A row is a whole number of these bytes. Where that is no whole number of groups, its end may cut off the
  /// last chroma sample, which then counts as equal to the one before.
  int row_unit = 0;
  /// The width of a tile, or 0. A tile is `lines` such pieces end to end; strides count one line of each
  /// tile.
  int tile_bytes = 0;
};

struct Component {
  int bits = 0;  ///< 0 where the layout lacks the component
  int plane = 0;
  int x_subsampling = 1;
  int y_subsampling = 1;
  /// The lowest bit of each sample of a group, left to right. Bit 0 is the lowest bit of the first byte.
  /// Empty in a layout that has `unpacked`.
  std::vector<int> offsets;
};

struct Layout {
  /// The caps' `format`, or for compressed data the first fourcc. Unique within a media type.
  std::string_view name;
  /// `video/x-raw`, `video/x-v4l2` where GStreamer has no name, `video/x-bayer`, `image/jpeg` ...
  std::string_view media_type;
  Model model = Model::compressed;
  std::vector<std::uint32_t> fourccs;  ///< with all planes in one buffer, best first; may be empty
  std::uint32_t split_fourcc = 0;      ///< with a buffer for each plane (`NM12`); 0 if there is none
  int big_endian_bytes = 0;            ///< reverse each word of this size before applying `offsets`
  std::vector<Plane> planes;           ///< in memory order; empty for compressed data
  std::array<Component, max_components> components;
  /// For tiles, and for packings that `offsets` cannot describe: the plain layout of the same samples.
  const Layout* unpacked = nullptr;
  Packing packing = Packing::none;
  bool zigzag = false;  ///< tiles go through each two rows in a Z and a mirrored Z, not row by row
  /// Negotiated only where none of the other layouts will do, so that a new row changes no working pipeline.
  bool last_resort = false;

  [[nodiscard]] bool has_alpha() const { return components[alpha_component].bits > 0; }
  /// Whether the converter reads and writes it.
  [[nodiscard]] bool convertible() const { return model != Model::bayer && model != Model::compressed; }
  [[nodiscard]] bool tiled() const { return !planes.empty() && planes[0].tile_bytes > 0; }
  /// Whether each row stands alone, so that a picture can be split into fields or begin at another row.
  [[nodiscard]] bool has_plain_rows() const;
  /// Bits of the deepest colour component.
  [[nodiscard]] int depth() const;
  /// Bytes that a row needs: whole units, no padding.
  [[nodiscard]] std::size_t row_bytes(int plane, int width) const;
  [[nodiscard]] int rows(int plane, int height) const;
  /// The stride of `plane` in a single V4L2 buffer whose first plane has `bytesperline`.
  [[nodiscard]] std::size_t derived_stride(int plane, std::size_t bytesperline) const;
  /// Where a tile begins, from the start of its plane. `column` and `row` count tiles.
  [[nodiscard]] std::size_t tile_offset(int plane, std::size_t stride, int height, int column, int row) const;
};

/// Every layout that caps can name, with the GStreamer that this is built for. Addresses are stable, so
/// layouts compare by pointer.
std::span<const Layout> layouts();

/// 8-bit Y'CbCr in three planes, even if caps have no name for it. Null for a subsampling that JPEG lacks.
const Layout* planar_layout(int x_subsampling, int y_subsampling);

/// The grey layout that stores its samples as this Bayer layout does.
const Layout& bayer_as_grey(const Layout& bayer);
/// `bggr`, `gbrg`, `grbg` or `rggb`.
std::string_view bayer_order(const Layout& bayer);

/// Null where there is no such layout.
const Layout* find_layout(std::string_view media_type, std::string_view name);
const Layout* find_layout(std::uint32_t fourcc);

/// `NV12`, `Y16` or `Y16-BE`, as v4l2-ctl prints them but without padding spaces.
std::string fourcc_name(std::uint32_t fourcc);
/// The inverse of `fourcc_name`; case matters, since `RGB3` and `rgb3` may both exist.
std::optional<std::uint32_t> parse_fourcc(std::string_view text);

}  // namespace v4l2color::pixel
