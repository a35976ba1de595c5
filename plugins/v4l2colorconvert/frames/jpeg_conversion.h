// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs JPEG buffers through the decoder.
#pragma once

#include <optional>
#include <string>

#include "frames/conversion.h"
#include "jpeg/frame_converter.h"

namespace v4l2color::convert_plugin {

class JpegConversion final : public Conversion {
 public:
  JpegConversion(const Input& input, const Choice& choice, jpeg::Stream& stream);

  void run(GstBuffer* input, GstBuffer* output) override;
  [[nodiscard]] std::string describe() const override { return converter_.value().describe(); }
  /// A camera recovers from any run of bad frames.
  [[nodiscard]] bool outlasts_bad_buffers() const override { return true; }

 private:
  jpeg::Stream& stream_;
  std::optional<jpeg::FrameConverter> converter_;
  /// For the interlaced frames of a mixed stream.
  std::optional<jpeg::FrameConverter> flagged_;
};

}  // namespace v4l2color::convert_plugin
