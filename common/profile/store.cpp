// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/store.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <stdexcept>
#include <system_error>
#include <tuple>

#include "gst/owned.h"
#include "profile/text.h"

namespace v4l2color::profile {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_file_bytes = 1 << 20;
constexpr std::string_view first_lines =
    "# Corrections for video devices, which v4l2colorsrc applies. See \"man v4l2color\".\n";

class OpenFile {
 public:
  /// Without blocking, in case it is a pipe.
  OpenFile(const std::string& path, int flags)
      : fd_(open(path.c_str(), flags | O_CLOEXEC | O_NONBLOCK, 0666)) {}
  ~OpenFile() {
    if (fd_ >= 0) close(fd_);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  [[nodiscard]] int fd() const { return fd_; }

 private:
  int fd_;
};

[[noreturn]] void fail_on(const std::string& path, const std::string& what, int error = 0) {
  throw std::runtime_error(printable(path) + ": " + what +
                           (error != 0 ? ": " + std::generic_category().message(error) : "") + ".");
}

/// Empty if there is no such file.
std::optional<std::string> read_file(const std::string& path) {
  const OpenFile file(path, O_RDONLY | O_NOCTTY);
  if (file.fd() < 0 && (errno == ENOENT || errno == ENOTDIR)) return std::nullopt;
  struct stat status {};
  if (file.fd() < 0 || fstat(file.fd(), &status) != 0) fail_on(path, "cannot be read", errno);
  if (!S_ISREG(status.st_mode)) fail_on(path, "is not an ordinary file");
  std::string text;
  std::array<char, 4096> block{};
  while (const ssize_t count = read(file.fd(), block.data(), block.size())) {
    if (count < 0) fail_on(path, "cannot be read", errno);
    text.append(block.data(), count);
    if (text.size() > max_file_bytes) fail_on(path, "is larger than a megabyte, so it is no profile file");
  }
  return text;
}

/// The file that a path leads to, though it may not exist yet. A link into somebody's dotfiles must stay one.
fs::path link_target(fs::path path) {
  constexpr int max_links = 40;
  std::error_code error;
  for (int i = 0; i < max_links && fs::is_symlink(path, error); ++i)
    path = path.parent_path() / fs::read_symlink(path, error);
  return path;
}

void replace_file(const std::string& path, const std::string& text) {
  struct stat before {};
  const bool existed = stat(path.c_str(), &before) == 0;
  // Renaming would get past the file's own permissions.
  if (existed && access(path.c_str(), W_OK) != 0) fail_on(path, "cannot be written", errno);
  GError* failure = nullptr;
  const auto flags =
      static_cast<GFileSetContentsFlags>(G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE);
  const int mode = existed ? static_cast<int>(before.st_mode & ACCESSPERMS) : DEFFILEMODE;
  if (g_file_set_contents_full(path.c_str(), text.data(), static_cast<gssize>(text.size()), flags, mode,
                               &failure) == FALSE) {
    fail_on(path, std::string("cannot be written: ") + gst::Owned<GError>(failure)->message);
  }
  if (!existed) return;
  chmod(path.c_str(), mode);  // The umask may have narrowed it.
  // Only root can give the file back to another owner. Anybody else who may replace it keeps it.
  std::ignore = lchown(path.c_str(), before.st_uid, before.st_gid);
}

std::string environment(const char* name) {
  const char* value = g_getenv(name);
  return value != nullptr ? value : "";
}

/// GLib's own functions keep their first answer, and take relative paths, which the specification forbids.
std::vector<std::string> config_folders() {
  const std::string home = environment("XDG_CONFIG_HOME");
  std::vector<std::string> folders = {home.starts_with('/') ? home
                                                            : std::string(g_get_home_dir()) + "/.config"};
  std::string rest = environment("XDG_CONFIG_DIRS");
  if (rest.empty()) rest = "/etc/xdg";
  for (std::size_t start = 0, end = 0; start < rest.size(); start = end + 1) {
    end = std::min(rest.find(':', start), rest.size());
    if (rest[start] == '/') folders.push_back(rest.substr(start, end - start));
  }
  return folders;
}

bool is_automatic(const std::string& choice) { return choice.empty() || same_name(choice, automatic_choice); }

}  // namespace

std::vector<std::string> paths_for(const std::string& choice) {
  if (same_name(choice, no_choice)) return {};
  if (!is_automatic(choice)) return {choice};
  std::vector<std::string> paths;
  for (const std::string& folder : config_folders()) {
    const std::string path = fs::path(folder) / "v4l2color/devices.conf";
    if (std::ranges::count(paths, path) == 0) paths.push_back(path);
  }
  return paths;
}

std::vector<ProfileFile> load(const std::string& choice) {
  std::vector<ProfileFile> files;
  for (const std::string& path : paths_for(choice)) {
    // A service whose HOME is another user's has no file, rather than one that it may not read.
    if (is_automatic(choice) && access(path.c_str(), F_OK) != 0) continue;
    try {
      const std::optional<std::string> text = read_file(path);
      if (!text) fail_on(path, "does not exist");
      files.push_back(interpret(Document(*text), path));
    } catch (const std::runtime_error& error) {
      files.push_back(
          {.path = path, .warnings = {error.what() + std::string(" It is not used.")}, .understood = false});
    }
  }
  return files;
}

std::vector<Group> Editor::groups() const { return interpret(document_, "").groups; }

/// Nothing here needs the names to differ, but other readers of INI files do.
std::string Editor::unused_name(const std::string& name) const {
  std::string plain = printable(trimmed(name));
  std::ranges::replace(plain, '[', '(');
  std::ranges::replace(plain, ']', ')');
  if (plain.empty()) plain = "Device";
  std::string unused = plain;
  const auto is_taken = [&](const Section& section) { return same_name(section.name, unused); };
  for (int number = 2; std::ranges::any_of(document_.sections(), is_taken); ++number)
    unused = plain + " (" + std::to_string(number) + ")";
  return unused;
}

void Editor::set(const Match& match, const std::string& name, const KeyValue& setting) {
  if (!is_property(setting.key)) {
    throw std::invalid_argument("\"" + printable(setting.key) +
                                "\" is not a key of a profile; use assume-colorimetry, extra-controls, "
                                "pixelformat, prefer or stride");
  }
  const std::string value = checked_value(setting.key, setting.value, match);
  const ProfileFile file = interpret(document_, "");
  if (!file.states_version) add_version(document_);
  // Of groups with one match, the last wins.
  const auto group = std::find_if(file.groups.rbegin(), file.groups.rend(),
                                  [&](const Group& other) { return other.match == match; });
  if (group != file.groups.rend()) return document_.set(group->section, setting.key, value);
  const std::size_t section = document_.append(unused_name(name));
  for (const KeyValue& entry : match.entries()) document_.set(section, entry.key, entry.value);
  document_.set(section, setting.key, value);
}

void Editor::unset(const Match& match, const std::string& key) {
  for (const Group& group : groups()) {
    if (group.match == match) document_.unset(group.section, key);
  }
  remove([&](const Group& group) {
    const Section& section = document_.sections()[group.section];
    return group.match == match && !section.has_comment &&
           std::ranges::all_of(section.entries, [](const Entry& entry) {
             return Match::has_key(entry.key) && entry.comment.empty();
           });
  });
}

std::vector<std::string> Editor::remove(const std::function<bool(const Group&)>& unwanted) {
  std::vector<std::size_t> sections;
  for (const Group& group : groups()) {
    if (unwanted(group)) sections.push_back(group.section);
  }
  return remove_sections(sections);
}

std::vector<std::string> Editor::remove_named(std::string_view name) {
  std::vector<std::size_t> sections;
  for (std::size_t index = 0; const Section& section : document_.sections()) {
    if (!holds_version(section) && same_name(section.name, name)) sections.push_back(index);
    ++index;
  }
  return remove_sections(sections);
}

std::vector<std::string> Editor::remove_sections(const std::vector<std::size_t>& sections) {
  std::vector<std::string> names(sections.size());
  // From the end, since each removal moves the sections after it.
  for (std::size_t i = sections.size(); i-- > 0;) {
    names[i] = document_.sections()[sections[i]].name;
    document_.remove(sections[i]);
  }
  return names;
}

bool edit(const std::string& path, const std::function<void(Editor&)>& change) {
  const fs::path target = link_target(path);
  // Gives the new text, or nothing if there is no change.
  const auto changed_text = [&]() -> std::optional<std::string> {
    Document document(read_file(target).value_or(std::string(first_lines)));
    if (const ProfileFile file = interpret(document, path); !file.understood)
      throw std::runtime_error(file.warnings.front());
    const std::string before = document.text();
    Editor editor(document);
    change(editor);
    return document.text() != before ? std::optional(document.text()) : std::nullopt;
  };
  // A first run shows whether anything must be created at all.
  if (!changed_text()) return false;

  std::error_code error;
  if (target.has_parent_path()) fs::create_directories(target.parent_path(), error);
  // The file itself is replaced, so a lock on it would be lost. This one stays: removing it would let two in.
  const std::string lock_path = target.string() + ".lock";
  // NFS locks only a file that is open for writing, but root may have made this one.
  const bool is_foreign = access(lock_path.c_str(), W_OK) != 0 && errno == EACCES;
  const OpenFile lock(lock_path, (is_foreign ? O_RDONLY : O_RDWR) | O_CREAT);
  if (lock.fd() < 0) fail_on(lock_path, "cannot be written", error ? error.value() : errno);
  while (flock(lock.fd(), LOCK_EX) != 0) {
    if (errno != EINTR) fail_on(path, "cannot be locked", errno);
  }
  const std::optional<std::string> text = changed_text();
  if (text && text->size() > max_file_bytes) fail_on(path, "would be larger than a megabyte");
  if (text) replace_file(target, *text);
  return true;
}

}  // namespace v4l2color::profile
