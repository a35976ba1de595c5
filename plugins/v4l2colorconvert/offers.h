// The caps that the converter offers its peers, and their order.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

/// Every convertible layout in system memory, then with any features.
gst::Owned<GstCaps> template_caps();

/// Whether the converter can reach the pixels. Other memory only passes through.
bool is_system_memory(const GstCapsFeatures* features);

/// What one side can be when the other is `caps`: the same, but for the format and the colour.
gst::Owned<GstCaps> convertible_caps(const GstCaps* caps);

/// What upstream should try first, given what downstream takes, so that the converter has least to do: the
/// very same caps, then the colorimetry in another format, then the format in another colorimetry. With
/// `ask_for_color` false, only the formats.
gst::Owned<GstCaps> preferred_input(const GstCaps* downstream, bool ask_for_color);

/// What downstream should try first: the plain caps of what upstream has.
gst::Owned<GstCaps> preferred_output(const GstCaps* upstream, bool labels_hold);

}  // namespace v4l2color::convert_plugin
