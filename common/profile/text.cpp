// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/text.h"

#include <array>
#include <charconv>

#include "gst/owned.h"

namespace v4l2color::profile {
namespace {

/// The last three are a no-break space, a zero-width space and a byte-order mark.
constexpr auto spaces =
    std::to_array<std::string_view>({" ", "\t", "\r", "\n", "\f", "\v", "\u00A0", "\u200B", "\uFEFF"});

/// Drivers cut names off in the middle of a character, so each run of valid UTF-8 is folded on its own.
std::string folded(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const char* end = nullptr;
    g_utf8_validate_len(text.data(), text.size(), &end);
    const auto valid = end - text.data();
    result += valid > 0 ? gst::take_string(g_utf8_casefold(text.data(), valid)) : std::string(1, text[0]);
    text.remove_prefix(valid > 0 ? valid : 1);
  }
  return result;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

bool same_name(std::string_view a, std::string_view b) { return folded(trimmed(a)) == folded(trimmed(b)); }

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const gunichar character = g_utf8_get_char_validated(text.data(), static_cast<gssize>(text.size()));
    const bool shown = g_unichar_validate(character) != FALSE && g_unichar_isprint(character) != FALSE;
    const std::size_t length = shown ? g_unichar_to_utf8(character, nullptr) : 1;
    result += shown ? std::string(text.substr(0, length))
                    : gst::take_string(g_strdup_printf("\\x%02x", static_cast<unsigned char>(text[0])));
    text.remove_prefix(length);
  }
  return result;
}

std::optional<std::uint32_t> whole_number(std::string_view text, int base) {
  std::uint32_t number = 0;
  const auto result = std::from_chars(text.data(), text.data() + text.size(), number, base);
  if (result.ec != std::errc{} || result.ptr != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace v4l2color::profile
