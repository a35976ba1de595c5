// SPDX-License-Identifier: LGPL-2.1-or-later
#include "elements.h"

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, v4l2color,
                  "Video4Linux2 devices with exact colorimetry",
                  v4l2color::device_plugin::register_device_elements, VERSION, "LGPL", PACKAGE_NAME,
                  PACKAGE_ORIGIN)
