// Says why the device and downstream have no mode in common, and what would help.
#pragma once

#include <gst/gst.h>

#include <string>

#include "source/settings.h"

namespace v4l2color::device_plugin {

// Each text completes "Device X ...".

/// No listed mode suits `peer`: names the format, the size or the rate, and the nearest modes.
std::string explain_no_mode(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer);

/// The driver answered `request` with the format `held`: names the fields that `peer` does not accept.
std::string explain_reply(const v4l2::Format& request, const GstCaps* held, const GstCaps* peer);

}  // namespace v4l2color::device_plugin
