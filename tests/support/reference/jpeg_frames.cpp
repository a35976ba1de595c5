#include "support/reference/jpeg_frames.h"

#include <algorithm>
#include <cmath>
#include <cstdio>  // jpeglib.h needs FILE
#include <cstdlib>

// clang-format off
#include <jpeglib.h>
// clang-format on

namespace v4l2color::test {

JpegScene textured_scene(int grain) {
  return [grain, random = std::minstd_rand()](int x, int y) mutable {
    std::array<int, 3> pixel = {};
    for (int c = 0; c < 3; ++c) {
      const double wave = std::sin(x * 0.021 * (c + 1) + y * 0.05) + std::sin(y * 0.11 * (c + 1) - x * 0.013);
      const int noise = static_cast<int>(random() % (2 * grain + 1)) - grain;
      pixel.at(c) = std::clamp(128 + static_cast<int>(wave * (c == 0 ? 50 : 25)) + noise, 0, 255);
    }
    return pixel;
  };
}

JpegBytes encode_jpeg(const JpegRecipe& recipe, const JpegScene& scene) {
  jpeg_error_mgr errors;
  jpeg_compress_struct info;
  info.err = jpeg_std_error(&errors);
  jpeg_create_compress(&info);
  unsigned char* data = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&info, &data, &size);
  info.image_width = recipe.width;
  info.image_height = recipe.height;
  info.input_components = recipe.model == Model::grey ? 1 : 3;
  info.in_color_space = recipe.model == Model::grey  ? JCS_GRAYSCALE
                        : recipe.model == Model::rgb ? JCS_RGB
                                                     : JCS_YCbCr;
  jpeg_set_defaults(&info);
  jpeg_set_colorspace(&info, info.in_color_space);
  jpeg_set_quality(&info, recipe.quality, TRUE);
  for (int c = 0; c < info.num_components; ++c) {
    const auto [across, down] = c == 0 ? recipe.luma_blocks : recipe.chroma_blocks;
    info.comp_info[c].h_samp_factor = across;
    info.comp_info[c].v_samp_factor = down;
  }
  info.restart_interval = recipe.restart_interval;
  info.optimize_coding = recipe.own_tables ? TRUE : FALSE;
  if (recipe.progressive) jpeg_simple_progression(&info);

  jpeg_start_compress(&info, TRUE);
  std::vector<std::uint8_t> row(std::size_t{3} * recipe.width);
  for (int y = 0; y < recipe.height; ++y) {
    for (int x = 0; x < recipe.width; ++x)
      std::copy_n(scene(x, y).begin(), info.num_components,
                  row.begin() + std::ptrdiff_t{x} * info.num_components);
    std::uint8_t* rows = row.data();
    jpeg_write_scanlines(&info, &rows, 1);
  }
  jpeg_finish_compress(&info);
  jpeg_destroy_compress(&info);
  JpegBytes frame(data, data + size);
  std::free(data);
  return frame;
}

void decode_jpeg(std::span<const std::uint8_t> frame, const Destination& planes) {
  jpeg_error_mgr errors;
  jpeg_decompress_struct info;
  info.err = jpeg_std_error(&errors);
  jpeg_create_decompress(&info);
  jpeg_mem_src(&info, frame.data(), frame.size());
  jpeg_read_header(&info, TRUE);
  info.raw_data_out = TRUE;
  jpeg_start_decompress(&info);
  std::array<std::array<JSAMPROW, 32>, 3> rows;
  std::array<JSAMPARRAY, 3> components = {rows[0].data(), rows[1].data(), rows[2].data()};
  for (int mcu_row = 0; info.output_scanline < info.output_height; ++mcu_row) {
    for (int c = 0; c < info.num_components; ++c) {
      const int count = 8 * info.comp_info[c].v_samp_factor;
      for (int y = 0; y < count; ++y) rows[c][y] = planes.data[c] + (mcu_row * count + y) * planes.stride[c];
    }
    jpeg_read_raw_data(&info, components.data(), 8 * info.max_v_samp_factor);
  }
  jpeg_destroy_decompress(&info);
}

Picture decode_jpeg(const JpegBytes& frame, const JpegRecipe& recipe) {
  const Layout& layout = recipe.model == Model::ycbcr
                             ? *planar_layout(recipe.luma_blocks[0] / recipe.chroma_blocks[0],
                                              recipe.luma_blocks[1] / recipe.chroma_blocks[1])
                             : layout_named(recipe.model == Model::rgb ? "RGBP" : "GRAY8");
  Picture padded(layout, recipe.width + 32, recipe.height + 32);
  decode_jpeg(frame, padded.destination());
  Picture picture(layout, recipe.width, recipe.height);
  picture.copy_from(padded.source());
  return picture;
}

JpegBytes without_segments(JpegBytes frame, int marker) {
  constexpr int start_of_scan = 0xda;
  for (auto at = frame.begin() + 2; at[1] != start_of_scan;) {
    const auto next = at + 2 + (at[2] << 8 | at[3]);
    at = at[1] == marker ? frame.erase(at, next) : next;
  }
  return frame;
}

std::size_t marker_offset(const JpegBytes& frame, int marker) {
  const std::array bytes = {0xff, marker};
  return std::search(frame.begin(), frame.end(), bytes.begin(), bytes.end()) - frame.begin();
}

}  // namespace v4l2color::test
