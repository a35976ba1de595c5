// SPDX-License-Identifier: LGPL-2.1-or-later
// The controls behind the brightness, contrast, saturation and hue properties and the element's interfaces.
#pragma once

#include <gst/video/colorbalance.h>

#include <map>
#include <optional>

#include "device/video_node.h"

namespace v4l2color::device_plugin {

/// For any thread.
class PictureControls {
 public:
  PictureControls(const Reporter& reporter, VideoNode& node) : reporter_(reporter), node_(node) {}
  ~PictureControls() { forget_channels(); }
  PictureControls(const PictureControls&) = delete;
  PictureControls& operator=(const PictureControls&) = delete;

  /// The device's value; while it is closed, the one that was last set.
  std::optional<int> get(std::uint32_t id);
  /// Also remembers the value for when a device is next opened. False, with a warning, if it is refused.
  bool set(std::uint32_t id, int value);
  /// Sets every remembered value.
  void restore();

  /// The `GstColorBalanceChannel`s, which last from `list_channels` to `forget_channels`.
  [[nodiscard]] const GList* channels() const { return channels_.get(); }
  void list_channels(const v4l2::Device& device);
  void forget_channels();
  /// 0 for a channel that is not one of ours.
  static std::uint32_t id_of(GstColorBalanceChannel* channel);

 private:
  Reporter reporter_;
  VideoNode& node_;
  Guarded<std::map<std::uint32_t, int>> remembered_;
  Guarded<GList*> channels_;
};

}  // namespace v4l2color::device_plugin
