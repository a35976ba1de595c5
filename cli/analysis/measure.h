// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a pattern's place in a picture, and reads its patches.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/picture.h"
#include "color/colorimetry.h"

namespace v4l2color::cli {

/// R'G'B' codes as full-range BT.601 gives them. That is near enough to tell light from dark under any label.
Codes rough_rgb(const Codes& codes, bool ycbcr);

/// The picture without its black borders; a black bar at an end counts as border. Empty if all is black.
std::optional<Area> lit_area(const Picture& picture);

/// Whether an area has one colour all over, apart from noise and some text.
bool is_blank(const Picture& picture, const Area& area);

/// The colour of each area. Empty if one is too small to be read, or is not of one colour.
std::optional<std::vector<Codes>> read_patches(const Picture& picture, std::span<const Area> areas);

/// What the histogram of an ordinary picture suggests, which is mostly nothing and is never sure.
color::Range likely_range(const Picture& picture);

}  // namespace v4l2color::cli
