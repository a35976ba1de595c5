// SPDX-License-Identifier: LGPL-2.1-or-later
// TV standards as a GObject enum.
#pragma once

#include <glib-object.h>

namespace v4l2color::device_plugin {

/// Its values are `V4L2_STD_*`, under v4l2src's names.
GType tv_norm_type();

}  // namespace v4l2color::device_plugin
