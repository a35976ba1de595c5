// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/jpeg_frames.h"

#include <algorithm>
#include <cmath>
#include <cstdio>  // jpeglib.h needs FILE
#include <cstdlib>
#include <string>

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
    const std::array cr_blocks = recipe.cr_blocks[0] != 0 ? recipe.cr_blocks : recipe.chroma_blocks;
    const auto [across, down] = std::array{recipe.luma_blocks, recipe.chroma_blocks, cr_blocks}.at(c);
    info.comp_info[c].h_samp_factor = across;
    info.comp_info[c].v_samp_factor = down;
  }
  info.restart_interval = recipe.restart_interval;
  info.optimize_coding = recipe.own_tables ? TRUE : FALSE;
  if (recipe.progressive) jpeg_simple_progression(&info);
  const auto scans =
      std::to_array<jpeg_scan_info>({{1, {0}, 0, 63, 0, 0}, {1, {1}, 0, 63, 0, 0}, {1, {2}, 0, 63, 0, 0}});
  if (recipe.separate_scans) {
    info.scan_info = scans.data();
    info.num_scans = info.num_components;
  }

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

void decode_jpeg(std::span<const std::uint8_t> frame, const Destination& planes, int reduction) {
  jpeg_error_mgr errors;
  jpeg_decompress_struct info;
  info.err = jpeg_std_error(&errors);
  jpeg_create_decompress(&info);
  jpeg_mem_src(&info, frame.data(), frame.size());
  jpeg_read_header(&info, TRUE);
  info.raw_data_out = TRUE;
  info.scale_denom = reduction;
  jpeg_start_decompress(&info);
  std::array<std::array<JSAMPROW, 32>, 3> rows;
  std::array<JSAMPARRAY, 3> components = {rows[0].data(), rows[1].data(), rows[2].data()};
  for (int mcu_row = 0; info.output_scanline < info.output_height; ++mcu_row) {
    for (int c = 0; c < info.num_components; ++c) {
      const int count = 8 / reduction * info.comp_info[c].v_samp_factor;
      for (int y = 0; y < count; ++y) rows[c][y] = planes.data[c] + (mcu_row * count + y) * planes.stride[c];
    }
    jpeg_read_raw_data(&info, components.data(), 8 / reduction * info.max_v_samp_factor);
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

Picture decode_upsampled_jpeg(const JpegBytes& frame) {
  jpeg_error_mgr errors;
  jpeg_decompress_struct info;
  info.err = jpeg_std_error(&errors);
  jpeg_create_decompress(&info);
  jpeg_mem_src(&info, frame.data(), frame.size());
  jpeg_read_header(&info, TRUE);
  info.out_color_space = JCS_YCbCr;
  jpeg_start_decompress(&info);
  Picture picture(layout_named("v308"), static_cast<int>(info.output_width),
                  static_cast<int>(info.output_height));
  for (int y = 0; y < picture.height(); ++y) {
    JSAMPROW row = picture.destination().data[0] + y * picture.destination().stride[0];
    jpeg_read_scanlines(&info, &row, 1);
  }
  jpeg_destroy_decompress(&info);
  return picture;
}

JpegBytes with_bytes(JpegBytes frame, std::size_t at, const JpegBytes& more) {
  frame.insert(frame.begin() + static_cast<std::ptrdiff_t>(at), more.begin(), more.end());
  return frame;
}

JpegBytes first_bytes(JpegBytes frame, std::size_t count) {
  frame.resize(count);
  return frame;
}

JpegBytes with_segment(const JpegBytes& frame, int marker, std::string_view body) {
  const JpegBytes segment = {0xff, static_cast<std::uint8_t>(marker), 0,
                             static_cast<std::uint8_t>(body.size() + 2)};
  return with_bytes(frame, 2, with_bytes(segment, segment.size(), {body.begin(), body.end()}));
}

JpegBytes with_stray_bytes(const JpegBytes& frame, std::size_t count, unsigned seed) {
  std::mt19937 random(seed);
  JpegBytes stray(count);
  for (std::uint8_t& byte : stray) byte = random() % 255;
  return with_bytes(frame, frame.size() - 2, stray);
}

JpegBytes without_last_bytes(JpegBytes frame, std::size_t count) {
  frame.erase(frame.end() - 2 - static_cast<std::ptrdiff_t>(count), frame.end() - 2);
  return frame;
}

JpegBytes as_fields(const JpegBytes& first, const JpegBytes& second, std::array<char, 2> polarities) {
  const auto marked = [](const JpegBytes& image, char polarity) {
    return with_segment(without_segments(image, marker::jfif_header), marker::jfif_header,
                        std::string("AVI1") + polarity + std::string(9, 0));
  };
  return with_bytes(marked(second, polarities[1]), 0, marked(first, polarities[0]));
}

void mutate(JpegBytes& frame, std::mt19937& random) {
  if (frame.size() < 8) return;
  // Half of the changes go to the bytes that follow an 0xff.
  std::size_t at = random() % (frame.size() - 4);
  if (random() % 2 == 0) {
    at = std::find(frame.begin() + static_cast<std::ptrdiff_t>(at), frame.end() - 4, 0xff) - frame.begin();
    at = std::min(at + random() % 14, frame.size() - 4);
  }
  const auto here = frame.begin() + static_cast<std::ptrdiff_t>(at);
  const auto run = static_cast<std::ptrdiff_t>(1 + random() % std::min<std::size_t>(frame.size() - at, 200));
  const auto byte = static_cast<std::uint8_t>(random());
  switch (random() % 7) {
    case 0:
      *here = byte;
      break;
    case 1:
      *here ^= 1 << byte % 8;
      break;
    case 2:
      std::fill_n(here, byte % 2 == 0 ? 2 : run, byte < 128 ? 0 : 0xff);
      break;
    case 3:
      frame.insert(here, {0xff, static_cast<std::uint8_t>(0xc0 | byte)});
      break;
    case 4:
      frame.erase(here, here + run);
      break;
    case 5:
      frame = with_bytes(frame, random() % frame.size(), {here, here + run});
      break;
    default:
      frame.resize(at);
  }
}

JpegBytes without_segments(JpegBytes frame, int marker) {
  for (auto at = frame.begin() + 2; at[1] != marker::scan_header;) {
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
