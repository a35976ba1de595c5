// SPDX-License-Identifier: LGPL-2.1-or-later
// What the program writes beside its results.
#pragma once

#include <string>

namespace v4l2color::cli {

/// Writes `v4l2color: TEXT` to standard error.
void complain(const std::string& text);
/// Likewise as a warning, unless the same text has been written before.
void warn_once(const std::string& text);

/// Replaces the line of progress on standard error, if that is a terminal. The empty text erases it.
void show_progress(const std::string& text);

/// Breaks a text into lines that fit a terminal, each of which begins with `indent`.
std::string wrapped(const std::string& text, const std::string& indent = "");

/// In quotes if a shell would not otherwise take it as one word.
std::string shell_word(const std::string& text);

}  // namespace v4l2color::cli
