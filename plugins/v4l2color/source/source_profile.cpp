// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/source_profile.h"

#include <algorithm>
#include <array>

#include "profile/store.h"

namespace v4l2color::device_plugin {
namespace {

/// A file that is not text at all would have one for each line.
constexpr std::size_t max_warnings_for_file = 20;

/// In the order in which they give way. A wrong colour is worse than another format.
constexpr std::array keys_that_give_way{profile::key::pixelformat, profile::key::stride,
                                        profile::key::assume_colorimetry};

bool has_key(const profile::Profile& profile, const char* key) {
  return std::ranges::any_of(profile.groups(),
                             [&](const profile::Group& group) { return group.find(key) != nullptr; });
}

/// With the type that the same text has in `extra-controls`.
gst::Owned<GstStructure> control_field(const profile::Setting& control) {
  gst::Owned<GstStructure> field(gst_structure_new_empty("controls"));
  for (const GType type : {G_TYPE_INT64, G_TYPE_BOOLEAN}) {
    GValue value = G_VALUE_INIT;
    if (gst_value_deserialize(g_value_init(&value, type), control.value.c_str()) == FALSE) continue;
    gst_structure_take_value(field.get(), control.key.c_str(), &value);
    return field;
  }
  gst_structure_set(field.get(), control.key.c_str(), G_TYPE_STRING, control.value.c_str(), nullptr);
  return field;
}

/// False if the device lacks the format.
bool keep_named_format(ProbedDevice& probed) {
  const profile::Setting* named = probed.profile.find(profile::key::pixelformat);
  if (named == nullptr) return true;
  std::vector<std::uint32_t> fourccs;
  for (const v4l2::ListedFormat& format : probed.formats) fourccs.push_back(format.fourcc);
  const auto fourcc = profile::find_fourcc(fourccs, named->value);
  probed.format_pinned = std::erase_if(probed.formats, [&](const v4l2::ListedFormat& format) {
                           return format.fourcc != fourcc;
                         }) > 0;
  return fourcc.has_value();
}

}  // namespace

void SourceProfile::warn_once(const std::string& text) {
  if (warnings_.insert(text).second) reporter_.warn(text);
}

void SourceProfile::read(const std::string& choice) {
  files_ = profile::load(choice);
  for (const profile::ProfileFile& file : files_) {
    for (std::size_t i = 0; i < std::min(file.warnings.size(), max_warnings_for_file); ++i)
      warn_once(file.warnings[i]);
    for (const std::string& text : file.unknown_keys) reporter_.log(GST_LEVEL_WARNING, text);
  }
}

bool SourceProfile::select(const v4l2::Device& device) {
  const std::vector<profile::Setting> before = selected_.controls();
  selected_ = files_.empty() ? profile::Profile() : profile::Profile(files_, profile::identity_of(device));
  return selected_.controls() != before;
}

void SourceProfile::forget() { warnings_.clear(); }

void SourceProfile::apply_controls(VideoNode& node, ControlKind kind) const {
  for (const profile::Setting& control : selected_.controls())
    node.apply_controls(control_field(control).get(), kind, to_string(control.origin) + ": ");
}

void SourceProfile::report(const v4l2::Device& device, const profile::Profile& wanted,
                           const profile::Profile& used) {
  for (const std::string& line : used.describe())
    reporter_.log(GST_LEVEL_INFO, "a profile is in force: " + line);
  const std::vector<std::string> kept = used.describe();
  for (const std::string& line : wanted.describe()) {
    if (std::ranges::count(kept, line) > 0) continue;
    warn_once("Device '" + device.path() + "' has no mode for downstream under its profile's " + line +
              ", so that is ignored." +
              (line.starts_with(profile::key::assume_colorimetry)
                   ? " The colours may be wrong: put v4l2colorconvert straight after the source."
                   : ""));
  }
}

void use_profile(ProbedDevice& probed, profile::Profile profile, const NodeSettings& node) {
  const SourceSettings& settings = probed.settings;
  if (!settings.assume_colorimetry.empty()) profile.drop(profile::key::assume_colorimetry);
  if (!node.pixelformat.empty()) profile.drop(profile::key::pixelformat);
  if (settings.prefer_is_set) profile.drop(profile::key::prefer);
  if (settings.stride_is_set) profile.drop(profile::key::stride);
  probed.profile = std::move(profile);
}

std::vector<ProbedDevice> profile_fallbacks(const ProbedDevice& probed) {
  std::vector<const char*> keys;
  std::ranges::copy_if(keys_that_give_way, std::back_inserter(keys),
                       [&](const char* key) { return has_key(probed.profile, key); });
  std::vector<ProbedDevice> ways;
  // Each bit drops one key, so counting up keeps the later keys for as long as possible.
  for (unsigned dropped = 0; dropped < 1U << keys.size(); ++dropped) {
    ProbedDevice way = probed;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if ((dropped >> i & 1) != 0) way.profile.drop(keys[i]);
    }
    if (keep_named_format(way)) ways.push_back(std::move(way));
  }
  return ways;
}

}  // namespace v4l2color::device_plugin
