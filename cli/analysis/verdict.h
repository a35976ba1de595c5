// SPDX-License-Identifier: LGPL-2.1-or-later
// Whether a label is true, in words for the user.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/finding.h"

namespace v4l2color::cli {

enum class Answer : std::uint8_t { right, wrong, unknown };

struct Verdict {
  Answer answer = Answer::unknown;
  /// With a fault the answer is `wrong`, and there is no correction.
  Fault fault = Fault::none;
  std::optional<color::Colorimetry> truth;  ///< empty if no label is known to be true
  std::string correction;                   ///< a value of `assume-colorimetry`, or empty
  std::string summary;                      ///< one sentence
  std::vector<std::string> evidence;
  std::string advice;  ///< what to do next
};

Verdict judge(const color::Colorimetry& label, const Finding& finding);

/// As `--json` spells them.
std::string_view name(Answer answer);
std::string_view name(Fault fault);

}  // namespace v4l2color::cli
