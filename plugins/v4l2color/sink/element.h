// SPDX-License-Identifier: LGPL-2.1-or-later
// The GObject v4l2colorsink.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/properties.h"

namespace v4l2color::device_plugin {

class ColorSink;

std::vector<gst::Property<ColorSink>> color_sink_properties();

}  // namespace v4l2color::device_plugin
