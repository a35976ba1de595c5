// What the element tells the user about a negotiation, in the log and on the bus.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "conversion.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

struct Negotiated {
  const Conversion& conversion;
  const Settings& settings;
  const GstStructure* input_caps;
  const GstStructure* output_caps;
  bool mode_kept_light;  ///< as in `OutputColorimetry`
};

/// The input, and where its colorimetry came from.
std::string describe_input(const Negotiated& negotiated);
/// The steps and kernels, and the intent.
std::string describe_plan(const Negotiated& negotiated);

/// A line for each property that is not at its default but can change nothing here.
std::vector<std::string> ineffective_properties(const Negotiated& negotiated);

/// Texts for the bus: what is likely to give a picture that the user does not expect.
std::vector<std::string> warnings_for(const Negotiated& negotiated);

}  // namespace v4l2color::convert_plugin
