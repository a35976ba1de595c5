// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/selection.h"

namespace v4l2color::v4l2 {
namespace {

/// Before Linux 4.13, some multi-planar drivers took only the single-planar types here.
std::uint32_t selection_type(const Device& device) {
  return device.captures() ? V4L2_BUF_TYPE_VIDEO_CAPTURE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
}

std::optional<Rectangle> exchange(const Device& device, unsigned long request, v4l2_selection selection) {
  selection.type = selection_type(device);
  if (!device.ioctl_succeeds(request, selection)) return std::nullopt;
  const v4l2_rect& reply = selection.r;
  const auto size = checked_size(reply.width, reply.height);
  const auto near = [](int position) { return position >= -max_driver_side && position <= max_driver_side; };
  if (!size || !near(reply.left) || !near(reply.top)) return std::nullopt;
  return Rectangle{reply.left, reply.top, *size};
}

}  // namespace

std::optional<Rectangle> get_selection(const Device& device, std::uint32_t target) {
  return exchange(device, VIDIOC_G_SELECTION, {.target = target});
}

std::optional<Rectangle> set_selection(const Device& device, std::uint32_t target,
                                       const Rectangle& rectangle) {
  return exchange(device, VIDIOC_S_SELECTION,
                  {.target = target,
                   .r = {rectangle.left, rectangle.top, static_cast<std::uint32_t>(rectangle.size.width),
                         static_cast<std::uint32_t>(rectangle.size.height)}});
}

Ratio pixel_aspect_ratio(const Device& device) {
  v4l2_cropcap reply{.type = selection_type(device)};
  if (!device.ioctl_succeeds(VIDIOC_CROPCAP, reply)) return {};
  // V4L2 gives height over width.
  const auto ratio = checked_ratio(reply.pixelaspect.denominator, reply.pixelaspect.numerator);
  constexpr double most_oblong = 4;
  return ratio && ratio->value() <= most_oblong && ratio->value() >= 1 / most_oblong ? *ratio : Ratio{};
}

}  // namespace v4l2color::v4l2
