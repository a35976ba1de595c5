// SPDX-License-Identifier: LGPL-2.1-or-later
// Of the outputs that downstream takes, the one that loses least.
#pragma once

#include <gst/gst.h>

#include <string>

#include "gst/color_caps.h"
#include "negotiation/output_colorimetry.h"

namespace v4l2color::convert_plugin {

struct Output {
  VideoInfo video;
  OutputColorimetry colorimetry;
  /// The entry of downstream's caps that it answers: its structure, its colorimetry and its siting.
  guint structure_index = 0;
  gst::ColorRequest request;
  std::string site_spelling = {};
  /// Whether that entry is one of a V4L2 device's list, and not something that the user asked for.
  bool from_device_list = false;
  std::string reason = {};  ///< for the log: the rules that chose it
};

/// For raw or decoded input. `peer_caps` are plain caps. Throws, with a message for the user, if nothing in
/// them is a possible output.
Output best_output(const Input& input, const Consumers& consumers, const GstCaps* peer_caps,
                   const Settings& settings);

/// The value for a `premultiplied-alpha` field of downstream's: the input's if it is allowed.
bool choose_premultiplied(const VideoInfo& input, const GstStructure* allowed);

}  // namespace v4l2color::convert_plugin
