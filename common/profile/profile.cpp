// SPDX-License-Identifier: LGPL-2.1-or-later
#include "profile/profile.h"

#include <algorithm>
#include <functional>

#include "pixel/layout.h"
#include "profile/text.h"

namespace v4l2color::profile {

Profile::Profile(std::span<const ProfileFile> files, const Identity& device) {
  for (const ProfileFile& file : files) {
    std::copy_if(file.groups.rbegin(), file.groups.rend(), std::back_inserter(groups_),
                 [&](const Group& group) { return group.match.covers(device); });
  }
  std::ranges::stable_sort(groups_, std::greater{},
                           [](const Group& group) { return group.match.narrowness(); });
}

const Group* Profile::deciding_group(std::string_view key, std::uint32_t fourcc) const {
  const auto found = std::ranges::find_if(groups_, [&](const Group& group) {
    const auto& only = group.match.fourcc;
    return group.find(key) != nullptr &&
           (!only || (fourcc != 0 && same_name(*only, pixel::fourcc_name(fourcc))));
  });
  return found != groups_.end() ? &*found : nullptr;
}

const Setting* Profile::find(std::string_view key, std::uint32_t fourcc) const {
  const Group* group = deciding_group(key, fourcc);
  return group != nullptr ? group->find(key) : nullptr;
}

std::vector<Setting> Profile::controls() const {
  std::vector<Setting> result;
  // The widest group comes first, so that each narrower one replaces its controls.
  for (std::size_t rank = groups_.size(); rank > 0; --rank) {
    const Setting* list = groups_[rank - 1].find(key::extra_controls);
    if (list == nullptr) continue;
    for (const KeyValue& control : parse_controls(list->value)) {
      std::erase_if(result, [&](const Setting& wider) { return wider.key == control.key; });
      result.push_back({control.key, control.value, list->origin});
    }
  }
  return result;
}

std::vector<std::string> Profile::describe() const {
  std::vector<std::string> lines;
  const auto add = [&](const Setting& setting, const std::string& prefix, const std::string& suffix) {
    lines.push_back(prefix + setting.key + "=" + printable(setting.value) + suffix + " (" +
                    to_string(setting.origin) + ")");
  };
  for (const Group& group : groups_) {
    const std::string fourcc = group.match.fourcc.value_or("");
    for (const Setting& setting : group.settings) {
      if (setting.key != key::extra_controls &&
          deciding_group(setting.key, pixel::parse_fourcc(fourcc).value_or(0)) == &group) {
        add(setting, "", fourcc.empty() ? "" : " for " + fourcc);
      }
    }
  }
  for (const Setting& control : controls()) add(control, "the control ", "");
  return lines;
}

void Profile::drop(std::string_view key) {
  for (Group& group : groups_)
    std::erase_if(group.settings, [&](const Setting& setting) { return setting.key == key; });
}

}  // namespace v4l2color::profile
