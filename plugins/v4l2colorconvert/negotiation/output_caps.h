// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a chosen output as fixed caps.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"
#include "negotiation/output_format.h"

namespace v4l2color::convert_plugin {

/// In downstream's spelling. `peer_caps` are those that `output` was chosen from.
gst::Owned<GstCaps> output_caps(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
                                const Output& output);

/// Structure `index` of `peer_caps` in this format. A field that the input lacks takes GStreamer's default,
/// not the first value of downstream's range or list.
gst::Owned<GstCaps> caps_in_format(const GstCaps* peer_caps, guint index, const pixel::Layout& layout);

}  // namespace v4l2color::convert_plugin
