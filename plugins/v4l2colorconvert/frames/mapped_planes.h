// SPDX-License-Identifier: LGPL-2.1-or-later
// A mapped frame as the converter takes it.
#pragma once

#include <algorithm>

#include "convert/picture.h"
#include "gst/frame_map.h"

namespace v4l2color::convert_plugin {

inline convert::Source as_source(const gst::MappedPlanes& planes) {
  convert::Source source{.stride = planes.stride};
  std::ranges::copy(planes.data, source.data.begin());
  return source;
}

inline convert::Destination as_destination(const gst::MappedPlanes& planes) {
  return {planes.data, planes.stride};
}

}  // namespace v4l2color::convert_plugin
