// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's framebuffer, and how it is laid over the outgoing video.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::v4l2 {

/// As the driver said it; empty if the device has no overlay.
std::optional<v4l2_framebuffer> get_framebuffer(const Device& device);
std::optional<v4l2_window> get_window(const Device& device);

enum class LocalAlpha : std::uint8_t { none, normal, inverted };

/// What is wanted of an output overlay. What is empty stays as the device has it, except that any one way of
/// blending turns off those that are not named.
struct OverlaySettings {
  std::optional<std::int64_t> left;  ///< the window, in pixels
  std::optional<std::int64_t> top;
  std::optional<std::int64_t> width;
  std::optional<std::int64_t> height;
  std::optional<std::int64_t> chroma_key;  ///< a pixel in the framebuffer's format
  std::optional<std::int64_t> source_chroma_key;
  std::optional<std::int64_t> global_alpha;  ///< 0..255
  LocalAlpha local_alpha = LocalAlpha::none;

  bool operator==(const OverlaySettings&) const = default;
};

/// Throws if the settings contradict each other or need what the device lacks. Changes nothing.
void check_overlay(const Device& device, const OverlaySettings& settings);

/// An output overlay, which is switched on for as long as some way of blending is set.
class Overlay {
 public:
  /// Call it after the video format is set, on which the window depends. Returns a sentence for each thing
  /// that the driver adjusted, and throws if it does not keep a key or an alpha.
  std::vector<std::string> apply(const Device& device, const OverlaySettings& settings);
  /// Switches it off if `apply` switched it on. The window and the blending stay, as a format does.
  void withdraw(const Device& device) noexcept;

 private:
  bool blending_ = false;
};

}  // namespace v4l2color::v4l2
