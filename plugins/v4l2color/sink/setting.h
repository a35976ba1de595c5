// Tells an output device what the caps say, and checks what it kept.
#pragma once

#include <gst/gst.h>

#include <chrono>
#include <span>

#include "device/reporter.h"
#include "gst/layout_caps.h"
#include "memory/repack.h"
#include "v4l2/catalog.h"
#include "v4l2/geometry.h"

namespace v4l2color::device_plugin {

/// The four fields to state for pictures with this label. An output driver needs a colorspace, so what the
/// label leaves unknown is filled in.
color::V4l2Colorimetry output_fields(const color::Colorimetry& label, const pixel::Layout& layout);

/// All that fixed caps mean to a driver, but for the frame rate.
struct OutputWish {
  gst::FrameFormat frame;
  color::Colorimetry label;
  v4l2::Format request;

  bool operator==(const OutputWish&) const = default;
};

/// Throws if none of `formats` is that of the caps.
OutputWish read_wish(const v4l2::Device& device, std::span<const v4l2::ListedFormat> formats,
                     const GstCaps* caps);

/// A format that the driver holds and that is true to the caps.
struct OutputSetting {
  gst::FrameFormat frame;
  v4l2::Format format;
  v4l2::BufferGeometry geometry;
  color::V4l2Colorimetry colorimetry;  ///< resolved

  /// The driver's planes, with a memory for each memory plane.
  [[nodiscard]] gst::PlaneLayout planes() const { return planes_of(geometry, geometry.size); }
  [[nodiscard]] RowOrder row_order() const;
  [[nodiscard]] bool compressed() const { return geometry.planes.empty(); }
};

/// Sets the format. Throws, naming the field, if the driver keeps something else.
OutputSetting apply_wish(const Reporter& reporter, const v4l2::Device& device, const OutputWish& wish,
                         const GstCaps* caps);

/// Tells the driver the caps' frame rate, and returns how long it shows a frame.
std::chrono::nanoseconds settle_frame_time(const Reporter& reporter, const v4l2::Device& device,
                                           const GstCaps* caps);

}  // namespace v4l2color::device_plugin
