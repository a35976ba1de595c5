#include "formats/jpeg_conversion.h"

#include <stdexcept>

#include "gst/error.h"

#if V4L2COLOR_JPEG
#include "jpeg/frame_converter.h"
#endif

namespace v4l2color::convert_plugin {

#if V4L2COLOR_JPEG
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

struct JpegConversion::State {
  jpeg::FrameConverter converter;
};

JpegConversion::JpegConversion(const VideoInfo& input, const VideoInfo& output, convert::Scan scan,
                               const convert::Options& options)
    : state_(new State{{input.picture.colorimetry,
                        output.picture,
                        {input.frame.width, input.frame.height, scan},
                        options}}) {}

void JpegConversion::run(GstBuffer* input, const convert::Destination& output) {
  const jpeg::Fault fault = state_->converter.run(JpegMap(input).bytes(), output);
  if (fault != jpeg::Fault::none)
    throw gst::ElementError(GST_STREAM_ERROR_DECODE, "A JPEG frame " + std::string(jpeg::describe(fault)));
}

std::string JpegConversion::describe() const { return state_->converter.describe(); }

std::optional<JpegSize> jpeg_size(GstBuffer* buffer) {
  const std::optional<jpeg::Header> header = jpeg::peek_header(JpegMap(buffer).bytes());
  return header ? std::optional(JpegSize{header->width, header->height}) : std::nullopt;
}

bool is_whole_jpeg(GstBuffer* buffer) { return jpeg::check(JpegMap(buffer).bytes()) == jpeg::Fault::none; }

#else  // The sink pad then refuses image/jpeg.

struct JpegConversion::State {};

JpegConversion::JpegConversion(const VideoInfo& /*input*/, const VideoInfo& /*output*/,
                               convert::Scan /*scan*/, const convert::Options& /*options*/) {
  throw std::invalid_argument(
      "This plugin was built without libjpeg-turbo; add jpegdec before the converter");
}

void JpegConversion::run(GstBuffer* /*input*/, const convert::Destination& /*output*/) {}
std::string JpegConversion::describe() const { return ""; }
std::optional<JpegSize> jpeg_size(GstBuffer* /*buffer*/) { return std::nullopt; }
bool is_whole_jpeg(GstBuffer* /*buffer*/) { return false; }

#endif

JpegConversion::JpegConversion(JpegConversion&&) noexcept = default;
JpegConversion& JpegConversion::operator=(JpegConversion&&) noexcept = default;
JpegConversion::~JpegConversion() = default;

}  // namespace v4l2color::convert_plugin
