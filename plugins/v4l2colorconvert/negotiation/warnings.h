// SPDX-License-Identifier: LGPL-2.1-or-later
// What is likely to give a picture that the user does not expect.
#pragma once

#include <string>
#include <vector>

#include "negotiation/output_format.h"

namespace v4l2color::convert_plugin {

/// Texts for the bus, the input's own first.
std::vector<std::string> warnings_for(const Input& input, const Consumers& consumers, const Output& output,
                                      const convert::Options& options, const Settings& settings);

}  // namespace v4l2color::convert_plugin
