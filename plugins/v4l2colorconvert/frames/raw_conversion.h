// SPDX-License-Identifier: LGPL-2.1-or-later
// Converts buffers of raw or Bayer video.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "convert/converter.h"
#include "frames/conversion.h"
#include "frames/crop.h"

namespace v4l2color::convert_plugin {

class RawConversion final : public Conversion {
 public:
  RawConversion(const Input& input, const Choice& choice);

  void run(GstBuffer* input, GstBuffer* output) override;
  [[nodiscard]] std::string describe() const override { return converter_.describe(); }
  [[nodiscard]] bool is_identity() const override;
  [[nodiscard]] bool has_default_layout(GstBuffer* buffer) const override;
  [[nodiscard]] bool applies(const GstVideoCropMeta& crop) const override {
    return crops_to_caps(crop, input_.frame);
  }

 private:
  [[nodiscard]] bool top_first(GstBuffer* buffer) const;
  void run_frame(GstBuffer* input, convert::Scan scan, const gst::Placement& to,
                 const gst::MappedPlanes& output);
  void run_fields(GstBuffer* input, GstBuffer* output);
  UnalignedCropConverter& unaligned_crop_converter(const Crop& crop, convert::Scan scan);

  gst::PlaneLayout input_planes_;
  convert::Converter converter_;
  /// Where buffer flags choose the scan: for the interlaced frames of a mixed stream, or for bottom fields.
  std::optional<convert::Converter> flagged_;
  /// Planned for the first buffer that needs it. One goes with `converter_`, one with `flagged_`.
  std::array<std::optional<UnalignedCropConverter>, 2> unaligned_crop_;
};

}  // namespace v4l2color::convert_plugin
