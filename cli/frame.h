// SPDX-License-Identifier: LGPL-2.1-or-later
// One captured frame, and what v4l2colorconvert makes of it.
#pragma once

#include <gst/video/video.h>

#include <optional>
#include <string>

#include "analysis/picture.h"
#include "color/colorimetry.h"
#include "pipeline.h"
#include "pixel/layout.h"

namespace v4l2color::cli {

/// The pixels of a frame in a packed format of four bytes, for as long as this lives.
class Pixels {
 public:
  explicit Pixels(Sample sample);
  ~Pixels() { gst_video_frame_unmap(&frame_); }
  Pixels(const Pixels&) = delete;
  Pixels& operator=(const Pixels&) = delete;

  [[nodiscard]] Picture picture() const;
  /// The picture's width over its height, as it is shown.
  [[nodiscard]] double aspect_ratio() const;

 private:
  Sample sample_;
  GstVideoFrame frame_{};
};

class Frame {
 public:
  /// JPEG goes through `decoder`, which a stream's frames must share. Empty if that drops the frame.
  static std::optional<Frame> read(Sample sample, Converter& decoder);

  /// As the converter reads the caps.
  [[nodiscard]] const color::Colorimetry& label() const { return label_; }
  [[nodiscard]] bool has_color() const {
    return model_ == pixel::Model::ycbcr || model_ == pixel::Model::rgb;
  }
  /// Such as `YUY2 640x480` or `JPEG 1920x1080`.
  [[nodiscard]] const std::string& format() const { return format_; }

  /// AYUV or ARGB with the frame's own codes. It needs `has_color`.
  [[nodiscard]] Pixels codes() const;
  /// As a display shows it under `assume-colorimetry`, in the byte order of Cairo's `RGB24`.
  [[nodiscard]] Pixels shown(const std::string& assumption) const;

 private:
  Frame() = default;
  [[nodiscard]] Pixels convert(const std::string& properties, const std::string& fields) const;

  Sample sample_;  ///< raw video
  color::Colorimetry label_;
  pixel::Model model_ = pixel::Model::compressed;
  std::string format_;
};

}  // namespace v4l2color::cli
