// SPDX-License-Identifier: LGPL-2.1-or-later
// Positions in the picture, in metas and navigation events, across a change of size. As in videoconvertscale,
// borders do not move them.
#pragma once

#include <gst/gst.h>

#include "gst/layout_caps.h"

namespace v4l2color::convert_plugin {

/// If the size changes and `meta` depends on it, gives `output` a scaled one, where its kind knows how, and
/// returns true.
bool scale_meta(GstBuffer* input, GstMeta& meta, GstBuffer* output, const gst::FrameFormat& from,
                const gst::FrameFormat& to);

/// Takes an event, and returns it with any pointer position moved from one picture to the other.
GstEvent* scale_navigation(GstEvent* event, const gst::FrameFormat& from, const gst::FrameFormat& to);

}  // namespace v4l2color::convert_plugin
