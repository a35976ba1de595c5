// SPDX-License-Identifier: LGPL-2.1-or-later
// The GObject v4l2colorsrc.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/properties.h"

namespace v4l2color::device_plugin {

class ColorSource;

ColorSource& source_of(gpointer element);

std::vector<gst::Property<ColorSource>> color_source_properties();

void init_uri_handler(gpointer table, gpointer data);

}  // namespace v4l2color::device_plugin
