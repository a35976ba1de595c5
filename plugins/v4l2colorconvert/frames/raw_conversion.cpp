// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/raw_conversion.h"

#include <cstring>

#include "frames/mapped_planes.h"

namespace v4l2color::convert_plugin {
namespace {

convert::Geometry geometry(const gst::FrameFormat& frame, convert::Scan scan) {
  return {frame.width, frame.buffer_height(), scan};
}

}  // namespace

RawConversion::RawConversion(const Input& input, const Choice& choice)
    : Conversion(input, choice),
      input_planes_(gst::default_planes(input_.frame)),
      converter_(input_.picture, geometry(input_.frame, usual_scan()), output_.picture,
                 geometry(output_.frame, usual_scan()), options_) {
  const GstVideoInterlaceMode mode = input_.frame.interlace;
  if (mode != GST_VIDEO_INTERLACE_MODE_MIXED && mode != GST_VIDEO_INTERLACE_MODE_ALTERNATE) return;
  const convert::Scan flagged =
      mode == GST_VIDEO_INTERLACE_MODE_MIXED ? convert::Scan::interlaced : convert::Scan::bottom_field;
  flagged_.emplace(input_.picture, geometry(input_.frame, flagged), output_.picture,
                   geometry(output_.frame, flagged), options_);
}

bool RawConversion::is_identity() const {
  // Two names for the same bytes still need a copy, as the buffer's GstVideoMeta holds one of them.
  return input_.frame.layout == output_.frame.layout && converter_.is_identity();
}

bool RawConversion::top_first(GstBuffer* buffer) const {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF) ||
         input_.field_order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
}

bool RawConversion::has_default_layout(GstBuffer* buffer) const {
  if (input_.frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    // An element that accepts this mode has to read the metas anyway.
    gst::locate_fields(buffer, input_.frame, input_planes_, top_first(buffer));
    return true;
  }
  return gst::locate(buffer, input_.frame, input_planes_) == gst::place(input_.frame, input_planes_) &&
         gst_buffer_get_size(buffer) >= input_planes_.size;
}

void RawConversion::run(GstBuffer* input, GstBuffer* output) {
  if (input_.frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    run_fields(input, output);
    return;
  }
  const convert::Scan scan = scan_of(input);
  write_frame(output, scan, [&](const gst::MappedPlanes& planes, const gst::Placement& to) {
    run_frame(input, scan, to, planes);
  });
}

void RawConversion::run_frame(GstBuffer* input, convert::Scan scan, const gst::Placement& to,
                              const gst::MappedPlanes& output) {
  const std::optional<Crop> crop = find_crop(input, input_.frame);
  const gst::Placement from = gst::locate(input, crop ? crop->uncropped : input_.frame, input_planes_);
  const gst::FrameMap source(input, GST_MAP_READ, from);
  if (crop && !crop->is_aligned(scan)) {
    unaligned_crop_converter(*crop, scan).run(*crop, as_source(source.planes()), as_destination(output));
  } else if (input_.frame.layout->packing == pixel::Packing::palette && is_identity()) {
    // Only the strides change, and the converter would put its own palette in the place of this one.
    for (std::size_t p = 0; p < input_.frame.layout->planes.size(); ++p) {
      for (int y = 0; y < to.planes.at(p).rows; ++y)
        std::memcpy(output.row(p, y), source.planes().row(p, y), to.planes.at(p).row_bytes);
    }
  } else {
    convert::Converter& converter = scan == usual_scan() ? converter_ : flagged_.value();
    converter.run(crop ? crop->apply(as_source(source.planes())) : as_source(source.planes()),
                  as_destination(output));
  }
}

UnalignedCropConverter& RawConversion::unaligned_crop_converter(const Crop& crop, convert::Scan scan) {
  auto& converter = unaligned_crop_.at(scan == usual_scan() ? 0 : 1);
  if (!converter || !converter->suits(crop, scan)) {
    converter.emplace(input_.picture, output_.picture, crop.uncropped, geometry(input_.frame, scan),
                      geometry(output_.frame, scan), options_);
  }
  return *converter;
}

void RawConversion::run_fields(GstBuffer* input, GstBuffer* output) {
  const std::size_t top = top_first(input) ? 0 : 1;
  const auto from = gst::locate_fields(input, input_.frame, input_planes_, top == 0);
  const auto to = gst::locate_fields(output, output_.frame, output_planes_, top == 0);
  if (gst_buffer_get_video_meta_id(input, 1) != nullptr) gst::add_field_metas(output, output_.frame, to);
  const gst::FrameMap source(input, GST_MAP_READ, from);
  const gst::FrameMap destination(output, GST_MAP_WRITE, to);
  converter_.run_fields(
      {as_source(source.planes(top)), as_source(source.planes(1 - top))},
      {as_destination(destination.planes(top)), as_destination(destination.planes(1 - top))});
}

}  // namespace v4l2color::convert_plugin
