// Runs JPEG buffers through the decoder.
#pragma once

#include <optional>
#include <string>

#include "frames/conversion.h"
#include "jpeg/frame_converter.h"

namespace v4l2color::convert_plugin {

class JpegConversion final : public Conversion {
 public:
  JpegConversion(const Input& input, const Choice& choice);

  void run(GstBuffer* input, GstBuffer* output) override;
  [[nodiscard]] std::string describe() const override { return converter_.value().describe(); }
  /// A camera recovers from any run of bad frames.
  [[nodiscard]] bool outlasts_bad_buffers() const override { return true; }
  /// For a frame of a new size within that of the caps, as from a camera that changes its mode unannounced.
  [[nodiscard]] std::optional<jpeg::Header> changed_header(GstBuffer* buffer) const override;

 private:
  std::optional<jpeg::FrameConverter> converter_;
  /// For the interlaced frames of a mixed stream.
  std::optional<jpeg::FrameConverter> flagged_;
  int stated_width_ = 0;
  int stated_height_ = 0;
};

}  // namespace v4l2color::convert_plugin
