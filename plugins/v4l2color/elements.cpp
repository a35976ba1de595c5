// SPDX-License-Identifier: LGPL-2.1-or-later
#include "elements.h"

namespace v4l2color::device_plugin {

gboolean register_device_elements(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(v4l2colorsrc, plugin) && GST_ELEMENT_REGISTER(v4l2colorsink, plugin) &&
         GST_DEVICE_PROVIDER_REGISTER(v4l2colordeviceprovider, plugin);
}

}  // namespace v4l2color::device_plugin
