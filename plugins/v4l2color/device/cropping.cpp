// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/cropping.h"

#include "v4l2/selection.h"

namespace v4l2color::device_plugin {
namespace {

std::string describe(const v4l2::Rectangle& rectangle) {
  return to_string(rectangle.size) + " at " + std::to_string(rectangle.left) + "," +
         std::to_string(rectangle.top);
}

}  // namespace

void Cropping::measure(const v4l2::Device& device) {
  const v4l2::Rectangle bounds =
      v4l2::get_selection(device, V4L2_SEL_TGT_CROP_BOUNDS).value_or(v4l2::Rectangle{});
  if (bounds_.set(bounds) != bounds) g_object_notify(G_OBJECT(reporter_.element()), "crop-bounds");
}

std::optional<v4l2::Size> Cropping::apply(const v4l2::Device& device, const Margins& margins) {
  if (margins == Margins{}) {
    warned_ = false;
    return std::nullopt;
  }
  const v4l2::Rectangle whole = bounds();
  // uvcvideo has bounds, but no rectangle to get or set.
  if (whole.size == v4l2::Size{} || !v4l2::get_selection(device, V4L2_SEL_TGT_CROP)) {
    warn_unable(device);
    return std::nullopt;
  }
  const std::int64_t width = std::int64_t{whole.size.width} - margins.left - margins.right;
  const std::int64_t height = std::int64_t{whole.size.height} - margins.top - margins.bottom;
  if (width < 1 || height < 1) {
    device.fail(v4l2::Fault::settings, "has a picture of " + to_string(whole.size) +
                                           ", of which the crop properties leave nothing. Crop less.");
  }
  return apply(device, v4l2::Rectangle{whole.left + static_cast<int>(margins.left),
                                       whole.top + static_cast<int>(margins.top),
                                       {static_cast<int>(width), static_cast<int>(height)}});
}

std::optional<v4l2::Size> Cropping::apply(const v4l2::Device& device, const v4l2::Rectangle& area) {
  if (!original_) original_ = v4l2::get_selection(device, V4L2_SEL_TGT_CROP);
  if (!original_) {
    warn_unable(device);
    return std::nullopt;
  }
  wanted_ = area;
  const auto taken = v4l2::set_selection(device, V4L2_SEL_TGT_CROP, area);
  return taken ? std::optional(taken->size) : std::nullopt;
}

void Cropping::warn_unable(const v4l2::Device& device) {
  if (std::exchange(warned_, true)) return;
  reporter_.warn("Device '" + device.path() +
                 "' cannot crop, so the crop properties do nothing. Use videocrop.");
}

void Cropping::verify(const v4l2::Device& device) const {
  if (!wanted_) return;
  const v4l2::Rectangle actual = v4l2::get_selection(device, V4L2_SEL_TGT_CROP).value_or(bounds());
  if (actual != *wanted_) {
    reporter_.warn("Device '" + device.path() + "' crops to " + describe(actual) + ", not " +
                   describe(*wanted_) + ". Use videocrop for the exact area.");
  }
}

void Cropping::undo(const v4l2::Device& device) {
  wanted_.reset();
  const auto original = std::exchange(original_, std::nullopt);
  if (original && device.present()) v4l2::set_selection(device, V4L2_SEL_TGT_CROP, *original);
}

}  // namespace v4l2color::device_plugin
