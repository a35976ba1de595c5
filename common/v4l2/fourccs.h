// SPDX-License-Identifier: LGPL-2.1-or-later
// A layout for every fourcc that a capture driver may list.
#pragma once

#include <cstdint>
#include <string_view>

#include "pixel/layout.h"

namespace v4l2color::v4l2 {

inline constexpr std::string_view opaque_media_type = "video/x-v4l2";

/// The table's layout, or that of a fourcc with the same samples, or else an opaque one. Null only for 0.
/// Addresses are stable.
const pixel::Layout* layout_of(std::uint32_t fourcc);

/// Whether nothing is known of the samples. Such a layout is named by its fourcc. Like compressed data it has
/// no planes, so a frame is whatever bytes the driver used.
bool is_opaque(const pixel::Layout& layout);

/// Whether a format is chosen only where no other will do.
bool is_last_resort(std::uint32_t fourcc);

}  // namespace v4l2color::v4l2
