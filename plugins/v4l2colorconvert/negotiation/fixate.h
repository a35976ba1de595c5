// Fixates the source pad's caps: of the outputs that downstream takes, the one that loses least.
#pragma once

#include <gst/gst.h>

#include <string>

#include "gst/owned.h"
#include "negotiation/output_colorimetry.h"
#include "video_info.h"

namespace v4l2color::convert_plugin {

struct Fixation {
  VideoInfo output;
  gst::Owned<GstCaps> caps;  ///< fixed, and in downstream's spelling
  /// Whether downstream's caps state the curve or the primaries.
  bool light_is_stated = false;
  bool mode_kept_light = false;  ///< as in `OutputColorimetry`
  std::string reason;            ///< for the log: the rules that chose it
};

/// `input_caps` are what `input` was read from. `allowed` is downstream's answer to `transform_caps`. Throws,
/// with a message for the user, if nothing in `allowed` is a possible output.
Fixation fixate_output(const VideoInfo& input, const GstStructure* input_caps, const GstCaps* allowed,
                       const OutputContext& context);

}  // namespace v4l2color::convert_plugin
