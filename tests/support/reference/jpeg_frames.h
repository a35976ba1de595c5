// JPEG frames for tests and benchmarks, and their planes as libjpeg's ordinary interface decodes them.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "support/reference/picture.h"

namespace v4l2color::test {

using JpegBytes = std::vector<std::uint8_t>;

struct JpegRecipe {
  int width = 64;
  int height = 48;
  Model model = Model::ycbcr;
  std::array<int, 2> luma_blocks = {2, 1};  ///< in an MCU, across and down
  std::array<int, 2> chroma_blocks = {1, 1};
  int restart_interval = 0;  ///< in MCUs
  int quality = 90;
  bool own_tables = false;  ///< Huffman tables made for the picture, instead of the standard's
  bool progressive = false;
};

/// The three components of a pixel.
using JpegScene = std::function<std::array<int, 3>(int x, int y)>;

/// Smooth shapes in every component, under seeded noise of up to `grain` codes.
JpegScene textured_scene(int grain = 24);

JpegBytes encode_jpeg(const JpegRecipe& recipe, const JpegScene& scene = textured_scene());

/// `planes` must have room for whole MCUs. The frame must be good.
void decode_jpeg(std::span<const std::uint8_t> frame, const Destination& planes);
Picture decode_jpeg(const JpegBytes& frame, const JpegRecipe& recipe);

/// The frame without its header segments of this marker.
JpegBytes without_segments(JpegBytes frame, int marker);
/// The offset of the first marker of this kind.
std::size_t marker_offset(const JpegBytes& frame, int marker);

}  // namespace v4l2color::test
