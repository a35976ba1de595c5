// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/jpeg_conversion.h"

#include <stdexcept>

#include "frames/mapped_bytes.h"
#include "frames/mapped_planes.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {

JpegConversion::JpegConversion(const Input& input, const Choice& choice, jpeg::Stream& stream)
    : Conversion(input, choice), stream_(stream) {
  const GstVideoInterlaceMode mode = input_.frame.interlace;
  if (mode == GST_VIDEO_INTERLACE_MODE_FIELDS || mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE)
    throw std::invalid_argument("JPEG is read only as whole frames, but its caps have the fields apart");
  const auto plan = [&](std::optional<jpeg::FrameConverter>& converter, convert::Scan scan) {
    converter.emplace(input_.picture.colorimetry,
                      convert::Geometry{input_.frame.width, input_.frame.height, scan}, output_.picture,
                      convert::Geometry{output_.frame.width, output_.frame.height, scan}, options_);
  };
  plan(converter_, usual_scan());
  if (mode == GST_VIDEO_INTERLACE_MODE_MIXED) plan(flagged_, convert::Scan::interlaced);
}

void JpegConversion::run(GstBuffer* input, GstBuffer* output) {
  const convert::Scan scan = scan_of(input);
  jpeg::FrameConverter& converter = scan == usual_scan() ? converter_.value() : flagged_.value();
  write_frame(output, scan, [&](const gst::MappedPlanes& planes, const gst::Placement& /*placement*/) {
    const jpeg::Fault fault = converter.run(stream_, MappedBytes(input).bytes(), as_destination(planes));
    if (fault != jpeg::Fault::none) throw gst::ElementError(GST_STREAM_ERROR_DECODE, jpeg::describe(fault));
  });
}

}  // namespace v4l2color::convert_plugin
