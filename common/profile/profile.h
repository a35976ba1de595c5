// SPDX-License-Identifier: LGPL-2.1-or-later
// The corrections that are in force for one device.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "profile/profile_file.h"

namespace v4l2color::profile {

/// For each key and each control the narrowest group wins, then the earlier file, then the later group.
class Profile {
 public:
  Profile() = default;
  /// `files` are in order of authority, the user's first.
  Profile(std::span<const ProfileFile> files, const Identity& device);

  /// The groups for this device, the winning one first.
  [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
  /// The group that decides `key` for frames of `fourcc`, or null. With 0, only groups for all fourccs count.
  [[nodiscard]] const Group* deciding_group(std::string_view key, std::uint32_t fourcc = 0) const;
  /// That group's setting. For `extra-controls`, use `controls`.
  [[nodiscard]] const Setting* find(std::string_view key, std::uint32_t fourcc = 0) const;
  /// A setting for each control, with its name as the key. Those of one group keep their order.
  [[nodiscard]] std::vector<Setting> controls() const;

  /// A line for each setting that can take effect: `assume-colorimetry=limited for MJPG (FILE:LINE)`.
  [[nodiscard]] std::vector<std::string> describe() const;

  /// Takes a key out of every group.
  void drop(std::string_view key);

 private:
  std::vector<Group> groups_;
};

}  // namespace v4l2color::profile
