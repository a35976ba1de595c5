// SPDX-License-Identifier: LGPL-2.1-or-later
// Text as people type it, and as devices name themselves.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace v4l2color::profile {

/// Without the spaces at its ends, including the invisible ones that come with pasted text.
std::string_view trimmed(std::string_view text);

/// Whether two names differ only in letter case, or in the spaces at their ends.
bool same_name(std::string_view a, std::string_view b);

/// Valid UTF-8 on one line: every byte that is not part of a printable character becomes `\xNN`.
std::string printable(std::string_view text);

/// Empty unless all of `text` is digits.
std::optional<std::uint32_t> whole_number(std::string_view text, int base = 10);

}  // namespace v4l2color::profile
