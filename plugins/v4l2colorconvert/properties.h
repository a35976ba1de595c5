// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties of v4l2colorconvert, as gst-inspect shows them.
#pragma once

#include <vector>

#include "color_convert.h"
#include "gst/properties.h"

namespace v4l2color::convert_plugin {

std::vector<gst::Property<ColorConvert>> color_convert_properties();

}  // namespace v4l2color::convert_plugin
