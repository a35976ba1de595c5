// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's HDR10 controls as the caps fields `content-light-level` and `mastering-display-info`.
#pragma once

#include <gst/gst.h>

#include "v4l2/hdr_metadata.h"

namespace v4l2color::device_plugin {

/// Adds the fields that `structure` lacks and for which the driver has figures.
void add_hdr_fields(GstStructure* structure, const v4l2::HdrMetadata& metadata);

/// A field that is absent, does not parse or holds only zeros gives an empty part.
v4l2::HdrMetadata hdr_metadata_in(const GstStructure* structure);

}  // namespace v4l2color::device_plugin
