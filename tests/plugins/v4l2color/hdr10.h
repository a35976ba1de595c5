// SPDX-License-Identifier: LGPL-2.1-or-later
// One set of HDR10 metadata, as the kernel's controls hold it and as caps spell it.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

namespace v4l2color::test::hdr10 {

/// `V4L2_CID_COLORIMETRY_HDR10_CLL_INFO` and `_MASTERING_DISPLAY`, which older headers lack.
inline constexpr std::uint32_t level_id = 0x00a50000 | 0x900;
inline constexpr std::uint32_t display_id = level_id + 1;

/// A structure of 16-bit members and then 32-bit ones.
inline std::vector<std::uint8_t> words(const std::vector<std::uint16_t>& narrow,
                                       const std::vector<std::uint32_t>& wide = {}) {
  std::vector<std::uint8_t> bytes(2 * narrow.size() + 4 * wide.size());
  std::memcpy(bytes.data(), narrow.data(), 2 * narrow.size());
  if (!wide.empty()) std::memcpy(&bytes[2 * narrow.size()], wide.data(), 4 * wide.size());
  return bytes;
}

inline const std::vector<std::uint8_t> level_bytes = words({4000, 400});
inline const std::string level_text = "4000:400";

/// BT.2020's primaries and D65 in steps of 0.00002, with a peak of 1000 cd/m². The kernel has the x of green,
/// blue and red and then their y; caps have x and y of red, green and blue.
inline std::vector<std::uint8_t> display_with_black(std::uint32_t min_luminance) {
  return words({8500, 6550, 35400, 39850, 2300, 14600, 15635, 16450}, {10'000'000, min_luminance});
}
inline const std::vector<std::uint8_t> display_bytes = display_with_black(50);
inline const std::string display_text = "35400:14600:8500:39850:6550:2300:15635:16450:10000000:50";

}  // namespace v4l2color::test::hdr10
