// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/quirks.h"

#include <array>

namespace v4l2color::v4l2 {
namespace {

struct DriverRow {
  std::string_view driver;
  Quirks quirks;
};

constexpr auto drivers = std::to_array<DriverRow>({
    // bcm2835-camera, under both of the names that it has had.
    {"bcm2835 mmal", {.flags_only_keyframes = true}},
    {"bm2835 mmal", {.flags_only_keyframes = true}},
    {"uvcvideo", {.fails_only_empty_buffers = true}},
    {"v4l2 loopback",
     {.shares_buffers = true,
      .holds_format_until_close = true,
      .needs_writer = true,
      .stores_only_new_size_or_fourcc = true,
      .reads_after_streamon = true}},
});

}  // namespace

Quirks quirks_of(std::string_view driver) {
  for (const DriverRow& row : drivers) {
    if (row.driver == driver) return row.quirks;
  }
  return {};
}

}  // namespace v4l2color::v4l2
