// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/colorimetry.h"

#include <array>

namespace v4l2color::color {

std::string_view name(Range range) {
  constexpr std::array names{"unknown", "full", "limited"};
  return names.at(static_cast<std::size_t>(range));
}

std::string_view name(Matrix matrix) {
  constexpr std::array names{"unknown", "rgb",   "fcc",   "bt709",   "bt601",  "smpte240m",
                             "bt2020",  "xv601", "xv709", "bt2020c", "hsv180", "hsv256"};
  return names.at(static_cast<std::size_t>(matrix));
}

std::string_view name(Transfer transfer) {
  constexpr std::array names{"unknown", "linear",    "gamma18", "gamma20", "gamma22", "gamma28",
                             "bt709",   "smpte240m", "srgb",    "oprgb",   "dcip3",   "log100",
                             "log316",  "pq",        "hlg",     "bt1886"};
  return names.at(static_cast<std::size_t>(transfer));
}

std::string_view name(Primaries primaries) {
  constexpr std::array names{"unknown", "bt709", "bt470m", "bt470bg",    "smpte170m", "smpte240m", "film",
                             "bt2020",  "oprgb", "dcip3",  "display-p3", "xyz",       "ebu3213"};
  return names.at(static_cast<std::size_t>(primaries));
}

}  // namespace v4l2color::color
