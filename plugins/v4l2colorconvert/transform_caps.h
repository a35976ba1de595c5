// The converter's template caps, and its answers to caps queries.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

/// Every convertible layout in system memory, then with any features.
gst::Owned<GstCaps> template_caps();

/// Whether the converter can reach the pixels. Other memory only passes through.
bool is_system_memory(const GstCapsFeatures* features);

/// What one pad can have when the other has `caps`: any format and colorimetry, with all other fields kept.
gst::Owned<GstCaps> transform_caps(const GstCaps* caps);

/// What upstream should try first, given what downstream takes, so that the converter has least to do: the
/// very same caps, then the colorimetry in another format, then the format in another colorimetry. With
/// `trust_labels` false, only the formats.
gst::Owned<GstCaps> preferred_sink_caps(const GstCaps* downstream, bool trust_labels);

/// What downstream should try first: upstream's `video/x-raw` caps, without the fields that only we read.
gst::Owned<GstCaps> preferred_src_caps(const GstCaps* upstream, bool trust_labels);

}  // namespace v4l2color::convert_plugin
