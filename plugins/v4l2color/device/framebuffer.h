// SPDX-License-Identifier: LGPL-2.1-or-later
// The value of the `framebuffer` property.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"
#include "v4l2/device.h"

namespace v4l2color::device_plugin {

/// Null if the device has no overlay.
gst::Owned<GstStructure> describe_framebuffer(const v4l2::Device& device);

}  // namespace v4l2color::device_plugin
