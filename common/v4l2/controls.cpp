// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/controls.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <limits>

namespace v4l2color::v4l2 {
namespace {

struct Renamed {
  std::uint32_t id;
  std::string_view before;  ///< uvcvideo's own name, up to Linux 5.15
  std::string_view now;     ///< the V4L2 core's
};

constexpr auto renamed_controls = std::to_array<Renamed>({
    {V4L2_CID_EXPOSURE_AUTO, "exposure_auto", "auto_exposure"},
    {V4L2_CID_EXPOSURE_ABSOLUTE, "exposure_absolute", "exposure_time_absolute"},
    {V4L2_CID_EXPOSURE_AUTO_PRIORITY, "exposure_auto_priority", "exposure_dynamic_framerate"},
    {V4L2_CID_AUTO_WHITE_BALANCE, "white_balance_temperature_auto", "white_balance_automatic"},
    {V4L2_CID_AUTO_WHITE_BALANCE, "white_balance_component_auto", "white_balance_automatic"},
    {V4L2_CID_RED_BALANCE, "white_balance_red_component", "red_balance"},
    {V4L2_CID_BLUE_BALANCE, "white_balance_blue_component", "blue_balance"},
    {V4L2_CID_FOCUS_AUTO, "focus_auto", "focus_automatic_continuous"},
    {V4L2_CID_HUE_AUTO, "hue_auto", "hue_automatic"},
});

/// `value` can be set only while `mode` is `manual`.
struct Governed {
  std::uint32_t value;
  std::uint32_t mode;
  int manual = 0;
};

constexpr auto governed_controls = std::to_array<Governed>({
    {V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL},
    {V4L2_CID_EXPOSURE, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL},
    {V4L2_CID_IRIS_ABSOLUTE, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL},
    {V4L2_CID_WHITE_BALANCE_TEMPERATURE, V4L2_CID_AUTO_WHITE_BALANCE},
    {V4L2_CID_RED_BALANCE, V4L2_CID_AUTO_WHITE_BALANCE},
    {V4L2_CID_BLUE_BALANCE, V4L2_CID_AUTO_WHITE_BALANCE},
    {V4L2_CID_RED_BALANCE, V4L2_CID_AUTO_N_PRESET_WHITE_BALANCE, V4L2_WHITE_BALANCE_MANUAL},
    {V4L2_CID_BLUE_BALANCE, V4L2_CID_AUTO_N_PRESET_WHITE_BALANCE, V4L2_WHITE_BALANCE_MANUAL},
    {V4L2_CID_FOCUS_ABSOLUTE, V4L2_CID_FOCUS_AUTO},
    {V4L2_CID_HUE, V4L2_CID_HUE_AUTO},
    {V4L2_CID_GAIN, V4L2_CID_AUTOGAIN},
    {V4L2_CID_BRIGHTNESS, V4L2_CID_AUTOBRIGHTNESS},
    {V4L2_CID_CHROMA_GAIN, V4L2_CID_CHROMA_AGC},
    {V4L2_CID_ISO_SENSITIVITY, V4L2_CID_ISO_SENSITIVITY_AUTO, V4L2_ISO_SENSITIVITY_MANUAL},
});

std::optional<Control> usable(const v4l2_queryctrl& reply) {
  if ((reply.flags & V4L2_CTRL_FLAG_DISABLED) != 0 || reply.type == V4L2_CTRL_TYPE_CTRL_CLASS) return {};
  // An array or structure would make the kernel read the value as a pointer.
  if ((reply.flags & V4L2_CTRL_FLAG_HAS_PAYLOAD) != 0 && reply.type != V4L2_CTRL_TYPE_STRING) return {};
  return Control{reply.id, reply.type, driver_text(reply.name), reply.minimum, reply.maximum, reply.flags};
}

/// For a driver that lacks `V4L2_CTRL_FLAG_NEXT_CTRL`. The standard numbers have gaps; its own have none.
std::vector<Control> list_by_number(const Device& device) {
  std::vector<Control> controls;
  for (std::uint32_t id = V4L2_CID_BASE; id < V4L2_CID_LASTP1; ++id) {
    if (auto control = find_control(device, id)) controls.push_back(std::move(*control));
  }
  for (std::uint32_t i = 0; i < max_enumerated; ++i) {
    v4l2_queryctrl query{.id = V4L2_CID_PRIVATE_BASE + i};
    if (!device.ioctl_succeeds(VIDIOC_QUERYCTRL, query)) break;
    if (auto control = usable(query)) controls.push_back(std::move(*control));
  }
  return controls;
}

std::string action(const Control& control) { return "set the control '" + control_key(control.name) + "'"; }

/// EBUSY here means that the control is locked for now, not that the device is taken.
void check(const Device& device, const Control& control, int error) {
  if (error == EBUSY) device.fail(Fault::settings, "cannot " + action(control) + " while it streams.");
  if (error == 0) return;
  for (const Governed& row : governed_controls) {
    const auto mode = row.value == control.id ? find_control(device, row.mode) : std::nullopt;
    if (mode && get_control(device, row.mode).value_or(row.manual) != row.manual) {
      device.fail(Fault::settings, "cannot " + action(control) + " while it is automatic. Put " +
                                       control_key(mode->name) + "=" + std::to_string(row.manual) +
                                       " in extra-controls.");
    }
  }
  device.fail(Fault::settings, action(control), error);
}

/// 0 or an errno. `which` names the class, which old drivers need and new ones still take.
int call_extended(const Device& device, unsigned long request, v4l2_ext_control& value) {
  auto list = zeroed<v4l2_ext_controls>();
  list.which = V4L2_CTRL_ID2WHICH(value.id);
  list.count = 1;
  list.controls = &value;
  return device.ioctl_errno(request, list);
}

v4l2_ext_control extended(std::uint32_t id) {
  auto value = zeroed<v4l2_ext_control>();
  value.id = id;
  return value;
}

bool call_compound(const Device& device, unsigned long request, std::uint32_t id,
                   std::span<std::byte> payload) {
  v4l2_ext_control value = extended(id);
  value.size = payload.size();
  value.ptr = payload.data();
  return call_extended(device, request, value) == 0;
}

/// Only these are sure to work with `VIDIOC_G_CTRL` and `VIDIOC_S_CTRL`. The others fall back on them where a
/// driver has nothing else.
bool is_user_control(std::uint32_t id) {
  return V4L2_CTRL_ID2WHICH(id) == V4L2_CTRL_CLASS_USER || id >= V4L2_CID_PRIVATE_BASE;
}

/// Returns the value that the driver took.
std::int32_t set_narrow(const Device& device, const Control& control, std::int32_t number) {
  if (!is_user_control(control.id)) {
    v4l2_ext_control value = extended(control.id);
    value.value = number;
    if (const int error = call_extended(device, VIDIOC_S_EXT_CTRLS, value); error != ENOTTY) {
      check(device, control, error);
      return value.value;
    }
  }
  v4l2_control value{.id = control.id, .value = number};
  check(device, control, device.ioctl_errno(VIDIOC_S_CTRL, value));
  // That call need not return the new value. A write-only control cannot be read back.
  return get_control(device, control.id).value_or(number);
}

}  // namespace

std::string control_key(std::string_view name) {
  std::string key;
  bool gap = false;
  for (char letter : name) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    const bool kept = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
    if (kept && gap && !key.empty()) key += '_';
    if (kept) key += letter;
    gap = !kept;
  }
  return key;
}

