// SPDX-License-Identifier: LGPL-2.1-or-later
#include "provider/hotplug.h"

#include <array>

namespace v4l2color::device_plugin {

HotplugWatch::HotplugWatch(Handler handler) : handler_(std::move(handler)) {
  constexpr std::array<const gchar*, 2> subsystems{"video4linux", nullptr};
  // A client reports to the context that is the default when it is made.
  g_main_context_push_thread_default(context_);
  client_.reset(g_udev_client_new(subsystems.data()));
  g_main_context_pop_thread_default(context_);
  g_signal_connect(client_.get(), "uevent", G_CALLBACK(on_event), this);
}

HotplugWatch::~HotplugWatch() {
  stopping_ = true;
  g_main_context_wakeup(context_);
  if (thread_.joinable()) thread_.join();
  client_.reset();
  g_main_context_unref(context_);
}

void HotplugWatch::start() {
  thread_ = std::thread([this] {
    while (!stopping_) g_main_context_iteration(context_, TRUE);
  });
}

void HotplugWatch::on_event(GUdevClient* /*client*/, const gchar* action, GUdevDevice* device,
                            gpointer self) {
  if (const gchar* path = g_udev_device_get_device_file(device))
    static_cast<HotplugWatch*>(self)->handler_(path, g_strcmp0(action, "remove") != 0);
}

}  // namespace v4l2color::device_plugin
