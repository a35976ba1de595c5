// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/connector/events.h"

#include "v4l2/hdr_metadata.h"

namespace v4l2color::v4l2 {

void subscribe_to_source_changes(const Device& device, std::uint32_t input) {
  v4l2_event_subscription subscription{.type = V4L2_EVENT_SOURCE_CHANGE, .id = input};
  device.ioctl_succeeds(VIDIOC_SUBSCRIBE_EVENT, subscription);
}

void subscribe_to_hdr_changes(const Device& device) {
  for (const std::uint32_t id : {light_level_control, mastering_display_control}) {
    v4l2_event_subscription subscription{.type = V4L2_EVENT_CTRL, .id = id};
    device.ioctl_succeeds(VIDIOC_SUBSCRIBE_EVENT, subscription);
  }
}

bool take_source_changes(const Device& device) {
  bool changed = false;
  for (std::uint32_t i = 0; i < max_enumerated; ++i) {
    auto event = zeroed<v4l2_event>();
    if (!device.ioctl_succeeds(VIDIOC_DQEVENT, event)) break;
    // An application may subscribe to other controls through `device-fd`.
    const bool hdr = event.type == V4L2_EVENT_CTRL &&
                     (event.id == light_level_control || event.id == mastering_display_control);
    changed = changed || event.type == V4L2_EVENT_SOURCE_CHANGE || hdr;
    if (event.pending == 0) break;
  }
  return changed;
}

}  // namespace v4l2color::v4l2
