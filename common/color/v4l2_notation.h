// SPDX-License-Identifier: LGPL-2.1-or-later
// `colorspace:xfer:encoding:quantization`, in the words of v4l2-ctl.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "color/v4l2_colorimetry.h"

namespace v4l2color::color {

/// For example `srgb:srgb:601:lim-range`. A field that is 0 prints as `default`, one out of range as a
/// number.
std::string to_string(const V4l2Colorimetry& fields);

/// Reads typed text: any letter case, spaces, other spellings, and `default` or nothing for a part, which
/// gives 0. A colorspace with no colon stands for its own curve and encoding too, and a word of another field
/// may stand alone for that field. Throws `std::invalid_argument`, naming the bad word and listing the good
/// ones.
V4l2Colorimetry parse_v4l2_colorimetry(std::string_view text);

/// Drops dots, dashes and underscores, so that `Rec. 709`, `DCI-P3` and `full_range` need no aliases.
std::string without_punctuation(std::string_view word);

/// The parts between colons, in lower case and without spaces, quotes or a byte-order mark.
std::vector<std::string> typed_parts(std::string_view text);

}  // namespace v4l2color::color
