// SPDX-License-Identifier: LGPL-2.1-or-later
// What tells one device from another, whichever node it has today.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "v4l2/device.h"

namespace v4l2color::profile {

struct UsbId {
  std::uint16_t vendor = 0;
  std::uint16_t product = 0;

  bool operator==(const UsbId&) const = default;
};

/// As lsusb prints it: `534d:2109`.
std::string to_string(const UsbId& id);
std::optional<UsbId> parse_usb_id(std::string_view text);

struct Identity {
  std::optional<UsbId> usb;  ///< empty if it is not on USB, or if there is no /sys
  std::string serial;        ///< the USB serial number; empty if it has none
  std::string driver;
  std::string card;
  std::uint32_t input = 0;
};

/// With the input that is selected now.
Identity identity_of(const v4l2::Device& device);

/// Fills in `usb` and `serial` from the nearest USB device at or above a folder of sysfs.
void read_usb_identity(const std::filesystem::path& folder, Identity& identity);

}  // namespace v4l2color::profile
