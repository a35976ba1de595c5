// SPDX-License-Identifier: LGPL-2.1-or-later
// What an output device keeps, as caps.
#pragma once

#include <gst/gst.h>

#include <span>

#include "gst/owned.h"
#include "v4l2/catalog.h"

namespace v4l2color::device_plugin {

/// The device's `formats`, the current one first and the `last_resort` ones last, with the colorimetries that
/// the driver says it would keep; with none if it keeps any. A colorimetry that `filter` names is tried by
/// its meaning and answered in its spelling. If that leaves nothing, colour is disregarded, so that setting
/// the caps can say what is wrong. Changes nothing on the device.
gst::Owned<GstCaps> probe_output_caps(const v4l2::Device& device, v4l2::Catalog& catalog,
                                      std::span<const v4l2::ListedFormat> formats, GstCaps* filter);

}  // namespace v4l2color::device_plugin
