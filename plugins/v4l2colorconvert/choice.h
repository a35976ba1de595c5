// Picks the output that loses least, of those that downstream takes.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"
#include "stream.h"

namespace v4l2color::convert_plugin {

struct Choice {
  Stream output;
  gst::Owned<GstCaps> caps;  ///< fixed, and in downstream's spelling
};

/// `input_caps` are what `input` was read from. `allowed` is downstream's answer to `convertible_caps`;
/// choosing again from a choice's own caps gives the same choice. Throws, with a message for the user, if
/// nothing in `allowed` makes sense.
Choice choose_output(const Stream& input, const GstStructure* input_caps, const GstCaps* allowed);

}  // namespace v4l2color::convert_plugin
