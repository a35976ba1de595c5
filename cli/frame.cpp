// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frame.h"

#include "failure.h"
#include "gst/color_caps.h"
#include "gst/layout_caps.h"

namespace v4l2color::cli {
namespace {

const GstStructure* structure_of(const Sample& sample) {
  const GstCaps* caps = gst_sample_get_caps(sample.get());
  if (caps == nullptr || gst_sample_get_buffer(sample.get()) == nullptr)
    throw Failure(Exit::failed,
                  "The source does not say what its data is. A file may need decodebin after it.");
  return gst_caps_get_structure(caps, 0);
}

}  // namespace

Pixels::Pixels(Sample sample) : sample_(std::move(sample)) {
  GstVideoInfo info;
  if (gst_video_info_from_caps(&info, gst_sample_get_caps(sample_.get())) == FALSE ||
      gst_video_frame_map(&frame_, &info, gst_sample_get_buffer(sample_.get()), GST_MAP_READ) == FALSE) {
    throw Failure(Exit::failed, "A converted frame cannot be read.");
  }
}

Picture Pixels::picture() const {
  return {static_cast<const std::uint8_t*>(frame_.data[0]), static_cast<std::size_t>(frame_.info.stride[0]),
          frame_.info.width, GST_VIDEO_INFO_FIELD_HEIGHT(&frame_.info), GST_VIDEO_INFO_IS_YUV(&frame_.info)};
}

double Pixels::aspect_ratio() const {
  return 1.0 * frame_.info.width * frame_.info.par_n / frame_.info.par_d / frame_.info.height;
}

std::optional<Frame> Frame::read(Sample sample, Converter& decoder) {
  const bool jpeg = gst_structure_has_name(structure_of(sample), "image/jpeg") != FALSE;
  // An appsink gets the label that the converter gives its input.
  if (jpeg) sample = decoder.convert(sample.get());
  if (!sample) return std::nullopt;
  const gst::FrameFormat format = gst::read_frame_format(structure_of(sample));
  Frame frame;
  frame.model_ = format.layout->model;
  frame.label_ = gst::read_colorimetry(structure_of(sample), *format.layout);
  frame.format_ = std::string(jpeg ? "JPEG" : format.layout->name) + " " + std::to_string(format.width) +
                  "x" + std::to_string(format.height);
  frame.sample_ = std::move(sample);
  return frame;
}

Pixels Frame::convert(const std::string& properties, const std::string& fields) const {
  Converter converter(properties + " ! video/x-raw," + fields + ";video/x-raw(format:Interlaced)," + fields);
  Sample converted = converter.convert(sample_.get());
  if (!converted) throw Failure(Exit::failed, "The frame cannot be converted. " + converter.last_warning());
  return Pixels(std::move(converted));
}

Pixels Frame::codes() const {
  // With one label on both sides no code changes. Under this one, deeper codes are only shifted.
  const bool ycbcr = model_ == pixel::Model::ycbcr;
  const std::string label = ycbcr ? "2:3:5:1" : "2:1:5:1";
  return convert("chroma-resampler=nearest assume-colorimetry=" + label,
                 std::string("format=") + (ycbcr ? "AYUV" : "ARGB") + ",colorimetry=" + label);
}

Pixels Frame::shown(const std::string& assumption) const {
  return convert(
      "intent=viewing" + (assumption.empty() ? "" : " assume-colorimetry=" + assumption),
      G_BYTE_ORDER == G_LITTLE_ENDIAN ? "format=BGRx,colorimetry=sRGB" : "format=xRGB,colorimetry=sRGB");
}

}  // namespace v4l2color::cli
