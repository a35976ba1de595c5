// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/node_identity.h"

#include <filesystem>
#include <fstream>

namespace v4l2color::v4l2 {
namespace {

constexpr const char* sysfs_nodes = "/sys/class/video4linux";

std::string first_line(const std::filesystem::path& file) {
  std::ifstream stream(file);
  std::string line;
  std::getline(stream, line);
  return line;
}

}  // namespace

std::string node_identity(const std::string& path) {
  std::error_code error;
  if (!path.starts_with("/dev/video") || !is_character_file(std::filesystem::symlink_status(path, error)))
    return {};
  const std::filesystem::path folder = sysfs_nodes / std::filesystem::path(path).filename();
  const std::string parent = std::filesystem::canonical(folder / "device", error);
  return error ? "" : parent + "\n" + first_line(folder / "name") + "\n" + first_line(folder / "index");
}

std::string find_node(const std::string& identity) {
  if (identity.empty()) return {};
  std::error_code error;
  for (std::filesystem::directory_iterator entry(sysfs_nodes, error), end; !error && entry != end;
       entry.increment(error)) {
    std::string path = "/dev" / entry->path().filename();
    if (node_identity(path) == identity) return path;
  }
  return {};
}

}  // namespace v4l2color::v4l2
