// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/cpu_quota.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <string_view>
#include <vector>

namespace v4l2color::convert {
namespace {

constexpr std::int64_t no_quota = std::numeric_limits<int>::max();

/// Empty if the file cannot be read.
std::string file_text(const std::string& path) {
  std::string text;
  std::FILE* file = std::fopen(path.c_str(), "re");
  if (file == nullptr) return text;
  std::array<char, 4096> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file))
    text.append(block.data(), size);
  std::fclose(file);
  return text;
}

std::vector<std::string> split_text(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

bool lists_cpu_controller(std::string_view list) {
  return std::ranges::count(split_text(list, ','), "cpu") > 0;
}

/// From lines such as `4:cpu,cpuacct:/docker/1f3a` (v1) and `0::/system.slice/camera.service` (v2).
std::optional<std::string> own_cgroup(const std::string& root, bool v2) {
  for (const std::string& line : split_text(file_text(root + "/proc/self/cgroup"), '\n')) {
    const std::vector<std::string> fields = split_text(line, ':');
    if (fields.size() >= 3 && (v2 ? fields[1].empty() : lists_cpu_controller(fields[1])))
      return line.substr(fields[0].size() + fields[1].size() + 2);
  }
  return std::nullopt;
}

/// Both versions give the microseconds of CPU time in a period, and that period. No limit is `max` or -1.
std::int64_t quota_of_cgroup(const std::string& folder, bool v2) {
  const std::vector<std::string> words =
      v2 ? split_text(file_text(folder + "/cpu.max"), ' ')
         : std::vector{file_text(folder + "/cpu.cfs_quota_us"), file_text(folder + "/cpu.cfs_period_us")};
  std::array<std::int64_t, 2> numbers{};
  for (std::size_t i = 0; i < std::min(numbers.size(), words.size()); ++i)
    std::from_chars(words[i].data(), words[i].data() + words[i].size(), numbers.at(i));
  const auto [time, period] = numbers;
  return time > 0 && period > 0 ? (time - 1) / period + 1 : no_quota;
}

}  // namespace

std::optional<int> cpu_quota(const std::string& root) {
  std::int64_t least = no_quota;
  for (const std::string& line : split_text(file_text(root + "/proc/self/mountinfo"), '\n')) {
    // ID, parent, device, the mounted folder, the mount point, ... and then type, source and options.
    const std::vector<std::string> fields = split_text(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    const bool v2 = type == "cgroup2";
    if (!v2 && !(type == "cgroup" && lists_cpu_controller(fields.back()))) continue;
    const std::optional<std::string> own = own_cgroup(root, v2);
    if (!own) continue;

    // A container may have its own cgroup mounted, and not the whole tree.
    const std::string mounted = fields[3] == "/" ? "" : fields[3];
    std::string below = own->starts_with(mounted + "/") ? own->substr(mounted.size()) : "";
    const std::string mount_point = root + fields[4];
    least = std::min(least, quota_of_cgroup(mount_point, v2));
    for (; below.size() > 1; below.resize(below.rfind('/')))
      least = std::min(least, quota_of_cgroup(mount_point + below, v2));
  }
  return least < no_quota ? std::optional(static_cast<int>(least)) : std::nullopt;
}

int usable_cpus() {
  static const std::optional<int> quota = cpu_quota();
  cpu_set_t allowed;
  const int cpus = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  return std::min(cpus, quota.value_or(cpus));
}

}  // namespace v4l2color::convert
