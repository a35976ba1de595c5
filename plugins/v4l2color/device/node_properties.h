// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties that the source and the sink both have.
#pragma once

#include <vector>

#include "device/video_node.h"
#include "gst/properties.h"

namespace v4l2color::device_plugin {

enum class NodeProperty : std::uint8_t {
  device,
  device_name,
  device_fd,
  flags,
  io_mode,
  extra_controls,
  pixelformat,
  device_colorimetry,
  framebuffer,
};

GParamSpec* node_property_spec(NodeProperty property, v4l2::Direction direction);
void get_node_property(VideoNode& node, NodeProperty property, GValue* value);
void set_node_property(VideoNode& node, NodeProperty property, const GValue* value);

/// `Self` has a method `VideoNode& node()`.
template <class Self, NodeProperty... property>
std::vector<gst::Property<Self>> node_property_rows(v4l2::Direction direction) {
  return {{node_property_spec(property, direction),
           [](Self& self, GValue* value) { get_node_property(self.node(), property, value); },
           [](Self& self, const GValue* value) { set_node_property(self.node(), property, value); }}...};
}

/// The rows to start an element's table with.
template <class Self>
std::vector<gst::Property<Self>> node_properties(v4l2::Direction direction = v4l2::Direction::capture) {
  using enum NodeProperty;
  return node_property_rows<Self, device, device_name, device_fd, flags, io_mode, extra_controls, pixelformat,
                            device_colorimetry, framebuffer>(direction);
}

}  // namespace v4l2color::device_plugin
