// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells the user of a better mode than the one that was negotiated.
#pragma once

#include <gst/gst.h>

#include <string>

#include "source/negotiation/mode_choice.h"

namespace v4l2color::device_plugin {

// Each text completes "Device X ...", and is empty if there is nothing to say.

/// If `mode` is under 24 fps, and the device has its size faster in another format.
std::string slow_mode_warning(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                              const Mode& mode);

/// Under `prefer=auto`: if `prefer=size` would give a larger picture than `mode` at a full rate.
std::string larger_mode_hint(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                             const Mode& mode, const Pass& pass);

}  // namespace v4l2color::device_plugin
