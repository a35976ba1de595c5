// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/profile_file.h"

#include <algorithm>
#include <stdexcept>

#include "profile/text.h"

namespace v4l2color::profile {
namespace {

constexpr std::string_view own_section = "v4l2color";
constexpr std::string_view version_key = "version";

/// Whether one letter added, dropped or changed makes `word` of `typed`.
bool is_one_letter_off(std::string_view typed, std::string_view word) {
  const auto same = std::ranges::mismatch(typed, word).in1 - typed.begin();
  typed.remove_prefix(same);
  word.remove_prefix(same);
  const auto rest = [](std::string_view text) { return text.substr(text.empty() ? 0 : 1); };
  return typed != word && (rest(typed) == word || typed == rest(word) || rest(typed) == rest(word));
}

/// The condition that an entry with another key was probably meant to be, or empty.
std::string_view mistyped_condition(const Entry& entry) {
  if (Match::has_key(entry.first_word)) return entry.first_word;
  for (const std::string_view key : {"serial", "input", "fourcc"}) {
    if (is_one_letter_off(entry.key, key)) return key;
  }
  return {};
}

class FileReader {
 public:
  explicit FileReader(const std::string& path) : file_{.path = path} {}

  ProfileFile read(const Document& document) && {
    if (document.is_broken_utf16()) {
      warn(0, "the text is marked as UTF-16, but is not valid", "The file is neither used nor changed.");
      file_.understood = false;
      return std::move(file_);
    }
    for (const Section& section : document.sections()) {
      if (holds_version(section) && !read_version(section)) return std::move(file_);
    }
    for (std::size_t index = 0; index < document.sections().size(); ++index) {
      const Section& section = document.sections()[index];
      if (!section.error.empty()) {
        warn(section.line, section.error, "The group is ignored.");
      } else if (holds_version(section) && !has_match_key(section)) {
        read_preamble(section);
      } else {
        read_group(section, index);
      }
    }
    return std::move(file_);
  }

 private:
  static bool has_match_key(const Section& section) {
    return std::ranges::any_of(section.entries, [](const Entry& entry) { return Match::has_key(entry.key); });
  }

  [[nodiscard]] std::string sentence(std::size_t line, const std::string& what, std::string_view so) const {
    return to_string(Origin{file_.path, line}) + ": " + what + ". " + std::string(so);
  }

  void warn(std::size_t line, const std::string& what, std::string_view so = "The line is ignored.") {
    file_.warnings.push_back(sentence(line, what, so));
  }

  void note_unknown(const Section& section, const Entry& entry) {
    if (entry.key == version_key && holds_version(section)) return;
    file_.unknown_keys.push_back(
        sentence(entry.line, "the key \"" + printable(entry.key) + "\" is unknown", "It has no effect."));
  }

  bool read_version(const Section& section) {
    for (const Entry& entry : section.entries) {
      if (entry.key != version_key) continue;
      file_.states_version = true;
      std::string_view text = trimmed(entry.value);
      if (text.ends_with(".0")) text.remove_suffix(2);
      const auto version = entry.error.empty() ? whole_number(text) : std::nullopt;
      if (version && *version <= format_version) continue;
      warn(entry.line,
           version ? "the format is version " + std::to_string(*version) + ", and this release knows only " +
                         std::to_string(format_version)
                   : "the format's version must be a whole number, as in version = 1",
           "The file is neither used nor changed.");
      file_.understood = false;
      return false;
    }
    return true;
  }

  void read_preamble(const Section& section) {
    for (const Entry& entry : section.entries) {
      if (!entry.error.empty()) {
        warn(entry.line, entry.error);
      } else if (is_property(entry.key)) {
        warn(entry.line, entry.key + " must be in the group of a device");
      } else {
        note_unknown(section, entry);
      }
    }
  }

  /// A group that lost a condition would reach other devices or formats, so it is all or nothing.
  std::optional<Match> read_match(const Section& section) {
    Match match;
    for (const Entry& entry : section.entries) {
      if (!Match::has_key(entry.key)) {
        const std::string_view meant = mistyped_condition(entry);
        if (meant.empty()) continue;
        warn(entry.line, "this looks like a condition, but is not " + std::string(meant) + " = VALUE",
             "The group is ignored.");
        return std::nullopt;
      }
      try {
        if (!entry.error.empty()) throw std::invalid_argument(entry.error);
        const Match before = match;
        match.set(entry.key, entry.value);
        if (match.entries().size() == before.entries().size() && match != before)
          throw std::invalid_argument("the group has another " + entry.key + " already");
      } catch (const std::invalid_argument& error) {
        warn(entry.line, error.what(), "The group is ignored.");
        return std::nullopt;
      }
    }
    return match;
  }

  void read_group(const Section& section, std::size_t index) {
    const std::optional<Match> match = read_match(section);
    if (!match) return;
    const std::size_t line = section.line > 0 ? section.line : section.entries.front().line;
    if (!match->names_a_device()) {
      // A group with none of our keys is somebody's notes, or all commented out.
      if (has_match_key(section) ||
          std::ranges::any_of(section.entries, [](const Entry& entry) { return is_property(entry.key); })) {
        warn(line, "the group names no device: give it usb, or driver and card", "It is ignored.");
      }
      return;
    }
    Group group{.name = section.name, .origin = {file_.path, line}, .section = index, .match = *match};
    for (const Entry& entry : section.entries) {
      if (!entry.error.empty()) {
        warn(entry.line, entry.error);
      } else if (is_property(entry.key)) {
        read_setting(entry, group);
      } else if (!Match::has_key(entry.key)) {
        note_unknown(section, entry);
      }
    }
    file_.groups.push_back(std::move(group));
  }

  void read_setting(const Entry& entry, Group& group) {
    if (trimmed(entry.value).empty()) return;
    try {
      Setting setting{
          entry.key, checked_value(entry.key, entry.value, group.match), {file_.path, entry.line}};
      if (const Setting* earlier = group.find(entry.key);
          earlier != nullptr && !same_name(earlier->value, setting.value)) {
        warn(earlier->origin.line, entry.key + " is given again on line " + std::to_string(entry.line));
      }
      std::erase_if(group.settings, [&](const Setting& other) { return other.key == entry.key; });
      group.settings.push_back(std::move(setting));
    } catch (const std::invalid_argument& error) {
      warn(entry.line, error.what());
    }
  }

  ProfileFile file_;
};

}  // namespace

bool holds_version(const Section& section) {
  return section.line == 0 || same_name(section.name, own_section);
}

std::string to_string(const Origin& origin) {
  return printable(origin.path) + (origin.line > 0 ? ":" + std::to_string(origin.line) : "");
}

const Setting* Group::find(std::string_view key) const {
  const auto found = std::ranges::find(settings, key, &Setting::key);
  return found != settings.end() ? &*found : nullptr;
}

ProfileFile interpret(const Document& document, const std::string& path) {
  return FileReader(path).read(document);
}

void add_version(Document& document) {
  document.set(document.append(own_section), version_key, std::to_string(format_version));
}

}  // namespace v4l2color::profile
