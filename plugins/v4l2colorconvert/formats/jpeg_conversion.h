// Runs JPEG buffers through the decoder.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <optional>
#include <string>

#include "video_info.h"

namespace v4l2color::convert_plugin {

class JpegConversion {
 public:
  /// Throws `std::invalid_argument` for what cannot be converted.
  JpegConversion(const VideoInfo& input, const VideoInfo& output, convert::Scan scan,
                 const convert::Options& options);
  JpegConversion(JpegConversion&&) noexcept;
  JpegConversion& operator=(JpegConversion&&) noexcept;
  ~JpegConversion();

  /// Throws `ElementError` for a bad frame, and then the output is partly written.
  void run(GstBuffer* input, const convert::Destination& output);
  [[nodiscard]] std::string describe() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

struct JpegSize {
  int width = 0;
  int height = 0;

  bool operator==(const JpegSize&) const = default;
};

/// What a frame's header says, if it can be read.
std::optional<JpegSize> jpeg_size(GstBuffer* buffer);
/// Decodes a frame, only to see whether it is undamaged.
bool is_whole_jpeg(GstBuffer* buffer);

}  // namespace v4l2color::convert_plugin
