// SPDX-License-Identifier: LGPL-2.1-or-later
// The value of the source's `first-mode` property.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"
#include "source/device_setup.h"

namespace v4l2color::device_plugin {

/// The mode that a negotiation would try first on the device as it is now, for what is linked to `pad`. Null
/// if there is none, or no device. For any thread: it opens the device for itself, and sets nothing.
gst::Owned<GstStructure> first_mode(DeviceSetup& setup, GstPad* pad);

}  // namespace v4l2color::device_plugin
