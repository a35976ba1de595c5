// SPDX-License-Identifier: LGPL-2.1-or-later
// What the source's own properties hold, and what it found on the device under them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "device/cropping.h"
#include "device/neighbours.h"
#include "device/video_node.h"
#include "gst/color_notation.h"
#include "profile/profile.h"
#include "v4l2/catalog.h"
#include "v4l2/connector/connector.h"
#include "v4l2/format.h"

namespace v4l2color::device_plugin {

enum class Csc : std::uint8_t { automatic, off };

/// Which mode wins where downstream's caps allow several.
enum class Prefer : std::uint8_t { automatic, size, rate, uncompressed };

/// A change to any of these restarts a running capture.
struct SourceSettings {
  int input = -1;        ///< -1 keeps the device's
  v4l2_std_id norm = 0;  ///< 0 follows the signal
  Csc csc = Csc::automatic;
  Prefer prefer = Prefer::automatic;
  std::string assume_colorimetry;
  unsigned stride = 0;
  Margins crop;
  std::string pixel_aspect_ratio;
  bool force_aspect_ratio = true;
  std::string profile = "auto";
  // Even at its default, a property that the application has set wins over a profile.
  bool prefer_is_set = false;
  bool stride_is_set = false;

  bool operator==(const SourceSettings&) const = default;
};

/// All that negotiation needs to know of the device. It holds until the signal or the settings change.
struct ProbedDevice {
  SourceSettings settings;
  gst::Assumption assumption;  ///< of the property alone
  IoMode io_mode = IoMode::mmap;
  Neighbours downstream;
  v4l2::Connector connector;
  std::optional<v4l2::Format> current;  ///< as it was before any request of ours
  std::vector<v4l2::ListedFormat> formats;
  bool format_pinned = false;  ///< `pixelformat` has left only one of them
  bool fills_picture = false;  ///< the device composes, and was set to use the whole buffer
  std::optional<v4l2::Size> cropped;
  std::optional<v4l2::Ratio> forced_aspect;
  profile::Profile profile;  ///< without the keys that a property overrules

  // The property's value, or else the profile's. The fourcc 0 gives what holds for all formats.
  [[nodiscard]] gst::Assumption assumption_for(std::uint32_t fourcc) const;
  [[nodiscard]] unsigned stride_for(std::uint32_t fourcc) const;
  [[nodiscard]] Prefer prefer() const;
};

}  // namespace v4l2color::device_plugin
