// SPDX-License-Identifier: LGPL-2.1-or-later
// What a command looks at: a device, or a launch line in its place.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "option_parser.h"
#include "profile/profile.h"
#include "profile/store.h"
#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::cli {

struct Target {
  std::string device = "/dev/video0";
  std::string launch_line;                          ///< empty for a device
  std::string profile = profile::automatic_choice;  ///< as the source's property

  [[nodiscard]] bool is_device() const { return launch_line.empty(); }
};

void add_profile_option(OptionParser& parser, std::string& choice);
/// Adds `--source` and `--profile` to the command's own options, and parses them all and `[DEVICE]`.
Target parse_target(OptionParser& parser, const Arguments& arguments);

/// Writes the files' warnings to standard error.
std::vector<profile::ProfileFile> load_profiles(const std::string& choice);
/// The file that a change goes to.
std::string file_to_edit(const std::string& choice);

struct Mode {
  std::uint32_t fourcc = 0;
  v4l2::Size size;
  v4l2::Ratio rate;
};

/// What `v4l2colorsrc ! v4l2colorconvert` would try first. It changes nothing on the device.
std::optional<Mode> first_mode(const Target& target);

/// The device's formats whose label can be measured, with the one that the source would take first.
std::vector<std::uint32_t> color_formats(const Target& target, const v4l2::Device& device);
/// The one of those that a user has named.
std::uint32_t named_format(const std::vector<std::uint32_t>& formats, const std::string& name);

/// A command that shows the picture. The source gets `fourcc`, unless it is 0, and the correction, if any.
std::string command_to_paste(const Target& target, std::uint32_t fourcc = 0,
                             const std::string& correction = "");

}  // namespace v4l2color::cli