const Control* find_named(std::span<const Control> controls, std::string_view name) {
  const std::string key = control_key(name);
  for (const Control& control : controls) {
    if (control_key(control.name) == key) return &control;
  }
  for (const Renamed& row : renamed_controls) {
    const auto found = std::ranges::find(controls, row.id, &Control::id);
    if ((key == row.before || key == row.now) && found != controls.end()) return &*found;
  }
  return nullptr;
}

bool is_mode(const Control& control) {
  // The kernel's control framework flags the switch of each automatic cluster, a driver's own too.
  return std::ranges::count(governed_controls, control.id, &Governed::mode) > 0 ||
         (control.flags & V4L2_CTRL_FLAG_UPDATE) != 0;
}

bool is_repeatable(const Control& control) {
  return control.type != V4L2_CTRL_TYPE_BUTTON &&
         (control.flags & (V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_EXECUTE_ON_WRITE)) == 0;
}

std::optional<Control> find_control(const Device& device, std::uint32_t id) {
  v4l2_queryctrl query{.id = id};
  if (!device.ioctl_succeeds(VIDIOC_QUERYCTRL, query) || query.id != id) return std::nullopt;
  return usable(query);
}

std::vector<Control> list_controls(const Device& device) {
  std::vector<Control> controls;
  std::uint32_t previous = 0;
  for (std::uint32_t i = 0; i < max_enumerated; ++i) {
    v4l2_queryctrl query{.id = previous | V4L2_CTRL_FLAG_NEXT_CTRL};
    if (!device.ioctl_succeeds(VIDIOC_QUERYCTRL, query) || query.id <= previous) break;
    previous = query.id;
    if (auto control = usable(query)) controls.push_back(std::move(*control));
  }
  if (previous == 0) return list_by_number(device);
  return controls;
}

