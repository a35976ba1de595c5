// SPDX-License-Identifier: LGPL-2.1-or-later
// Copies pictures between the driver's layout and the pipeline's.
#pragma once

#include <gst/gst.h>

#include "gst/frame_planes.h"
#include "memory/buffer_format.h"

namespace v4l2color::device_plugin {

struct StoredPicture {
  GstBuffer* buffer = nullptr;
  gst::Placement placement;
  RowOrder order = RowOrder::frame;
};

/// The strides of `to` must be positive. Its row padding is zeroed and its spare rows are filled, so that no
/// stale bytes go out. Throws if a picture does not lie within its buffer.
void copy_picture(const gst::FrameFormat& format, const StoredPicture& from, const StoredPicture& to);

}  // namespace v4l2color::device_plugin
