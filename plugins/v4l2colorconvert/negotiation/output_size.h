// SPDX-License-Identifier: LGPL-2.1-or-later
// The output's size, pixel aspect ratio and borders, for the element that scales. They are
// videoconvertscale's.
#pragma once

#include <gst/gst.h>

#include "convert/picture.h"
#include "gst/owned.h"
#include "negotiation/input.h"

namespace v4l2color::convert_plugin {

/// `peer_caps` with the size and the pixel aspect ratio of each structure fixed. The picture keeps its shape
/// if it can: by its pixel aspect ratio, or else by its width, or else by its height. Throws if the numbers
/// overflow.
gst::Owned<GstCaps> with_fixed_sizes(const Input& input, const GstCaps* peer_caps);

/// What must be left around the picture for it to keep its shape within fixed `output` caps.
convert::Borders borders_for(const Input& input, const GstStructure* output, const pixel::Layout& layout);

}  // namespace v4l2color::convert_plugin
