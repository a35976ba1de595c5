// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's controls, by id or by name.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

struct Control {
  std::uint32_t id = 0;
  std::uint32_t type = 0;  ///< `V4L2_CTRL_TYPE_*`
  std::string name;        ///< as the driver spells it
  int minimum = 0;
  int maximum = 0;
  std::uint32_t flags = 0;  ///< `V4L2_CTRL_FLAG_*`
};

/// The spelling of v4l2-ctl and of `extra-controls`: "White Balance, Auto" is `white_balance_auto`.
std::string control_key(std::string_view name);

/// The control that the driver calls `name`, or else that uvcvideo calls so in another kernel: Linux 5.16
/// renamed several. Null if there is none.
const Control* find_named(std::span<const Control> controls, std::string_view name);

/// Whether other controls take a value only in one of this one's settings, as the exposure time does only
/// under manual exposure. Set such a control before the others.
bool is_mode(const Control& control);
/// Whether setting it a second time to the same value does no more than the first: it is no button, and no
/// step from the present position.
bool is_repeatable(const Control& control);

/// Empty if the device lacks it.
std::optional<Control> find_control(const Device& device, std::uint32_t id);
/// Every control that holds one value.
std::vector<Control> list_controls(const Device& device);
/// The index of the menu item whose name has the same `control_key` as `item`.
std::optional<int> find_menu_item(const Device& device, const Control& control, std::string_view item);

std::optional<int> get_control(const Device& device, std::uint32_t id);
/// Returns the value that the driver took, which may be a nearby one.
std::int64_t set_control(const Device& device, const Control& control, std::int64_t value);
void set_control(const Device& device, const Control& control, std::string text);

/// For a control that holds a structure: whether the driver answered. Setting one may adjust `payload`.
bool get_compound_control(const Device& device, std::uint32_t id, std::span<std::byte> payload);
bool set_compound_control(const Device& device, std::uint32_t id, std::span<std::byte> payload);

}  // namespace v4l2color::v4l2
