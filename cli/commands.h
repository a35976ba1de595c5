// SPDX-License-Identifier: LGPL-2.1-or-later
// The program's commands. Each parses its own arguments, of which the first is its name, and throws `Failure`
// or any library's error.
#pragma once

#include <string>
#include <vector>

#include "failure.h"

namespace v4l2color::cli {

using Arguments = std::vector<std::string>;

Exit run_info(const Arguments& arguments);
Exit run_chart(const Arguments& arguments);
Exit run_identify(const Arguments& arguments);
Exit run_compare(const Arguments& arguments);
Exit run_profile(const Arguments& arguments);

}  // namespace v4l2color::cli
