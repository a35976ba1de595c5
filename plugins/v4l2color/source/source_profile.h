// SPDX-License-Identifier: LGPL-2.1-or-later
// The profile files of one source, and what the user is told of them.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "device/video_node.h"
#include "profile/profile.h"
#include "source/settings.h"

namespace v4l2color::device_plugin {

/// For the driving thread.
class SourceProfile {
 public:
  explicit SourceProfile(const Reporter& reporter) : reporter_(reporter) {}

  /// `choice` is the `profile` property. Each broken line gets one warning, until `forget`.
  void read(const std::string& choice);
  /// Takes the groups for the device and its selected input. Returns whether their controls have changed.
  bool select(const v4l2::Device& device);
  void forget();

  [[nodiscard]] const profile::Profile& selected() const { return selected_; }
  void apply_controls(VideoNode& node, ControlKind kind) const;

  /// Says in the log what is in force, and warns of each key of `wanted` that `used` lacks.
  void report(const v4l2::Device& device, const profile::Profile& wanted, const profile::Profile& used);

 private:
  void warn_once(const std::string& text);

  Reporter reporter_;
  std::vector<profile::ProfileFile> files_;
  profile::Profile selected_;
  std::set<std::string> warnings_;
};

/// Gives `probed` a profile, without the keys whose properties the application has set.
void use_profile(ProbedDevice& probed, profile::Profile profile, const NodeSettings& node);

/// The ways to negotiate, best first: with all of the profile, and then without the keys that can leave no
/// mode for downstream. In each, the formats are only the one that the profile's `pixelformat` names.
std::vector<ProbedDevice> profile_fallbacks(const ProbedDevice& probed);

}  // namespace v4l2color::device_plugin
