// SPDX-License-Identifier: LGPL-2.1-or-later
#include "terminal.h"

#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <set>
#include <sstream>
#include <utility>

#include "gst/owned.h"

namespace v4l2color::cli {

void complain(const std::string& text) {
  show_progress("");
  std::cerr << "v4l2color: " << text << '\n';
}

void warn_once(const std::string& text) {
  static std::set<std::string> written;
  if (written.insert(text).second) complain("warning: " + text);
}

void show_progress(const std::string& text) {
  static std::size_t shown = 0;
  if (isatty(STDERR_FILENO) == 0 || (shown == 0 && text.empty())) return;
  std::cerr << '\r' + std::string(std::exchange(shown, text.size()), ' ') + '\r' + text;
}

std::string wrapped(const std::string& text, const std::string& indent) {
  constexpr std::size_t columns = 79;
  std::istringstream words(text);
  std::string lines;
  std::string line = indent;
  for (std::string word; words >> word;) {
    if (line != indent && line.size() + 1 + word.size() > columns)
      lines += std::exchange(line, indent) + '\n';
    line += (line == indent ? "" : " ") + word;
  }
  return lines + line + '\n';
}

std::string shell_word(const std::string& text) {
  const bool plain = std::ranges::all_of(text, [](char letter) {
    return g_ascii_isalnum(letter) || std::string_view("-_./:,=+@%").find(letter) != std::string_view::npos;
  });
  return plain && !text.empty() ? text : gst::take_string(g_shell_quote(text.c_str()));
}

}  // namespace v4l2color::cli
