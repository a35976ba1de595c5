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

/// A row of a plane is a run of equal groups of bytes.
struct Plane {
  int group_bytes = 0;
  int group_pixels = 0;    ///< picture columns that one group covers
  int y_subsampling = 1;   ///< picture rows that one row covers
  std::uint64_t fill = 0;  ///< bits of a group that hold no sample and are written as 1
};

struct Component {
  int bits = 0;  ///< 0 where the layout lacks the component
  int plane = 0;
  int x_subsampling = 1;
  int y_subsampling = 1;
  /// The lowest bit of each sample of a group, left to right. Bit 0 is the lowest bit of the first byte.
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

  [[nodiscard]] bool has_alpha() const { return components[alpha_component].bits > 0; }
  /// Whether the converter reads and writes it.
  [[nodiscard]] bool convertible() const { return model != Model::bayer && model != Model::compressed; }
  /// Bits of the deepest colour component.
  [[nodiscard]] int depth() const;
  /// Bytes that a row needs: whole groups, no padding.
  [[nodiscard]] std::size_t row_bytes(int plane, int width) const;
  [[nodiscard]] int rows(int plane, int height) const;
  /// The stride of `plane` in a single V4L2 buffer whose first plane has `bytesperline`.
  [[nodiscard]] std::size_t derived_stride(int plane, std::size_t bytesperline) const;
};

/// Every layout. Addresses are stable, so layouts compare by pointer.
std::span<const Layout> layouts();

/// Null where there is no such layout.
const Layout* find_layout(std::string_view media_type, std::string_view name);
const Layout* find_layout(std::uint32_t fourcc);

/// `NV12`, `Y16` or `Y16-BE`, as v4l2-ctl prints them but without padding spaces.
std::string fourcc_name(std::uint32_t fourcc);
/// The inverse of `fourcc_name`; case matters, since `RGB3` and `rgb3` may both exist.
std::optional<std::uint32_t> parse_fourcc(std::string_view text);

}  // namespace v4l2color::pixel
