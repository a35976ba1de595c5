// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/hdr_metadata.h"

#include <algorithm>

#include "v4l2/controls.h"

namespace v4l2color::v4l2 {
namespace {

#ifdef V4L2_CID_COLORIMETRY_HDR10_CLL_INFO
static_assert(light_level_control == V4L2_CID_COLORIMETRY_HDR10_CLL_INFO &&
              mastering_display_control == V4L2_CID_COLORIMETRY_HDR10_MASTERING_DISPLAY &&
              sizeof(LightLevel) == sizeof(v4l2_ctrl_hdr10_cll_info) &&
              sizeof(MasteringDisplay) == sizeof(v4l2_ctrl_hdr10_mastering_display));
#endif

template <class Payload>
std::optional<Payload> get_part(const Device& device, std::uint32_t id) {
  Payload payload;
  const bool answered = get_compound_control(device, id, std::as_writable_bytes(std::span(&payload, 1)));
  return answered ? std::optional(payload) : std::nullopt;
}

template <class Payload>
bool set_part(const Device& device, std::uint32_t id, Payload payload) {
  return set_compound_control(device, id, std::as_writable_bytes(std::span(&payload, 1)));
}

/// The limits are `V4L2_HDR10_MASTERING_*`.
MasteringDisplay within_limits(MasteringDisplay display) {
  if (display == MasteringDisplay{}) return display;
  const auto limit = [](std::uint16_t& x, std::uint16_t& y) {
    x = std::clamp<std::uint16_t>(x, 5, 37000);
    y = std::clamp<std::uint16_t>(y, 5, 42000);
  };
  for (int i = 0; i < 3; ++i) limit(display.primaries_x.at(i), display.primaries_y.at(i));
  limit(display.white_x, display.white_y);
  display.max_luminance = std::clamp<std::uint32_t>(display.max_luminance, 50'000, 100'000'000);
  display.min_luminance = std::clamp<std::uint32_t>(display.min_luminance, 1, 50'000);
  return display;
}

}  // namespace

HdrMetadata get_hdr_metadata(const Device& device) {
  return {get_part<LightLevel>(device, light_level_control),
          get_part<MasteringDisplay>(device, mastering_display_control)};
}

bool set_hdr_metadata(const Device& device, const HdrMetadata& metadata) {
  const bool level = !metadata.light_level || set_part(device, light_level_control, *metadata.light_level);
  const bool display = !metadata.mastering_display || set_part(device, mastering_display_control,
                                                               within_limits(*metadata.mastering_display));
  return level && display;
}

}  // namespace v4l2color::v4l2
