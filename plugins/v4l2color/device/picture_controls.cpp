// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/picture_controls.h"

#include "v4l2/controls.h"

namespace v4l2color::device_plugin {
namespace {

constexpr auto balance_controls = std::to_array<std::uint32_t>(
    {V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST, V4L2_CID_SATURATION, V4L2_CID_HUE, V4L2_CID_BLACK_LEVEL,
     V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CID_DO_WHITE_BALANCE, V4L2_CID_RED_BALANCE, V4L2_CID_BLUE_BALANCE,
     V4L2_CID_GAMMA, V4L2_CID_EXPOSURE, V4L2_CID_AUTOGAIN, V4L2_CID_GAIN, V4L2_CID_SHARPNESS});

constexpr const char* id_key = "v4l2color-control";

}  // namespace

std::optional<int> PictureControls::get(std::uint32_t id) {
  std::optional<int> value;
  try {
    if (node_.with_device(
            [&](const v4l2::Device& device, v4l2::Catalog&) { value = v4l2::get_control(device, id); }))
      return value;
  } catch (const v4l2::DeviceError&) {
    // Unplugged, which the streaming thread reports.
  }
  const auto remembered = remembered_.get();
  return remembered.contains(id) ? std::optional(remembered.at(id)) : std::nullopt;
}

bool PictureControls::set(std::uint32_t id, int value) {
  remembered_.with([&](auto& remembered) { remembered[id] = value; });
  try {
    node_.set_control(id, value);
    return true;
  } catch (const v4l2::DeviceError& error) {
    if (error.fault() != v4l2::Fault::disconnected) reporter_.warn(error.what());
    return false;
  }
}

void PictureControls::restore() {
  for (const auto& [id, value] : remembered_.get()) set(id, value);
}

void PictureControls::list_channels(const v4l2::Device& device) {
  std::vector<v4l2::Control> controls;
  for (const std::uint32_t id : balance_controls) {
    if (auto control = v4l2::find_control(device, id)) controls.push_back(std::move(*control));
  }
  GList* list = nullptr;
  for (const v4l2::Control& control : controls) {
    auto* channel = GST_COLOR_BALANCE_CHANNEL(g_object_new(GST_TYPE_COLOR_BALANCE_CHANNEL, nullptr));
    channel->label = g_strdup(control.name.c_str());
    channel->min_value = control.minimum;
    channel->max_value = control.maximum;
    g_object_set_data(G_OBJECT(channel), id_key, GUINT_TO_POINTER(control.id));
    list = g_list_append(list, channel);
  }
  g_list_free_full(channels_.set(list), g_object_unref);
}

void PictureControls::forget_channels() { g_list_free_full(channels_.set(nullptr), g_object_unref); }

std::uint32_t PictureControls::id_of(GstColorBalanceChannel* channel) {
  return GPOINTER_TO_UINT(g_object_get_data(G_OBJECT(channel), id_key));
}

}  // namespace v4l2color::device_plugin
