// Sets a device's controls from the fields of a structure.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "v4l2/device.h"

namespace v4l2color::device_plugin {

/// Fields are set in order. Each is a number, a boolean, a menu item's name or the text of a string control.
/// Returns a sentence for each that is unknown, refused or adjusted.
std::vector<std::string> set_controls(const v4l2::Device& device, const GstStructure* fields);

}  // namespace v4l2color::device_plugin
