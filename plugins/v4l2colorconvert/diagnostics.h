// SPDX-License-Identifier: LGPL-2.1-or-later
// What the element logs about a negotiation.
#pragma once

#include <gst/gst.h>

#include "frames/conversion.h"
#include "negotiation/choice.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

/// The input, the output and the plan, and a warning for each property that is set to no effect.
/// `conversion` is null for input that only passes through.
void log_negotiation(GstObject* element, const Settings& settings, const Input& input, const Choice& choice,
                     const Conversion* conversion);

}  // namespace v4l2color::convert_plugin
