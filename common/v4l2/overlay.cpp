// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/overlay.h"

#include <array>
#include <cerrno>
#include <utility>

#include "pixel/layout.h"

namespace v4l2color::v4l2 {
namespace {

struct Blend {
  const char* name;
  std::uint32_t capability;
  std::uint32_t flag;
  bool wanted;
};

std::array<Blend, 5> blends_of(const OverlaySettings& settings) {
  return {{
      {"chroma-key", V4L2_FBUF_CAP_CHROMAKEY, V4L2_FBUF_FLAG_CHROMAKEY, settings.chroma_key.has_value()},
      {"source-chroma-key", V4L2_FBUF_CAP_SRC_CHROMAKEY, V4L2_FBUF_FLAG_SRC_CHROMAKEY,
       settings.source_chroma_key.has_value()},
      {"global-alpha", V4L2_FBUF_CAP_GLOBAL_ALPHA, V4L2_FBUF_FLAG_GLOBAL_ALPHA,
       settings.global_alpha.has_value()},
      {"local-alpha=normal", V4L2_FBUF_CAP_LOCAL_ALPHA, V4L2_FBUF_FLAG_LOCAL_ALPHA,
       settings.local_alpha == LocalAlpha::normal},
      {"local-alpha=inverted", V4L2_FBUF_CAP_LOCAL_INV_ALPHA, V4L2_FBUF_FLAG_LOCAL_INV_ALPHA,
       settings.local_alpha == LocalAlpha::inverted},
  }};
}

std::string to_string(const v4l2_rect& area) {
  return std::to_string(area.width) + "x" + std::to_string(area.height) + " at " + std::to_string(area.left) +
         "," + std::to_string(area.top);
}

template <class Field>
void replace(Field& field, const std::optional<std::int64_t>& value) {
  if (value) field = static_cast<Field>(*value);
}

v4l2_window require_window(const Device& device) {
  const auto window = get_window(device);
  if (!window)
    device.fail(Fault::settings, "does not tell its overlay window. Unset the overlay properties.");
  return *window;
}

/// Returns a sentence if the driver moved or resized it. An overlay that is `on` may be left switched off.
std::optional<std::string> set_window(const Device& device, const OverlaySettings& settings, bool on) {
  const v4l2_window before = require_window(device);
  // No clips and no bitmap: the kernel has dropped both.
  v4l2_window wanted{.w = before.w,
                     .field = before.field,
                     .chromakey = before.chromakey,
                     .global_alpha = before.global_alpha};
  const auto& key = settings.chroma_key ? settings.chroma_key : settings.source_chroma_key;
  replace(wanted.w.left, settings.left);
  replace(wanted.w.top, settings.top);
  replace(wanted.w.width, settings.width);
  replace(wanted.w.height, settings.height);
  replace(wanted.chromakey, key);
  replace(wanted.global_alpha, settings.global_alpha);

  auto message = zeroed<v4l2_format>();
  message.type = V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY;
  message.fmt.win = wanted;
  int error = device.ioctl_errno(VIDIOC_S_FMT, message);
  // A driver need not take a window while its overlay is on.
  if (int off = 0; error == EBUSY && on && device.ioctl_succeeds(VIDIOC_OVERLAY, off)) {
    message.fmt.win = wanted;
    error = device.ioctl_errno(VIDIOC_S_FMT, message);
  }
  if (error != 0) device.fail(Fault::settings, "set its overlay window", error);

  const v4l2_window held = require_window(device);
  if (key && held.chromakey != *key) {
    device.fail(Fault::settings, "keeps the chroma key " + std::to_string(held.chromakey) + ", not " +
                                     std::to_string(*key) + ". Give a pixel in the framebuffer's format.");
  }
  if (settings.global_alpha && held.global_alpha != wanted.global_alpha) {
    device.fail(Fault::settings, "keeps global-alpha " + std::to_string(held.global_alpha) + ", not " +
                                     std::to_string(wanted.global_alpha) + ".");
  }
  if (to_string(held.w) == to_string(wanted.w)) return std::nullopt;
  return "Device '" + device.path() + "' made the overlay window " + to_string(held.w) + ", not " +
         to_string(wanted.w) + ".";
}

void set_blending(const Device& device, const OverlaySettings& settings) {
  v4l2_framebuffer request = get_framebuffer(device).value_or(zeroed<v4l2_framebuffer>());
  std::uint32_t all = 0;
  std::uint32_t wanted = 0;
  std::string names;
  for (const Blend& blend : blends_of(settings)) {
    all |= blend.flag;
    if (!blend.wanted) continue;
    wanted |= blend.flag;
    names += (names.empty() ? "" : " with ") + std::string(blend.name);
  }
  request.flags = (request.flags & ~all) | wanted;
  const int error = device.ioctl_errno(VIDIOC_S_FBUF, request);
  if (error != 0 && error != EINVAL) device.fail(Fault::settings, "set up its overlay", error);
  const auto held = get_framebuffer(device);
  if (!held || (held->flags & all) != wanted) {
    device.fail(Fault::settings, names.empty() ? "refused to stop blending its overlay."
                                               : "refused " + names + ". Try one way of blending at a time.");
  }
}

}  // namespace

std::optional<v4l2_framebuffer> get_framebuffer(const Device& device) {
  auto reply = zeroed<v4l2_framebuffer>();
  // The nodes of a card share their ioctls, so one without an overlay may answer for another.
  const bool has_overlay = device.can(V4L2_CAP_VIDEO_OVERLAY | V4L2_CAP_VIDEO_OUTPUT_OVERLAY);
  return has_overlay && device.ioctl_succeeds(VIDIOC_G_FBUF, reply) ? std::optional(reply) : std::nullopt;
}

std::optional<v4l2_window> get_window(const Device& device) {
  auto message = zeroed<v4l2_format>();
  message.type = device.captures() ? V4L2_BUF_TYPE_VIDEO_OVERLAY : V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY;
  return device.ioctl_succeeds(VIDIOC_G_FMT, message) ? std::optional(message.fmt.win) : std::nullopt;
}

void check_overlay(const Device& device, const OverlaySettings& settings) {
  if (settings == OverlaySettings{}) return;
  if (settings.chroma_key && settings.source_chroma_key) {
    device.fail(
        Fault::settings,
        "cannot use chroma-key and source-chroma-key at once: V4L2 has one key. Set one of them to -1.");
  }
  const auto framebuffer = get_framebuffer(device);
  std::string lacks;
  std::string has;
  for (const Blend& blend : blends_of(settings)) {
    const bool capable = framebuffer && (framebuffer->capability & blend.capability) != 0;
    std::string& list = capable ? has : lacks;
    if (capable || blend.wanted) list += (list.empty() ? "" : ", ") + std::string(blend.name);
  }
  if (!device.can(V4L2_CAP_VIDEO_OUTPUT_OVERLAY)) {
    device.fail(Fault::settings, "has no output overlay. Unset " +
                                     (lacks.empty() ? "overlay-left, -top, -width and -height" : lacks) +
                                     ".");
  }
  if (!lacks.empty()) {
    device.fail(Fault::settings, "has an overlay without " + lacks + ". It offers " +
                                     (has.empty() ? "no keying or alpha" : has) + ".");
  }
}

std::vector<std::string> Overlay::apply(const Device& device, const OverlaySettings& settings) {
  check_overlay(device, settings);
  std::vector<std::string> warnings;
  if (settings != OverlaySettings{}) {
    if (auto warning = set_window(device, settings, blending_)) warnings.push_back(std::move(*warning));
  }
  bool blends = false;
  for (const Blend& blend : blends_of(settings)) blends = blends || blend.wanted;
  if (blends || blending_) set_blending(device, settings);
  if (!blends) {
    withdraw(device);
    return warnings;
  }
  // The specification gives output overlays no switch, but vivid and ivtv have one.
  blending_ = true;
  int on = 1;
  if (const int error = device.ioctl_errno(VIDIOC_OVERLAY, on); error != 0 && error != ENOTTY) {
    const auto framebuffer = get_framebuffer(device);
    warnings.push_back(
        "Device '" + device.path() + "' does not show its overlay on this video format." +
        (framebuffer ? " Try pixelformat=" + pixel::fourcc_name(framebuffer->fmt.pixelformat) + "." : ""));
  }
  return warnings;
}

void Overlay::withdraw(const Device& device) noexcept {
  int on = 0;
  if (std::exchange(blending_, false)) device.ioctl_noexcept(VIDIOC_OVERLAY, &on);
}

}  // namespace v4l2color::v4l2
