// The GObject v4l2colorsink.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/properties.h"

namespace v4l2color {

class ColorSink;

GType color_sink_type();
std::vector<Property<ColorSink>> color_sink_properties();

}  // namespace v4l2color
