// SPDX-License-Identifier: LGPL-2.1-or-later
// Buffer pools on both sides of the converter, and the metas that cross it.
#pragma once

#include <gst/gst.h>

#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

/// Leaves first in downstream's answer a pool for `format`: downstream's own if it can be used, else a new
/// one.
void choose_pool(GstQuery* answer, const gst::FrameFormat& format);

/// Offers upstream a pool, aligned memory and `GstVideoMeta`.
void propose_pool(GstQuery* query);

bool lists_video_meta(GstQuery* answer);

/// Whether a kind of meta still holds once the pixels are in other memory and other colours.
bool survives_conversion(GType api);

}  // namespace v4l2color::convert_plugin
