// SPDX-License-Identifier: LGPL-2.1-or-later
// Cropping, composing and the shape of a pixel.
#pragma once

#include <cstdint>
#include <optional>

#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::v4l2 {

/// `target` is a `V4L2_SEL_TGT_*`. Both are empty if the device lacks it.
std::optional<Rectangle> get_selection(const Device& device, std::uint32_t target);
/// Returns the rectangle that the driver took, which may be a nearby one.
std::optional<Rectangle> set_selection(const Device& device, std::uint32_t target,
                                       const Rectangle& rectangle);

/// A pixel's width over its height; square if the driver does not say.
Ratio pixel_aspect_ratio(const Device& device);

}  // namespace v4l2color::v4l2
