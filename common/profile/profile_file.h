// SPDX-License-Identifier: LGPL-2.1-or-later
// The groups of one profile file, and what is wrong with it.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "profile/document.h"
#include "profile/values.h"

namespace v4l2color::profile {

/// The newest format that this code reads, and the one that it writes.
inline constexpr unsigned format_version = 1;

/// A place in a file. Line 0 stands for the whole file.
struct Origin {
  std::string path;
  std::size_t line = 0;

  bool operator==(const Origin&) const = default;
};

/// `/etc/xdg/v4l2color/devices.conf:12`.
std::string to_string(const Origin& origin);

/// A checked value of a property.
struct Setting {
  std::string key;
  std::string value;
  Origin origin;

  bool operator==(const Setting&) const = default;
};

struct Group {
  std::string name;
  Origin origin;
  std::size_t section = 0;  ///< its index in the document
  Match match;
  std::vector<Setting> settings;  ///< one for each key

  [[nodiscard]] const Setting* find(std::string_view key) const;
};

struct ProfileFile {
  std::string path;
  std::vector<Group> groups;  ///< those whose match is sound, in the file's order
  /// A sentence for each broken line, which begins with the file and the line.
  std::vector<std::string> warnings;
  /// Likewise for keys that this version does not know. They do no harm, but may be misspelt.
  std::vector<std::string> unknown_keys;
  bool states_version = false;
  /// False if it is of a newer format or could not be read. It then has no groups, and one warning.
  bool understood = true;
};

/// The version stands in `[v4l2color]`, or before any header.
bool holds_version(const Section& section);

/// Never throws for what the document holds.
ProfileFile interpret(const Document& document, const std::string& path);

/// Adds the group that states `format_version`.
void add_version(Document& document);

}  // namespace v4l2color::profile
