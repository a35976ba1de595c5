#include "v4l2/connector/events.h"

namespace v4l2color::v4l2 {

void subscribe_to_source_changes(const Device& device, std::uint32_t input) {
  v4l2_event_subscription subscription{.type = V4L2_EVENT_SOURCE_CHANGE, .id = input};
  device.ioctl_succeeds(VIDIOC_SUBSCRIBE_EVENT, subscription);
}

bool take_source_changes(const Device& device) {
  bool changed = false;
  for (std::uint32_t i = 0; i < max_enumerated; ++i) {
    auto event = zeroed<v4l2_event>();
    if (!device.ioctl_succeeds(VIDIOC_DQEVENT, event)) break;
    changed = changed || event.type == V4L2_EVENT_SOURCE_CHANGE;
    if (event.pending == 0) break;
  }
  return changed;
}

}  // namespace v4l2color::v4l2
