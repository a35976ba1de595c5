// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/conversion.h"

#include "frames/raw_conversion.h"

#if V4L2COLOR_JPEG
#include "frames/jpeg_conversion.h"
#endif

namespace v4l2color::convert_plugin {

std::unique_ptr<Conversion> Conversion::make(const Input& input, const Choice& choice,
                                             [[maybe_unused]] Intake& intake) {
  if (input.kind == InputKind::opaque) return nullptr;
#if V4L2COLOR_JPEG
  if (input.kind == InputKind::jpeg)
    return std::make_unique<JpegConversion>(input, choice, *intake.jpeg_stream());
#endif
  return std::make_unique<RawConversion>(input, choice);
}

Conversion::Conversion(const Input& input, const Choice& choice)
    : input_(input.video),
      output_(choice.video),
      options_(choice.options),
      output_planes_(gst::default_planes(output_.frame)) {}

convert::Scan Conversion::usual_scan() const {
  const GstVideoInterlaceMode mode = input_.frame.interlace;
  if (mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE) return convert::Scan::top_field;
  const bool woven = mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED || mode == GST_VIDEO_INTERLACE_MODE_FIELDS;
  return woven ? convert::Scan::interlaced : convert::Scan::progressive;
}

convert::Scan Conversion::scan_of(GstBuffer* buffer) const {
  const GstVideoInterlaceMode mode = input_.frame.interlace;
  if (mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
      GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED)) {
    return convert::Scan::interlaced;
  }
  if (mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE && GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(buffer)) {
    return convert::Scan::bottom_field;
  }
  return usual_scan();
}

}  // namespace v4l2color::convert_plugin
