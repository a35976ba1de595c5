// SPDX-License-Identifier: LGPL-2.1-or-later
// The colorimetries that a stock V4L2 sink or encoder lists.
//
// Their lists start with an entry that states only the range, `2:0:0:0`. A device that is given it takes the
// frames for Rec. 709, so unlike a user's partial label it does not mean "any matrix".
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "device/neighbours.h"
#include "gst/color_caps.h"
#include "v4l2/format.h"

namespace v4l2color::device_plugin {

/// Whether `peer` is such a list: the device is among the `neighbours`, or the caps have a range alone beside
/// a whole label, as only a probe's do.
bool is_device_list(const GstCaps* peer, const Neighbours& neighbours);

/// Whether a device would take pictures of `layout` for BT.709 under this entry of its list.
bool implies_bt709(const gst::ColorRequest& entry, const pixel::Layout& layout);

/// What to ask the capture driver for, best first: the whole labels among `entries`, and then BT.709's
/// matrix. There are at most `most`.
std::vector<color::Colorimetry> colors_for_device(const std::vector<gst::ColorRequest>& entries,
                                                  const pixel::Layout& layout, std::size_t most);

/// For pictures with this `label` that go out under an `entry` that implies BT.709. Completes "Device X ...";
/// empty if they are BT.709.
std::string matrix_warning(const v4l2::Format& format, const color::Colorimetry& label,
                           const gst::ColorRequest& entry);

}  // namespace v4l2color::device_plugin
