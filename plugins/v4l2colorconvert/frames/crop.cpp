// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/crop.h"

#include <algorithm>
#include <string>

#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// The same kind of samples in one plane, with each component at 16 bits in every pixel.
convert::PictureFormat unpacked(convert::PictureFormat format) {
  const pixel::Model model = format.layout->model;
  // Full-range chroma's code 0 lies below -0.5, where only limited range has room for it at a greater depth.
  if (model == pixel::Model::ycbcr && format.layout->depth() < 16)
    format.colorimetry.range = color::Range::limited;
  const char* name = model == pixel::Model::ycbcr ? "AYUV64" : "ARGB64";
  format.layout = pixel::find_layout("video/x-raw", model == pixel::Model::grey ? "GRAY16_LE" : name);
  return format;
}

/// Brings `input` to the layout and the range of `unpacked`, and clips nothing.
convert::Converter unpacker(convert::PictureFormat input, convert::PictureFormat unpacked,
                            const convert::Geometry& geometry, const convert::Options& options) {
  if (input.colorimetry.range != unpacked.colorimetry.range) {
    // The matrix cancels, so any will do, and xvYCC output is not clipped to the nominal range.
    input.colorimetry.matrix = color::Matrix::bt709;
    unpacked.colorimetry.matrix = color::Matrix::xv709;
  }
  return {input,
          unpacked,
          geometry,
          {.chroma_resampler = options.chroma_resampler, .alpha = options.alpha, .threads = 1}};
}

}  // namespace

bool Crop::is_aligned(convert::Scan scan) const {
  if (uncropped.layout->unpacked != nullptr) return false;
  return std::ranges::all_of(uncropped.layout->planes, [&](const pixel::Plane& plane) {
    const int fields = scan == convert::Scan::interlaced && plane.y_subsampling > 1 ? 2 : 1;
    return x % plane.group_pixels == 0 && y % (plane.y_subsampling * fields) == 0;
  });
}

convert::Source Crop::apply(convert::Source planes) const {
  for (std::size_t p = 0; p < uncropped.layout->planes.size(); ++p) {
    const pixel::Plane& plane = uncropped.layout->planes[p];
    planes.data.at(p) += std::ptrdiff_t{x / plane.group_pixels} * plane.group_bytes +
                         y / plane.y_subsampling * planes.stride.at(p);
  }
  return planes;
}

bool crops_to_caps(const GstVideoCropMeta& crop, const gst::FrameFormat& format) {
  return format.interlace != GST_VIDEO_INTERLACE_MODE_FIELDS &&
         crop.width == static_cast<guint>(format.width) && crop.height == static_cast<guint>(format.height);
}

std::optional<Crop> find_crop(GstBuffer* buffer, const gst::FrameFormat& format) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(buffer);
  if (meta == nullptr || crop == nullptr || !crops_to_caps(*crop, format) || (crop->x == 0 && crop->y == 0)) {
    return std::nullopt;
  }
  if (std::max(meta->width, meta->height) > guint{convert::max_side}) {
    throw gst::ElementError(GST_STREAM_ERROR_FORMAT, "A buffer's GstVideoMeta has a side of more than " +
                                                         std::to_string(convert::max_side) + " pixels");
  }
  if (std::uint64_t{crop->x} + crop->width > meta->width ||
      std::uint64_t{crop->y} + crop->height > meta->height) {
    throw gst::ElementError(GST_STREAM_ERROR_FORMAT,
                            "A buffer's GstVideoCropMeta reaches outside the picture");
  }
  const guint fields = format.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE ? 2 : 1;
  // From an odd row or column, Bayer's colours would have another order than the caps say.
  const guint step = format.layout->model == pixel::Model::bayer ? 2 : 1;
  return Crop{.uncropped = {format.layout, static_cast<int>(meta->width), static_cast<int>(meta->height),
                            format.interlace},
              .x = static_cast<int>(crop->x / step * step),
              .y = static_cast<int>(crop->y / fields / step * step)};
}

UnalignedCropConverter::UnalignedCropConverter(const convert::PictureFormat& input,
                                               const convert::PictureFormat& output,
                                               const gst::FrameFormat& uncropped,
                                               const convert::Geometry& geometry,
                                               const convert::Geometry& output_geometry,
                                               const convert::Options& options)
    : uncropped_(uncropped),
      scan_(geometry.scan),
      unpacked_(unpacked(input)),
      unpack_(unpacker(input, unpacked_, {uncropped.width, uncropped.buffer_height(), scan_}, options)),
      convert_(unpacked_, geometry, output, output_geometry, options),
      pixels_(unpacked_.layout->row_bytes(0, uncropped.width) * uncropped.buffer_height()) {}

void UnalignedCropConverter::run(const Crop& crop, const convert::Source& input,
                                 const convert::Destination& output) {
  const auto stride = static_cast<std::ptrdiff_t>(unpacked_.layout->row_bytes(0, uncropped_.width));
  unpack_.run(input, {{pixels_.data()}, {stride}});
  Crop of_unpacked = crop;
  of_unpacked.uncropped.layout = unpacked_.layout;
  convert_.run(of_unpacked.apply({{pixels_.data()}, {stride}}), output);
}

}  // namespace v4l2color::convert_plugin
