// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/document.h"

#include <algorithm>
#include <array>

#include "gst/owned.h"
#include "profile/text.h"

namespace v4l2color::profile {
namespace {

struct Quotes {
  std::string_view open;
  std::string_view close;
};

constexpr auto quote_pairs =
    std::to_array<Quotes>({{"\"", "\""}, {"'", "'"}, {"\u201C", "\u201D"}, {"\u2018", "\u2019"}});

bool is_utf16(std::string_view text) { return text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF"); }

/// Text that is not valid stays as it is. `g_convert` would need the C library's modules, which small systems
/// lack.
std::string as_utf8(std::string_view text) {
  if (!is_utf16(text) || text.size() % 2 != 0) return std::string(text);
  const std::size_t high = text.starts_with('\xFE') ? 0 : 1;
  const auto byte = [&](std::size_t at) { return static_cast<unsigned char>(text[at]); };
  std::vector<gunichar2> units;
  for (std::size_t at = 2; at < text.size(); at += 2)
    units.push_back(byte(at + high) << 8 | byte(at + 1 - high));
  const auto length = static_cast<glong>(units.size());
  units.push_back(0);
  glong read = 0;
  const gst::Owned<gchar> converted(g_utf16_to_utf8(units.data(), length, &read, nullptr, nullptr));
  return converted && read == length ? std::string(converted.get()) : std::string(text);
}

bool is_comment(std::string_view text) { return text.starts_with('#') || text.starts_with(';'); }

/// A `#` or `;` after a space starts a comment, but not in quotes, nor in a name such as `Capture #2`.
std::size_t comment_start(std::string_view text) {
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') quoted = !quoted;
    const std::string_view before = text.substr(0, i);
    const bool after_space = before.ends_with(' ') || before.ends_with('\t') || before.ends_with("\u00A0");
    const bool before_digit = i + 1 < text.size() && g_ascii_isdigit(text[i + 1]);
    if (!quoted && after_space && !before_digit && is_comment(text.substr(i))) return i;
  }
  return text.size();
}

/// Takes one character from the start of `text`, or one of the escapes `\\`, `\"` and `\xNN`.
char take_character(std::string_view& text) {
  const bool hex = text.size() >= 4 && (text.starts_with("\\x") || text.starts_with("\\X"));
  const auto code = hex ? whole_number(text.substr(2, 2), 16) : std::nullopt;
  const std::size_t length = code ? 4 : text.starts_with("\\\\") || text.starts_with("\\\"") ? 2 : 1;
  const char character = code ? static_cast<char>(*code) : text[length - 1];
  text.remove_prefix(length);
  return character;
}

void read_quoted(std::string_view text, const Quotes& quotes, Entry& entry) {
  text.remove_prefix(quotes.open.size());
  while (!text.empty() && !text.starts_with(quotes.close)) entry.value += take_character(text);
  if (text.empty()) {
    entry.error = "the closing quote is missing";
    return;
  }
  text.remove_prefix(quotes.close.size());
  if (is_comment(trimmed(text))) {
    entry.comment = " " + std::string(trimmed(text));
  } else if (!trimmed(text).empty()) {
    entry.error = "there is text after the closing quote";
  }
}

void read_value(std::string_view text, Entry& entry) {
  for (const Quotes& quotes : quote_pairs) {
    if (trimmed(text).starts_with(quotes.open)) return read_quoted(trimmed(text), quotes, entry);
  }
  const std::size_t comment = comment_start(text);
  entry.value = trimmed(text.substr(0, comment));
  if (comment < text.size()) entry.comment = text.substr(text.find(entry.value) + entry.value.size());
}

Entry read_entry(std::string_view text, std::size_t line) {
  const std::size_t comment = comment_start(text);
  const std::size_t separator = text.substr(0, comment).find_first_of("=:");
  Entry entry{.line = line,
              .key = canonical_key(text.substr(0, separator)),
              .first_word = canonical_key(text.substr(0, text.find_first_of(" \t=:")))};
  if (separator == std::string_view::npos || entry.key.empty()) {
    entry.key = entry.first_word;
    entry.error = "this is not KEY = VALUE";
  } else {
    read_value(text.substr(separator + 1), entry);
  }
  if (!entry.error.empty() && comment < text.size()) entry.comment = " " + std::string(text.substr(comment));
  return entry;
}

/// A header that lacks a bracket still starts a section, or its entries would join the one before.
bool is_header(std::string_view text) {
  return text.starts_with('[') || (text.ends_with(']') && text.find('=') == std::string_view::npos);
}

Section read_header(std::string_view text, std::size_t line) {
  if (text.starts_with('[')) {
    for (std::size_t end = text.find(']'); end != std::string_view::npos; end = text.find(']', end + 1)) {
      const std::string_view rest = trimmed(text.substr(end + 1));
      if (rest.empty() || is_comment(rest))
        return {.line = line,
                .name = std::string(trimmed(text.substr(1, end - 1))),
                .has_comment = !rest.empty()};
    }
  }
  return {.line = line, .error = "this is not [NAME]"};
}

}  // namespace

std::string canonical_key(std::string_view key) {
  std::string result(trimmed(key));
  for (char& letter : result) letter = letter == '_' || letter == ' ' ? '-' : g_ascii_tolower(letter);
  return result;
}

std::string written_value(std::string_view value) {
  Entry plain;
  read_value(" " + std::string(value) + " # comment", plain);
  if (!value.empty() && plain.value == value && printable(value) == value && plain.error.empty())
    return plain.value;
  std::string escaped;
  for (const char letter : value) {
    if (letter == '\\' || letter == '"') escaped += '\\';
    escaped += letter;
  }
  return '"' + printable(escaped) + '"';
}

Document::Document(std::string_view text) {
  const std::string utf8 = as_utf8(text);
  for (std::string_view rest = utf8; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find_first_of("\r\n"));
    rest.remove_prefix(line.size());
    const std::string_view ending = rest.substr(0, rest.starts_with("\r\n") ? 2 : 1);
    rest.remove_prefix(ending.size());
    lines_.push_back({std::string(line), std::string(ending)});
  }
  parse();
}

