// SPDX-License-Identifier: LGPL-2.1-or-later
// Where the profile files are, and how they are read and changed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "profile/profile_file.h"

namespace v4l2color::profile {

// A `choice` is a value of the source's `profile` property: one of these, or a file's path.
inline constexpr const char* automatic_choice = "auto";
inline constexpr const char* no_choice = "none";

/// The files that are read, in order of authority. For `auto` they are `v4l2color/devices.conf` under
/// `XDG_CONFIG_HOME` and then under each of `XDG_CONFIG_DIRS`.
std::vector<std::string> paths_for(const std::string& choice);

/// Never throws for a file's state: one that cannot be read has a warning. Under `auto`, those that do not
/// exist are left out.
std::vector<ProfileFile> load(const std::string& choice);

/// Changes the groups of one document. Everything else in it stays as it is.
class Editor {
 public:
  explicit Editor(Document& document) : document_(document) {}

  /// Sets a property in the group that has exactly this match. If there is none it is added, under `name`.
  /// Throws `std::invalid_argument` for a bad key or value.
  void set(const Match& match, const std::string& name, const KeyValue& setting);
  /// Takes a property out of the groups with exactly this match, and removes any that holds nothing else.
  void unset(const Match& match, const std::string& key);
  /// These two return the names of the groups that they removed. The second also finds a broken group.
  std::vector<std::string> remove(const std::function<bool(const Group&)>& unwanted);
  std::vector<std::string> remove_named(std::string_view name);

 private:
  [[nodiscard]] std::vector<Group> groups() const;
  std::vector<std::string> remove_sections(const std::vector<std::size_t>& sections);
  [[nodiscard]] std::string unused_name(const std::string& name) const;

  Document& document_;
};

/// Reads the file, runs `change`, and replaces the file in one step if that changed it, which is the result.
/// Others that do the same wait their turn, and `change` may run twice. Throws `std::runtime_error`, and
/// leaves the file as it was, if it cannot be read or written or is of a newer format.
bool edit(const std::string& path, const std::function<void(Editor&)>& change);

}  // namespace v4l2color::profile
