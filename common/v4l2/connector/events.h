// SPDX-License-Identifier: LGPL-2.1-or-later
// The events that tell of a change in what is captured.
#pragma once

#include <cstdint>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// Makes a wait report changes of this input's timings, standard or colorimetry, if the driver has the event.
void subscribe_to_source_changes(const Device& device, std::uint32_t input);

/// Likewise for the HDR10 controls.
void subscribe_to_hdr_changes(const Device& device);

/// Empties the event queue: whether it held either kind of change.
bool take_source_changes(const Device& device);

}  // namespace v4l2color::v4l2
