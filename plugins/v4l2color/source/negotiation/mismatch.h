// SPDX-License-Identifier: LGPL-2.1-or-later
// Says why the device and downstream have no mode in common, and what would help.
#pragma once

#include <gst/gst.h>

#include <string>

#include "source/settings.h"

namespace v4l2color::device_plugin {

/// What would let the converter change the device's frames, such as "put v4l2colorconvert after the source".
std::string converter_remedy(const Neighbours& downstream);
/// With a capital letter.
std::string as_sentence(std::string words);
/// Whether v4l2colorconvert makes raw video of it.
bool converter_reads(const pixel::Layout& layout);
/// For example `YUYV 640x480 at 29.97 fps`; without a rate if that is 0.
std::string mode_name(std::uint32_t fourcc, v4l2::Size size, double rate);

// Each text below completes "Device X ...".

/// No listed mode suits `peer`: names the format, the size or the rate, and the nearest modes.
std::string explain_no_mode(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer);

/// The driver answered `request` with the format `held`: names the fields that `peer` does not accept.
std::string explain_reply(const v4l2::Format& request, const GstCaps* held, const GstCaps* peer,
                          const Neighbours& downstream);

}  // namespace v4l2color::device_plugin
