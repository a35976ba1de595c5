// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells an output device what the caps say, and checks what it kept.
#pragma once

#include <gst/gst.h>

#include <chrono>
#include <span>

#include "device/neighbours.h"
#include "device/reporter.h"
#include "gst/layout_caps.h"
#include "memory/buffer_format.h"
#include "v4l2/catalog.h"

namespace v4l2color::device_plugin {

/// The four fields to state for pictures with this label. An output driver needs a colorspace, so what the
/// label leaves unknown is filled in.
color::V4l2Colorimetry output_fields(const color::Colorimetry& label, const pixel::Layout& layout);

/// All that fixed caps mean to a driver, but for the frame rate.
struct OutputRequest {
  gst::FrameFormat frame;
  color::Colorimetry label;
  v4l2::Format format;

  bool operator==(const OutputRequest&) const = default;
};

/// Throws if none of `formats` is that of the caps. `upstream` and `pinned`, which says whether `pixelformat`
/// is set, are for the error's remedy.
OutputRequest output_request(const v4l2::Device& device, std::span<const v4l2::ListedFormat> formats,
                             const GstCaps* caps, const Neighbours& upstream, bool pinned);

/// A format that the driver holds and that is true to the caps.
struct OutputFormat : BufferFormat {
  color::V4l2Colorimetry colorimetry;  ///< resolved
};

/// Sets the format. Throws, naming the field, if the driver keeps something else.
OutputFormat set_output_format(const Reporter& reporter, const v4l2::Device& device,
                               const OutputRequest& requested, const GstCaps* caps,
                               const Neighbours& upstream);

/// Tells the driver the caps' frame rate, and returns how long it shows a frame.
std::chrono::nanoseconds set_output_rate(const Reporter& reporter, const v4l2::Device& device,
                                         const GstCaps* caps);

}  // namespace v4l2color::device_plugin
