// SPDX-License-Identifier: LGPL-2.1-or-later
// The last step of a negotiation: the output for an input and its consumers. It looks at no pad.
#pragma once

#include <gst/gst.h>

#include <string>
#include <vector>

#include "convert/picture.h"
#include "gst/owned.h"
#include "negotiation/consumers.h"
#include "negotiation/input.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

struct Choice {
  gst::Owned<GstCaps> caps;  ///< fixed, and in downstream's spelling
  /// The pictures of those caps, which may have 0 for a field that this knows. Empty for opaque input.
  VideoInfo video = {};
  convert::Options options = {};  ///< with the intent
  /// What is likely to give a picture that the user does not expect, for the bus.
  std::vector<std::string> warnings = {};
  std::string reason = {};         ///< for the log: the rules that chose the output
  std::string intent_reason = {};  ///< likewise; empty if the property decides
  bool held_back_by_mode = false;  ///< as in `OutputColorimetry`
};

/// `peer_caps` are those of `transform_caps` that downstream takes. `current` is the choice in force, if any.
/// Throws, with a message for the user, if there is no possible output.
Choice choose(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
              const Settings& settings, const Choice* current = nullptr);

}  // namespace v4l2color::convert_plugin
