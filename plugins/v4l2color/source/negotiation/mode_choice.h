// Chooses among the modes that a device lists, without trying any.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "source/settings.h"

namespace v4l2color::device_plugin {

struct Mode {
  std::uint32_t fourcc = 0;
  v4l2::Size size;  ///< as caps state it
  v4l2::Ratio rate;
  v4l2_field field = V4L2_FIELD_NONE;

  bool operator==(const Mode&) const = default;
};

/// For structure `index` of `peer`, the best mode of each format that it allows, best first.
std::vector<Mode> rank_modes(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                             guint index);

/// A full frame rate counts most, then colour, then a size near the signal's own or else 1080p. Ties keep
/// their order.
void sort_modes(std::vector<Mode>& modes, const ProbedDevice& probed);

}  // namespace v4l2color::device_plugin