void Document::parse() {
  sections_.assign(1, {});
  for (std::size_t line = 1; line <= lines_.size(); ++line) {
    const std::string_view text = trimmed(lines_[line - 1].text);
    if (text.empty() || is_comment(text)) continue;
    if (is_header(text)) {
      sections_.push_back(read_header(text, line));
    } else {
      sections_.back().entries.push_back(read_entry(text, line));
    }
  }
}

std::string Document::text() const {
  std::string result;
  for (const Line& line : lines_) result += line.text + line.ending;
  return result;
}

bool Document::is_broken_utf16() const { return !lines_.empty() && is_utf16(lines_[0].text); }

void Document::insert_after(std::size_t line, std::string text) {
  const std::string ending = lines_.empty() || lines_[0].ending.empty() ? "\n" : lines_[0].ending;
  if (line > 0 && lines_[line - 1].ending.empty()) lines_[line - 1].ending = ending;
  lines_.insert(lines_.begin() + static_cast<std::ptrdiff_t>(line), {std::move(text), ending});
}

void Document::erase(std::size_t line) {
  lines_.erase(lines_.begin() + static_cast<std::ptrdiff_t>(line) - 1);
}

std::size_t Document::append(std::string_view name) {
  if (!lines_.empty() && !trimmed(lines_.back().text).empty()) insert_after(lines_.size(), "");
  insert_after(lines_.size(), "[" + printable(name) + "]");
  parse();
  return sections_.size() - 1;
}

void Document::set(std::size_t section, std::string_view key, std::string_view value) {
  const std::vector<Entry>& entries = sections_.at(section).entries;
  const std::string text = std::string(key) + " = " + written_value(value);
  const auto last =
      std::find_if(entries.rbegin(), entries.rend(), [&](const Entry& entry) { return entry.key == key; });
  if (last != entries.rend()) {
    lines_[last->line - 1].text = text + last->comment;
  } else {
    insert_after(entries.empty() ? sections_[section].line : entries.back().line, text);
  }
  parse();
}

void Document::unset(std::size_t section, std::string_view key) {
  std::size_t erased = 0;
  for (const Entry& entry : sections_.at(section).entries) {
    if (entry.key != key) continue;
    if (entry.comment.empty()) {
      erase(entry.line - erased++);
    } else {
      lines_[entry.line - erased - 1].text = trimmed(entry.comment);
    }
  }
  parse();
}

void Document::remove(std::size_t section) {
  const Section& removed = sections_.at(section);
  std::size_t erased = 0;
  for (const Entry& entry : removed.entries) erase(entry.line - erased++);
  if (removed.line > 0) {
    erase(removed.line);
    // The blank line that set it apart goes too, unless it now sets a comment apart.
    const auto is_blank = [this](std::size_t line) {
      return line > lines_.size() || trimmed(lines_[line - 1].text).empty();
    };
    if (removed.line > 1 && is_blank(removed.line - 1) && is_blank(removed.line)) erase(removed.line - 1);
  }
  parse();
}

}  // namespace v4l2color::profile
