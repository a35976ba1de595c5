// SPDX-License-Identifier: LGPL-2.1-or-later
// What the plugin holds. A program that links it statically registers all of it, or one part with
// `GST_ELEMENT_REGISTER(v4l2colorsrc, nullptr)` and the like.
#pragma once

#include <gst/gst.h>

namespace v4l2color::device_plugin {

GST_ELEMENT_REGISTER_DECLARE(v4l2colorsrc)
GST_ELEMENT_REGISTER_DECLARE(v4l2colorsink)
GST_DEVICE_PROVIDER_REGISTER_DECLARE(v4l2colordeviceprovider)

/// `plugin` may be null.
gboolean register_device_elements(GstPlugin* plugin);

}  // namespace v4l2color::device_plugin
