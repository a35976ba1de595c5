// SPDX-License-Identifier: LGPL-2.1-or-later
// JPEG frames for tests and benchmarks, and their planes as libjpeg's ordinary interface decodes them.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <span>
#include <string_view>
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
  std::array<int, 2> cr_blocks = {};  ///< if not as `chroma_blocks`
  bool separate_scans = false;        ///< one for each component
};

/// The three components of a pixel.
using JpegScene = std::function<std::array<int, 3>(int x, int y)>;

/// Smooth shapes in every component, under seeded noise of up to `grain` codes.
JpegScene textured_scene(int grain = 24);

JpegBytes encode_jpeg(const JpegRecipe& recipe, const JpegScene& scene = textured_scene());

/// `planes` must have room for whole MCUs. The frame must be good, and for a `reduction` 4:2:2 or 4:4:4.
void decode_jpeg(std::span<const std::uint8_t> frame, const Destination& planes, int reduction = 1);
Picture decode_jpeg(const JpegBytes& frame, const JpegRecipe& recipe);
/// Packed Y'CbCr 4:4:4, as libjpeg upsamples it.
Picture decode_upsampled_jpeg(const JpegBytes& frame);

/// The markers that tests look for (T.81, table B.1).
namespace marker {
inline constexpr int frame_header = 0xc0;
inline constexpr int progressive_header = 0xc2;
inline constexpr int huffman_tables = 0xc4;
inline constexpr int first_restart = 0xd0;
inline constexpr int scan_header = 0xda;
inline constexpr int quantization_tables = 0xdb;
inline constexpr int jfif_header = 0xe0;
inline constexpr int comment = 0xfe;
}  // namespace marker

JpegBytes with_bytes(JpegBytes frame, std::size_t at, const JpegBytes& more);
JpegBytes first_bytes(JpegBytes frame, std::size_t count);
/// The frame with one more segment, straight after its start marker.
JpegBytes with_segment(const JpegBytes& frame, int marker, std::string_view body);
/// The frame with seeded bytes before its end marker, none of which is 0xff.
JpegBytes with_stray_bytes(const JpegBytes& frame, std::size_t count, unsigned seed = 1);
/// The frame without the last bytes before its end marker.
JpegBytes without_last_bytes(JpegBytes frame, std::size_t count);
/// Two fields in one frame, each with an `AVI1` marker of its polarity: 1 for the top field, 2 for the bottom
/// one, or 0.
JpegBytes as_fields(const JpegBytes& first, const JpegBytes& second, std::array<char, 2> polarities = {1, 2});
/// Changes a frame in one of the ways that matter to a reader of markers.
void mutate(JpegBytes& frame, std::mt19937& random);

/// The frame without its header segments of this marker.
JpegBytes without_segments(JpegBytes frame, int marker);
/// The offset of the first marker of this kind.
std::size_t marker_offset(const JpegBytes& frame, int marker);

}  // namespace v4l2color::test
