// The GObject v4l2colorsrc.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/properties.h"

namespace v4l2color::device_plugin {

class ColorSource;

GType color_source_type();
ColorSource& source_of(gpointer element);

std::vector<gst::Property<ColorSource>> color_source_properties();
/// GstURIHandler, GstColorBalance and GstVideoOrientation.
void add_color_source_interfaces(GType type);

}  // namespace v4l2color::device_plugin
