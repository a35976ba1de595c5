// SPDX-License-Identifier: LGPL-2.1-or-later
// A command's options, on GLib's parser.
#pragma once

#include <glib.h>

#include <deque>
#include <string>
#include <vector>

#include "commands.h"

namespace v4l2color::cli {

/// All texts must be literals, and each variable must outlive `parse`.
class OptionParser {
 public:
  /// `operands` follows the options in the usage line.
  OptionParser(const char* operands, const char* summary, const char* examples)
      : operands_(operands), summary_(summary), examples_(examples) {}
  ~OptionParser();
  OptionParser(const OptionParser&) = delete;
  OptionParser& operator=(const OptionParser&) = delete;

  void add_flag(const char* name, const char* description, bool& value);
  /// `value` keeps its default unless the option is given.
  void add_text(const char* name, char letter, const char* placeholder, const char* description,
                std::string& value);

  /// Returns the operands, of which there may be `most`. For `--help` it prints the help and exits.
  Arguments parse(const Arguments& arguments, std::size_t most);

  /// Throws a usage error that points to the command's help.
  [[noreturn]] void refuse(const std::string& reason) const;

 private:
  struct Slot {
    bool* flag = nullptr;
    std::string* text = nullptr;
    gboolean given_flag = FALSE;
    gchar* given_text = nullptr;
  };

  const char* operands_;
  const char* summary_;
  const char* examples_;
  std::string command_;
  std::vector<GOptionEntry> entries_;
  std::deque<Slot> slots_;  ///< `entries_` points into it
};

}  // namespace v4l2color::cli
