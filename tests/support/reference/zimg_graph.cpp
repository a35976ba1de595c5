// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/reference/zimg_graph.h"

#include <array>
#include <map>
#include <stdexcept>
#include <string>

namespace v4l2color::test {
namespace {

[[noreturn]] void throw_last_error() {
  std::array<char, 256> message = {};
  zimg_get_last_error(message.data(), message.size());
  throw std::runtime_error(std::string("zimg: ") + message.data());
}

zimg_image_format describe(const PictureFormat& format, const Geometry& geometry) {
  static const std::map<Matrix, zimg_matrix_coefficients_e> matrices = {
      {Matrix::rgb, ZIMG_MATRIX_RGB},
      {Matrix::fcc, ZIMG_MATRIX_FCC},
      {Matrix::bt709, ZIMG_MATRIX_BT709},
      {Matrix::bt601, ZIMG_MATRIX_ST170_M},
      {Matrix::bt2020, ZIMG_MATRIX_BT2020_NCL}};
  static const std::map<Transfer, zimg_transfer_characteristics_e> transfers = {
      {Transfer::linear, ZIMG_TRANSFER_LINEAR},      {Transfer::gamma22, ZIMG_TRANSFER_BT470_M},
      {Transfer::gamma28, ZIMG_TRANSFER_BT470_BG},   {Transfer::bt709, ZIMG_TRANSFER_BT709},
      {Transfer::srgb, ZIMG_TRANSFER_IEC_61966_2_1}, {Transfer::pq, ZIMG_TRANSFER_ST2084}};
  static const std::map<Primaries, zimg_color_primaries_e> primaries = {
      {Primaries::bt709, ZIMG_PRIMARIES_BT709},
      {Primaries::bt470bg, ZIMG_PRIMARIES_BT470_BG},
      {Primaries::smpte170m, ZIMG_PRIMARIES_ST170_M},
      {Primaries::bt2020, ZIMG_PRIMARIES_BT2020},
      {Primaries::display_p3, ZIMG_PRIMARIES_ST432_1}};

  const Component& chroma = format.layout->components[1];
  zimg_image_format result;
  zimg_image_format_default(&result, ZIMG_API_VERSION);
  result.width = geometry.width;
  result.height = geometry.height;
  result.depth = format.layout->depth();
  result.pixel_type = result.depth > 8 ? ZIMG_PIXEL_WORD : ZIMG_PIXEL_BYTE;
  result.subsample_w = chroma.x_subsampling / 2;
  result.subsample_h = chroma.y_subsampling / 2;
  result.color_family = format.layout->model == Model::rgb ? ZIMG_COLOR_RGB : ZIMG_COLOR_YUV;
  result.pixel_range = format.colorimetry.range == Range::full ? ZIMG_RANGE_FULL : ZIMG_RANGE_LIMITED;
  result.matrix_coefficients = matrices.at(format.colorimetry.matrix);
  result.transfer_characteristics = transfers.at(format.colorimetry.transfer);
  result.color_primaries = primaries.at(format.colorimetry.primaries);
  if (format.site.v_cosited) {
    result.chroma_location = format.site.h_cosited ? ZIMG_CHROMA_TOP_LEFT : ZIMG_CHROMA_TOP;
  } else {
    result.chroma_location = format.site.h_cosited ? ZIMG_CHROMA_LEFT : ZIMG_CHROMA_CENTER;
  }
  if (geometry.scan == Scan::top_field) result.field_parity = ZIMG_FIELD_TOP;
  if (geometry.scan == Scan::bottom_field) result.field_parity = ZIMG_FIELD_BOTTOM;
  return result;
}

template <class Buffer, class Byte>
Buffer buffer_of(const Layout& layout, const Planes<Byte>& planes) {
  Buffer buffer = {};
  buffer.version = ZIMG_API_VERSION;
  for (int c = 0; c < 3; ++c) {
    const int plane = layout.components.at(c).plane;
    buffer.plane[c] = {planes.data.at(plane), planes.stride.at(plane), ZIMG_BUFFER_MAX};
  }
  return buffer;
}

}  // namespace

const Layout& planar_twin(const Layout& layout) {
  const Component& chroma = layout.components[1];
  for (const Layout& twin : layouts()) {
    const Component& other = twin.components[1];
    if (twin.planes.size() == 3 && twin.model == layout.model && other.bits == chroma.bits &&
        other.x_subsampling == chroma.x_subsampling && other.y_subsampling == chroma.y_subsampling) {
      return twin;
    }
  }
  throw std::runtime_error(std::string(layout.name) + " has no planar twin");
}

ZimgGraph::ZimgGraph(const PictureFormat& input, const PictureFormat& output, const Geometry& geometry,
                     const ZimgSettings& settings)
    : input_(&planar_twin(*input.layout)),
      output_(&planar_twin(*output.layout)),
      graph_(nullptr, zimg_filter_graph_free) {
  const zimg_image_format from = describe(input, geometry);
  const zimg_image_format to = describe(output, settings.output_geometry.value_or(geometry));
  zimg_graph_builder_params params;
  zimg_graph_builder_params_default(&params, ZIMG_API_VERSION);
  static const std::map<ChromaResampler, zimg_resample_filter_e> filters = {
      {ChromaResampler::linear, ZIMG_RESIZE_BILINEAR},
      {ChromaResampler::cubic, ZIMG_RESIZE_BICUBIC},
      {ChromaResampler::lanczos, ZIMG_RESIZE_LANCZOS}};
  params.resample_filter = params.resample_filter_uv = filters.at(settings.filter);
  // Lanczos's lobes, or the cubic's B and C.
  params.filter_param_a = params.filter_param_a_uv = settings.filter == ChromaResampler::lanczos ? 2 : 0;
  params.filter_param_b = params.filter_param_b_uv = 0.5;
  params.cpu_type = settings.cpu;
  params.allow_approximate_gamma = settings.approximate_gamma ? 1 : 0;
  params.nominal_peak_luminance = 100;
  graph_.reset(zimg_filter_graph_build(&from, &to, &params));
  std::size_t size = 0;
  if (!graph_ || zimg_filter_graph_get_tmp_size(graph_.get(), &size) != ZIMG_ERROR_SUCCESS)
    throw_last_error();
  scratch_.resize(size / sizeof(CacheLine) + 1);
}

void ZimgGraph::run(const Source& input, const Destination& output) {
  const auto from = buffer_of<zimg_image_buffer_const>(*input_, input);
  const auto to = buffer_of<zimg_image_buffer>(*output_, output);
  if (zimg_filter_graph_process(graph_.get(), &from, &to, scratch_.data(), nullptr, nullptr, nullptr,
                                nullptr) != ZIMG_ERROR_SUCCESS) {
    throw_last_error();
  }
}

}  // namespace v4l2color::test
