#include "conversion.h"

#include <algorithm>
#include <cstring>

namespace v4l2color::convert_plugin {
namespace {

convert::Geometry geometry(const gst::FrameFormat& frame, convert::Scan scan) {
  return {frame.width, frame.buffer_height(), scan};
}

convert::Scan usual_scan(GstVideoInterlaceMode mode) {
  if (mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE) return convert::Scan::top_field;
  const bool woven = mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED || mode == GST_VIDEO_INTERLACE_MODE_FIELDS;
  return woven ? convert::Scan::interlaced : convert::Scan::progressive;
}

convert::Scan scan_of(GstBuffer* buffer, GstVideoInterlaceMode mode) {
  if (mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
      GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED)) {
    return convert::Scan::interlaced;
  }
  if (mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE && GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(buffer)) {
    return convert::Scan::bottom_field;
  }
  return usual_scan(mode);
}

/// Where the fields of 4:2:0 have an odd height (486 rows), GStreamer's elements take the chroma of the last
/// row from one more row, which its layouts leave room for. Adds that row wherever there is room.
Placement with_spare_rows(Placement picture, const gst::FrameFormat& frame, std::size_t buffer_size) {
  if (frame.height % 4 != 2 || picture.opaque != nullptr) return picture;
  for (std::size_t p = 0; p < frame.layout->planes.size(); ++p) {
    Placement::Plane& plane = picture.planes.at(p);
    std::size_t limit = buffer_size;
    for (const Placement::Plane& other : picture.planes) {
      if (other.stride < 0) return picture;
      if (other.offset > plane.offset) limit = std::min(limit, other.offset);
    }
    const std::size_t end =
        plane.offset + static_cast<std::size_t>(plane.stride) * plane.rows + plane.row_bytes;
    if (frame.layout->planes[p].y_subsampling == 2 && end <= limit) ++plane.rows;
  }
  return picture;
}

/// A spare row repeats the last row of the bottom field.
void fill_spare_rows(const convert::Destination& planes, const Placement& picture, const Placement& padded) {
  for (std::size_t p = 0; p < picture.planes.size(); ++p) {
    const Placement::Plane& plane = picture.planes.at(p);
    if (padded.planes.at(p).rows == plane.rows) continue;
    std::memcpy(planes.data.at(p) + plane.stride * plane.rows,
                planes.data.at(p) + plane.stride * std::max(plane.rows - 2, 0), plane.row_bytes);
  }
}

void add_field_metas(GstBuffer* buffer, gst::FrameFormat format, const std::array<Placement, 2>& fields) {
  for (int f = 0; f < 2; ++f) {
    gst::PlaneLayout planes;
    for (std::size_t p = 0; p < pixel::max_planes; ++p) {
      planes.offset.at(p) = fields.at(f).planes.at(p).offset;
      planes.stride.at(p) = static_cast<int>(fields.at(f).planes.at(p).stride);
    }
    format.height = fields.at(f).planes[0].rows;
    gst::add_video_meta(buffer, format, planes)->id = f;
  }
}

}  // namespace

Conversion::Conversion(const VideoInfo& input, const VideoInfo& output, const convert::Options& options)
    : input_(input),
      output_(output),
      options_(options),
      input_planes_(gst::default_planes(input.frame)),
      output_planes_(gst::default_planes(output.frame)),
      converter_(input.picture, output.picture, geometry(input.frame, usual_scan(input.frame.interlace)),
                 options) {
  if (input.frame.interlace == GST_VIDEO_INTERLACE_MODE_MIXED) {
    flagged_.emplace(input.picture, output.picture, geometry(input.frame, convert::Scan::interlaced),
                     options);
  } else if (input.frame.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    flagged_.emplace(input.picture, output.picture, geometry(input.frame, convert::Scan::bottom_field),
                     options);
  }
}

bool Conversion::is_identity() const {
  // Two names for the same bytes still need a copy, as the buffer's GstVideoMeta holds one of them.
  return input_.frame.layout == output_.frame.layout && converter_.is_identity();
}

bool Conversion::top_first(GstBuffer* buffer) const {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF) ||
         input_.field_order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
}

bool Conversion::has_default_layout(GstBuffer* buffer) const {
  if (input_.frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    // An element that accepts this mode has to read the metas anyway.
    locate_fields(buffer, input_.frame, input_planes_, top_first(buffer));
    return true;
  }
  return locate(buffer, input_.frame, input_planes_) == place(input_.frame, input_planes_) &&
         gst_buffer_get_size(buffer) >= input_planes_.size;
}

void Conversion::run(GstBuffer* input, GstBuffer* output) {
  if (input_.frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    run_fields(input, output);
  } else {
    run_frame(input, output);
  }
}

void Conversion::run_frame(GstBuffer* input, GstBuffer* output) {
  const convert::Scan scan = scan_of(input, input_.frame.interlace);
  const std::optional<Crop> crop = find_crop(input, input_.frame);
  const Placement from = locate(input, crop ? crop->uncropped : input_.frame, input_planes_);
  const Placement to = locate(output, output_.frame, output_planes_);
  const Placement padded = scan == convert::Scan::interlaced
                               ? with_spare_rows(to, output_.frame, gst_buffer_get_size(output))
                               : to;
  const BufferMap source(input, GST_MAP_READ, {&from, 1});
  const BufferMap destination(output, GST_MAP_WRITE, {&padded, 1});
  if (crop && !crop->is_aligned(scan)) {
    unaligned_crop_converter(*crop, scan).run(*crop, source.source(0), destination.destination(0));
  } else {
    convert::Converter& converter =
        scan == usual_scan(input_.frame.interlace) ? converter_ : flagged_.value();
    converter.run(crop ? crop->apply(source.source(0)) : source.source(0), destination.destination(0));
  }
  fill_spare_rows(destination.destination(0), to, padded);
}

UnalignedCropConverter& Conversion::unaligned_crop_converter(const Crop& crop, convert::Scan scan) {
  auto& converter = unaligned_crop_.at(scan == usual_scan(input_.frame.interlace) ? 0 : 1);
  if (!converter || !converter->suits(crop, scan)) {
    converter.emplace(input_.picture, output_.picture, crop.uncropped, geometry(input_.frame, scan),
                      options_);
  }
  return *converter;
}

void Conversion::run_fields(GstBuffer* input, GstBuffer* output) {
  const std::size_t top = top_first(input) ? 0 : 1;
  const auto from = locate_fields(input, input_.frame, input_planes_, top == 0);
  const auto to = locate_fields(output, output_.frame, output_planes_, top == 0);
  if (gst_buffer_get_video_meta_id(input, 1) != nullptr) add_field_metas(output, output_.frame, to);
  const BufferMap source(input, GST_MAP_READ, from);
  const BufferMap destination(output, GST_MAP_WRITE, to);
  converter_.run_fields({source.source(top), source.source(1 - top)},
                        {destination.destination(top), destination.destination(1 - top)});
}

}  // namespace v4l2color::convert_plugin
