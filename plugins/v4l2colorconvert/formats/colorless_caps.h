// Formats whose colour the converter leaves alone: Bayer, which it only unpacks or brings to another depth,
// and those that it cannot read, which pass through.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>

#include "gst/owned.h"
#include "video_info.h"

namespace v4l2color::convert_plugin {

/// Whether the structure allows a format whose colour the converter can change.
bool allows_convertible(const GstStructure* structure);
/// Whether fixed caps are Bayer data of a known layout.
bool is_bayer(const GstStructure* structure);

/// What the other pad can have for those formats of `caps`, in system memory.
gst::Owned<GstCaps> transform_colorless_caps(const GstCaps* caps);

/// The samples count as full-range grey, so a change of depth keeps black and white.
VideoInfo read_bayer_info(const GstStructure* structure);
/// The `video/x-bayer` format of the input's depth, or else the next deeper, or else the deepest. Throws if
/// `allowed` is empty.
gst::Owned<GstCaps> fixate_bayer(const GstStructure* input, const GstCaps* allowed);

/// For fixed caps of such a format that downstream does not take: a message that names it.
std::optional<std::string> describe_colorless(const GstStructure* structure);

}  // namespace v4l2color::convert_plugin
