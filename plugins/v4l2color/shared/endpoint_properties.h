// The properties that the source and the sink both have.
#pragma once

#include <vector>

#include "gst/properties.h"
#include "shared/endpoint.h"

namespace v4l2color {

enum class EndpointProperty : std::uint8_t {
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

GParamSpec* endpoint_property_spec(EndpointProperty property, Direction direction);
void get_endpoint_property(Endpoint& endpoint, EndpointProperty property, GValue* value);
void set_endpoint_property(Endpoint& endpoint, EndpointProperty property, const GValue* value);

/// `Self` has a method `Endpoint& endpoint()`.
template <class Self, EndpointProperty... property>
std::vector<Property<Self>> endpoint_property_rows(Direction direction) {
  return {
      {endpoint_property_spec(property, direction),
       [](Self& self, GValue* value) { get_endpoint_property(self.endpoint(), property, value); },
       [](Self& self, const GValue* value) { set_endpoint_property(self.endpoint(), property, value); }}...};
}

/// The rows to start an element's table with.
template <class Self>
std::vector<Property<Self>> endpoint_properties(Direction direction = Direction::capture) {
  using enum EndpointProperty;
  return endpoint_property_rows<Self, device, device_name, device_fd, flags, io_mode, extra_controls,
                                pixelformat, device_colorimetry, framebuffer>(direction);
}

}  // namespace v4l2color
