// Tells an output device what the caps say, and checks what it kept.
#pragma once

#include <gst/gst.h>

#include <chrono>
#include <span>

#include "gst/layout_caps.h"
#include "shared/repack.h"
#include "shared/reporter.h"
#include "v4l2/catalog.h"
#include "v4l2/geometry.h"

namespace v4l2color {

/// The four fields to state for pictures with this label. An output driver needs a colorspace, so what the
/// label leaves unknown is filled in.
V4l2Colorimetry output_fields(const Colorimetry& label, const Layout& layout);

/// All that fixed caps mean to a driver, but for the frame rate.
struct OutputWish {
  FrameFormat frame;
  Colorimetry label;
  Format request;

  bool operator==(const OutputWish&) const = default;
};

/// Throws if none of `formats` is that of the caps.
OutputWish read_wish(const Device& device, std::span<const ListedFormat> formats, const GstCaps* caps);

/// A format that the driver holds and that is true to the caps.
struct OutputSetting {
  FrameFormat frame;
  Format format;
  BufferGeometry geometry;
  V4l2Colorimetry colorimetry;  ///< resolved

  /// The driver's planes, with a memory for each part.
  [[nodiscard]] PlaneLayout planes() const { return planes_of(geometry, geometry.size); }
  [[nodiscard]] RowOrder row_order() const;
  [[nodiscard]] bool compressed() const { return geometry.planes.empty(); }
};

/// Sets the format. Throws, naming the field, if the driver keeps something else.
OutputSetting apply_wish(const Reporter& reporter, const Device& device, const OutputWish& wish,
                         const GstCaps* caps);

/// Tells the driver the caps' frame rate, and returns how long it shows a frame.
std::chrono::nanoseconds settle_frame_time(const Reporter& reporter, const Device& device,
                                           const GstCaps* caps);

}  // namespace v4l2color
