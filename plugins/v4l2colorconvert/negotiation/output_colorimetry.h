// SPDX-License-Identifier: LGPL-2.1-or-later
// The rules that fill in what downstream's caps leave open of the output's colorimetry.
#pragma once

#include <span>
#include <string>

#include "negotiation/consumers.h"
#include "negotiation/input.h"
#include "negotiation/needs.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

struct OutputColorimetry {
  color::Colorimetry colorimetry;
  std::string rule;  ///< for the log; empty if the input's colorimetry and downstream's caps decide alone
  /// `gamma-mode=none` or `primaries-mode=none` kept a rule from changing the curve or the primaries.
  bool held_back_by_mode = false;
  PlainOutput plain = {};
};

/// If a request states either, no rule changes the curve or the primaries.
bool states_transfer_or_primaries(const color::Colorimetry& requested);

/// `requested` with its unknown fields filled in for pictures of `output`.
OutputColorimetry choose_colorimetry(const Input& input, const gst::FrameFormat& output,
                                     const color::Colorimetry& requested, std::span<const Consumer> consumers,
                                     const Settings& settings);

}  // namespace v4l2color::convert_plugin