std::optional<int> find_menu_item(const Device& device, const Control& control, std::string_view item) {
  if (control.type != V4L2_CTRL_TYPE_MENU) return std::nullopt;
  const int last = std::min<int>(control.maximum, max_enumerated);
  for (int index = std::max(control.minimum, 0); index <= last; ++index) {
    auto query = zeroed<v4l2_querymenu>();
    query.id = control.id;
    query.index = index;
    if (device.ioctl_succeeds(VIDIOC_QUERYMENU, query) &&
        control_key(driver_text(query.name)) == control_key(item)) {
      return index;
    }
  }
  return std::nullopt;
}

std::optional<int> get_control(const Device& device, std::uint32_t id) {
  if (!is_user_control(id)) {
    v4l2_ext_control value = extended(id);
    const int error = call_extended(device, VIDIOC_G_EXT_CTRLS, value);
    if (error != ENOTTY) return error == 0 ? std::optional(int{value.value}) : std::nullopt;
  }
  v4l2_control value{.id = id};
  return device.ioctl_succeeds(VIDIOC_G_CTRL, value) ? std::optional(value.value) : std::nullopt;
}

std::int64_t set_control(const Device& device, const Control& control, std::int64_t value) {
  if (control.type == V4L2_CTRL_TYPE_STRING) {
    set_control(device, control, std::to_string(value));
    return value;
  }
  if (control.type == V4L2_CTRL_TYPE_INTEGER64) {
    v4l2_ext_control wide = extended(control.id);
    wide.value64 = value;
    check(device, control, call_extended(device, VIDIOC_S_EXT_CTRLS, wide));
    return wide.value64;
  }
  using Limits = std::numeric_limits<std::int32_t>;
  const bool bits = control.type == V4L2_CTRL_TYPE_BITMASK;
  const std::int64_t asked = bits ? value : std::clamp<std::int64_t>(value, Limits::min(), Limits::max());
  const std::int32_t taken = set_narrow(device, control, static_cast<std::int32_t>(asked));
  if (control.type == V4L2_CTRL_TYPE_BUTTON) return value;
  return bits ? std::int64_t{static_cast<std::uint32_t>(taken)} : taken;
}

void set_control(const Device& device, const Control& control, std::string text) {
  if (control.type != V4L2_CTRL_TYPE_STRING) {
    device.fail(Fault::settings, "cannot " + action(control) + " to '" + text + "'.");
  }
  v4l2_ext_control value = extended(control.id);
  value.size = text.size() + 1;
  value.string = text.data();
  check(device, control, call_extended(device, VIDIOC_S_EXT_CTRLS, value));
}

bool get_compound_control(const Device& device, std::uint32_t id, std::span<std::byte> payload) {
  return call_compound(device, VIDIOC_G_EXT_CTRLS, id, payload);
}

bool set_compound_control(const Device& device, std::uint32_t id, std::span<std::byte> payload) {
  return call_compound(device, VIDIOC_S_EXT_CTRLS, id, payload);
}

}  // namespace v4l2color::v4l2
