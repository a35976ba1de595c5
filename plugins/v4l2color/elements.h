// What the plugin holds. Tests link it directly, to put a driver of their own behind the seam.
#pragma once

#include <gst/gst.h>

namespace v4l2color::device_plugin {

/// `plugin` may be null.
gboolean register_device_elements(GstPlugin* plugin);

}  // namespace v4l2color::device_plugin
