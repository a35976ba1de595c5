#include "frames/jpeg_conversion.h"

#include <stdexcept>

#include "frames/mapped_planes.h"
#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// No bytes, if the buffer is empty or cannot be mapped.
class JpegMap {
 public:
  explicit JpegMap(GstBuffer* buffer)
      : buffer_(buffer), mapped_(gst_buffer_map(buffer, &info_, GST_MAP_READ) != FALSE) {}
  JpegMap(const JpegMap&) = delete;
  JpegMap& operator=(const JpegMap&) = delete;
  ~JpegMap() {
    if (mapped_) gst_buffer_unmap(buffer_, &info_);
  }

  [[nodiscard]] jpeg::Bytes bytes() const {
    return mapped_ ? jpeg::Bytes(info_.data, info_.size) : jpeg::Bytes();
  }

 private:
  GstBuffer* buffer_;
  GstMapInfo info_ = {};
  bool mapped_;
};

}  // namespace

JpegConversion::JpegConversion(const Input& input, const Choice& choice) : Conversion(input, choice) {
  const GstVideoInterlaceMode mode = input_.frame.interlace;
  if (mode == GST_VIDEO_INTERLACE_MODE_FIELDS || mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE)
    throw std::invalid_argument("JPEG is read only as whole frames, but its caps have the fields apart");
  const auto plan = [&](std::optional<jpeg::FrameConverter>& converter, convert::Scan scan) {
    converter.emplace(input_.picture.colorimetry, output_.picture,
                      convert::Geometry{input_.frame.width, input_.frame.height, scan}, options_);
  };
  plan(converter_, usual_scan());
  if (mode == GST_VIDEO_INTERLACE_MODE_MIXED) plan(flagged_, convert::Scan::interlaced);
  const GstStructure* stated = gst_caps_get_structure(input.pad_caps.get(), 0);
  gst_structure_get_int(stated, "width", &stated_width_);
  gst_structure_get_int(stated, "height", &stated_height_);
}

void JpegConversion::run(GstBuffer* input, GstBuffer* output) {
  const convert::Scan scan = scan_of(input);
  jpeg::FrameConverter& converter = scan == usual_scan() ? converter_.value() : flagged_.value();
  write_frame(output, scan, [&](const gst::MappedPlanes& planes, const gst::Placement& /*placement*/) {
    const jpeg::Fault fault = converter.run(JpegMap(input).bytes(), as_destination(planes));
    if (fault != jpeg::Fault::none)
      throw gst::ElementError(GST_STREAM_ERROR_DECODE, "A JPEG frame " + std::string(jpeg::describe(fault)));
  });
}

std::optional<jpeg::Header> JpegConversion::changed_header(GstBuffer* buffer) const {
  const JpegMap map(buffer);
  const std::optional<jpeg::Header> header = jpeg::peek_header(map.bytes());
  if (!header || (header->width == input_.frame.width && header->height == input_.frame.height)) return {};
  if (header->width > stated_width_ || header->height > stated_height_) return {};
  return jpeg::check(map.bytes()) == jpeg::Fault::none ? header : std::nullopt;
}

}  // namespace v4l2color::convert_plugin
