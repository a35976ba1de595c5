// SPDX-License-Identifier: LGPL-2.1-or-later
// The HDR10 controls of receivers and transmitters.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

// The kernel's headers have these only from Linux 5.13 on.
inline constexpr std::uint32_t light_level_control = 0x00a50900;
inline constexpr std::uint32_t mastering_display_control = 0x00a50901;

/// `v4l2_ctrl_hdr10_cll_info`, in cd/m². 0 is "not known".
struct LightLevel {
  std::uint16_t max_content = 0;
  std::uint16_t max_frame_average = 0;

  bool operator==(const LightLevel&) const = default;
};

/// `v4l2_ctrl_hdr10_mastering_display`. Chromaticities count 0.00002, and luminances 0.0001 cd/m². All are 0
/// until the driver has some.
struct MasteringDisplay {
  std::array<std::uint16_t, 3> primaries_x = {};  ///< green, blue, red
  std::array<std::uint16_t, 3> primaries_y = {};
  std::uint16_t white_x = 0;
  std::uint16_t white_y = 0;
  std::uint32_t max_luminance = 0;
  std::uint32_t min_luminance = 0;

  bool operator==(const MasteringDisplay&) const = default;
};

/// Each part is empty where a device lacks its control, or caps lack their field.
struct HdrMetadata {
  std::optional<LightLevel> light_level;
  std::optional<MasteringDisplay> mastering_display;

  bool operator==(const HdrMetadata&) const = default;
};

HdrMetadata get_hdr_metadata(const Device& device);

/// Sets the parts that are there, and says whether the driver took them all. A display's figures are first
/// brought within the kernel's limits, which exclude the common minimum luminance of 0.
bool set_hdr_metadata(const Device& device, const HdrMetadata& metadata);

}  // namespace v4l2color::v4l2
