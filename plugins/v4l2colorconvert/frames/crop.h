// SPDX-License-Identifier: LGPL-2.1-or-later
// Applies a GstVideoCropMeta that picks the caps' picture out of a larger one.
#pragma once

#include <gst/video/video.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "convert/converter.h"
#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

struct Crop {
  gst::FrameFormat uncropped;
  int x = 0;
  int y = 0;  ///< in the buffer's rows, which for `interlace-mode=alternate` are a field's

  /// Whether it starts at a whole group of samples in every plane of a plain layout, and on the top field of
  /// subsampled ones.
  [[nodiscard]] bool is_aligned(convert::Scan scan) const;
  /// The planes from the crop's first pixel on. It must be aligned.
  [[nodiscard]] convert::Source apply(convert::Source planes) const;
};

/// Whether the converter applies this meta. Any other is passed on.
bool crops_to_caps(const GstVideoCropMeta& crop, const gst::FrameFormat& format);

/// Empty if the picture starts at the buffer's first pixel. Throws `ElementError` if the crop reaches outside
/// the buffer's `GstVideoMeta`. A crop of Bayer data moves up and left to an even row and column.
std::optional<Crop> find_crop(GstBuffer* buffer, const gst::FrameFormat& format);

/// Converts a crop that is not aligned. Chroma is first interpolated to every pixel of the uncropped picture,
/// at 16 bits, so it keeps its place against luma.
class UnalignedCropConverter {
 public:
  /// `geometry` is that of the cropped picture.
  UnalignedCropConverter(const convert::PictureFormat& input, const convert::PictureFormat& output,
                         const gst::FrameFormat& uncropped, const convert::Geometry& geometry,
                         const convert::Geometry& output_geometry, const convert::Options& options);

  [[nodiscard]] bool suits(const Crop& crop, convert::Scan scan) const {
    return crop.uncropped == uncropped_ && scan == scan_;
  }
  void run(const Crop& crop, const convert::Source& input, const convert::Destination& output);

 private:
  gst::FrameFormat uncropped_;
  convert::Scan scan_;
  convert::PictureFormat unpacked_;
  convert::Converter unpack_;
  convert::Converter convert_;
  std::vector<std::uint8_t> pixels_;
};

}  // namespace v4l2color::convert_plugin
