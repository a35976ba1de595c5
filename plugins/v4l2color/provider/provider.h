// The GObject v4l2colordeviceprovider.
#pragma once

#include <gst/gst.h>

namespace v4l2color::device_plugin {

/// With no rank, unless the user opts in through the environment. `plugin` may be null.
gboolean register_device_provider(GstPlugin* plugin);

}  // namespace v4l2color::device_plugin
