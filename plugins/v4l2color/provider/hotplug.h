// SPDX-License-Identifier: LGPL-2.1-or-later
// Watches udev for video nodes that are added or removed. Built only with GUdev.
#pragma once

#include <gudev/gudev.h>

#include <atomic>
#include <functional>
#include <string>
#include <thread>

#include "gst/owned.h"

namespace v4l2color::device_plugin {

/// Listens on a thread of its own, so that the application needs no main loop.
class HotplugWatch {
 public:
  using Handler = std::function<void(const std::string& path, bool present)>;

  /// Events queue up from now on, and go to `handler` after `start`.
  explicit HotplugWatch(Handler handler);
  ~HotplugWatch();
  HotplugWatch(const HotplugWatch&) = delete;
  HotplugWatch& operator=(const HotplugWatch&) = delete;

  void start();

 private:
  static void on_event(GUdevClient* client, const gchar* action, GUdevDevice* device, gpointer self);

  Handler handler_;
  GMainContext* context_ = g_main_context_new();
  gst::Owned<GUdevClient> client_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace v4l2color::device_plugin
