// SPDX-License-Identifier: LGPL-2.1-or-later
// An INI-style text that keeps every line which is not edited. It knows nothing of what the keys mean.
//
// GKeyFile would refuse the whole text for one bad line, and does not say which line a key is on.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace v4l2color::profile {

/// A line that is neither blank, nor a comment, nor a header. Lines count from 1.
struct Entry {
  std::size_t line = 0;
  std::string key;         ///< as `canonical_key` gives it; of a broken line, its first word
  std::string first_word;  ///< of the key, in lower case
  std::string value;       ///< without quotes and escapes
  std::string comment;     ///< what follows the value, with the spaces before it
  std::string error;       ///< empty unless the line is broken
};

struct Section {
  std::size_t line = 0;  ///< of the header; 0 for the entries that come before any
  std::string name;
  std::string error;         ///< empty unless the header is broken
  bool has_comment = false;  ///< on the header's line
  std::vector<Entry> entries;
};

/// In lower case, with dashes for underscores and spaces.
std::string canonical_key(std::string_view key);

/// A value as it is written: in quotes if it would not otherwise be read back the same.
std::string written_value(std::string_view value);

class Document {
 public:
  /// Takes any bytes. UTF-16 with a byte-order mark becomes UTF-8.
  explicit Document(std::string_view text = {});

  [[nodiscard]] std::string text() const;
  /// Whether it has the byte-order mark of UTF-16, but could not be read as that.
  [[nodiscard]] bool is_broken_utf16() const;
  /// The first holds the entries before any header. An edit invalidates references, but only `remove` changes
  /// the indices.
  [[nodiscard]] const std::vector<Section>& sections() const { return sections_; }

  /// Adds a section at the end, and returns its index.
  std::size_t append(std::string_view name);
  /// Replaces the value of the key's last entry, and keeps that line's comment; or else adds an entry.
  void set(std::size_t section, std::string_view key, std::string_view value);
  /// Removes every entry of the key. Its comment stays, as a line of its own.
  void unset(std::size_t section, std::string_view key);
  /// Removes the header and the entries. Lines of comment stay.
  void remove(std::size_t section);

 private:
  struct Line {
    std::string text;
    std::string ending;  ///< empty for a last line that has none
  };

  void insert_after(std::size_t line, std::string text);
  void erase(std::size_t line);
  void parse();

  std::vector<Line> lines_;
  std::vector<Section> sections_;
};

}  // namespace v4l2color::profile
