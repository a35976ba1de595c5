// `V4L2_EVENT_SOURCE_CHANGE`.
#pragma once

#include <cstdint>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// Makes a wait report changes of this input's timings, standard or colorimetry, if the driver has the event.
void subscribe_to_source_changes(const Device& device, std::uint32_t input);

/// Empties the event queue: whether it held a source change.
bool take_source_changes(const Device& device);

}  // namespace v4l2color::v4l2
