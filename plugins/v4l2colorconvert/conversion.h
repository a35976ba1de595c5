// One negotiated conversion, run on buffers in any interlace mode.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "convert/converter.h"
#include "crop.h"
#include "formats/jpeg_conversion.h"
#include "gst/frame_map.h"
#include "video_info.h"

namespace v4l2color::convert_plugin {

class Conversion {
 public:
  /// Throws `std::invalid_argument` for what cannot be converted.
  Conversion(const VideoInfo& input, const VideoInfo& output, const convert::Options& options);

  [[nodiscard]] const VideoInfo& input() const { return input_; }
  [[nodiscard]] const VideoInfo& output() const { return output_; }
  [[nodiscard]] const convert::Options& options() const { return options_; }
  /// Bytes of an output buffer without `GstVideoMeta`.
  [[nodiscard]] std::size_t output_size() const { return output_planes_.size; }
  /// Whether buffers may pass untouched.
  [[nodiscard]] bool is_identity() const;
  [[nodiscard]] std::string describe() const {
    return jpeg_[0] ? jpeg_[0]->describe() : converter_->describe();
  }

  /// Whether an input buffer can be read without its `GstVideoMeta`. Does not map it. Throws
  /// `ElementError` if it does not hold a picture.
  [[nodiscard]] bool has_default_layout(GstBuffer* buffer) const;

  /// Throws `ElementError` for a bad buffer.
  void run(GstBuffer* input, GstBuffer* output);

 private:
  [[nodiscard]] bool top_first(GstBuffer* buffer) const;
  void run_frame(GstBuffer* input, GstBuffer* output);
  void run_raw(GstBuffer* input, convert::Scan scan, const gst::Placement& to,
               const gst::MappedPlanes& output);
  void run_fields(GstBuffer* input, GstBuffer* output);
  UnalignedCropConverter& unaligned_crop_converter(const Crop& crop, convert::Scan scan);

  VideoInfo input_;
  VideoInfo output_;
  convert::Options options_;
  gst::PlaneLayout input_planes_;
  gst::PlaneLayout output_planes_;
  /// Empty for JPEG.
  std::optional<convert::Converter> converter_;
  /// Where buffer flags choose the scan: for the interlaced frames of a mixed stream, or for bottom fields.
  std::optional<convert::Converter> flagged_;
  /// Planned for the first buffer that needs it. One goes with `converter_`, one with `flagged_`.
  std::array<std::optional<UnalignedCropConverter>, 2> unaligned_crop_;
  /// For JPEG, in place of those two.
  std::array<std::optional<JpegConversion>, 2> jpeg_;
};

}  // namespace v4l2color::convert_plugin
