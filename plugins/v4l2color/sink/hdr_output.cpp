// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/hdr_output.h"

#include <utility>

namespace v4l2color::device_plugin {

bool HdrOutput::update(const v4l2::Device& device, const v4l2::HdrMetadata& wanted) {
  const v4l2::HdrMetadata held = wanted != v4l2::HdrMetadata{} ? v4l2::get_hdr_metadata(device) : wanted;
  v4l2::HdrMetadata to_set;
  v4l2::HdrMetadata to_restore;
  const auto sort_out = [&](auto part) {
    if (!(wanted.*part)) {
      to_restore.*part = std::exchange(found_.*part, std::nullopt);
    } else if (held.*part) {
      to_set.*part = wanted.*part;
      if (!(found_.*part)) found_.*part = held.*part;
    }
  };
  sort_out(&v4l2::HdrMetadata::light_level);
  sort_out(&v4l2::HdrMetadata::mastering_display);
  // The kernel may refuse the zeros that a mastering display starts with, and there is no other way to clear
  // it.
  v4l2::set_hdr_metadata(device, to_restore);
  return v4l2::set_hdr_metadata(device, to_set);
}

}  // namespace v4l2color::device_plugin
