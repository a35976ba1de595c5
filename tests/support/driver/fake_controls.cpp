// SPDX-License-Identifier: LGPL-2.1-or-later
#include <algorithm>
#include <cerrno>
#include <cstring>

#include "support/driver/fake_parts.h"

namespace v4l2color::test {
namespace {

FakeControl* control_with(FakeDevice& device, std::uint32_t id) {
  const auto found = std::ranges::find(device.controls, id, &FakeControl::id);
  return found != device.controls.end() ? &*found : nullptr;
}

int describe_control(FakeDevice& device, v4l2_queryctrl& query) {
  const FakeControl* found = control_with(device, query.id);
  if ((query.id & V4L2_CTRL_FLAG_NEXT_CTRL) != 0) {
    for (const FakeControl& control : device.controls) {
      const bool later = control.id > (query.id & V4L2_CTRL_ID_MASK);
      if (later && (found == nullptr || control.id < found->id)) found = &control;
    }
  }
  if (found == nullptr) return EINVAL;
  query = {.id = found->id, .type = found->type, .maximum = found->maximum, .step = 1};
  found->name.copy(reinterpret_cast<char*>(query.name), sizeof query.name - 1);
  return 0;
}

/// `Message` is `v4l2_control` or `v4l2_ext_control`.
template <class Message>
int exchange_value(FakeDevice& device, Message& message, bool setting) {
  FakeControl* control = control_with(device, message.id);
  if (control == nullptr) return EINVAL;
  if (setting) {
    const FakeControl* mode = control_with(device, control->mode);
    if (mode != nullptr && mode->value != control->manual) return EACCES;
    // A button's value counts its presses.
    control->value = control->type == V4L2_CTRL_TYPE_BUTTON
                         ? control->value + 1
                         : std::clamp(int{message.value}, 0, control->maximum);
  }
  message.value = control->value;
  return 0;
}

int exchange_extended(FakeDevice& device, v4l2_ext_control& message, bool setting) {
  const auto payload = device.payloads.find(std::uint32_t{message.id});
  if (payload == device.payloads.end()) return exchange_value(device, message, setting);
  std::vector<std::uint8_t>& bytes = payload->second;
  if (message.size < bytes.size()) return setting ? EFAULT : ENOSPC;
  std::memcpy(setting ? bytes.data() : message.ptr, setting ? message.ptr : bytes.data(), bytes.size());
  return 0;
}

}  // namespace

int answer_control(FakeDevice& device, unsigned long request, void* argument) {
  switch (request) {
    case VIDIOC_QUERYCTRL:
      return describe_control(device, as<v4l2_queryctrl>(argument));
    case VIDIOC_G_CTRL:
    case VIDIOC_S_CTRL:
      return exchange_value(device, as<v4l2_control>(argument), request == VIDIOC_S_CTRL);
    case VIDIOC_G_EXT_CTRLS:
    case VIDIOC_S_EXT_CTRLS:
      return exchange_extended(device, *as<v4l2_ext_controls>(argument).controls,
                               request == VIDIOC_S_EXT_CTRLS);
    default:
      return ENOTTY;
  }
}

}  // namespace v4l2color::test
