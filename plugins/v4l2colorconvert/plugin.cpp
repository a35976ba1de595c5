// SPDX-License-Identifier: LGPL-2.1-or-later
#include "element.h"

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(v4l2colorconvert, plugin) &&
         GST_ELEMENT_REGISTER(v4l2colorconvertscale, plugin);
}

// GStreamer's macro casts the description to a mutable string.
#pragma GCC diagnostic ignored "-Wcast-qual"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, v4l2colorconvert,
                  "Exact conversion of pixel format and colorimetry", plugin_init, VERSION, "LGPL",
                  PACKAGE_NAME, PACKAGE_ORIGIN)
