// SPDX-License-Identifier: LGPL-2.1-or-later
// A video node as a GstDevice.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "gst/owned.h"

namespace v4l2color::device_plugin {

/// One for each direction in which the elements can use the node; none if it cannot be opened. Asks the
/// driver, but changes nothing.
std::vector<gst::Owned<GstDevice>> devices_at(const std::string& path);

GstDebugCategory* provider_category();

}  // namespace v4l2color::device_plugin
