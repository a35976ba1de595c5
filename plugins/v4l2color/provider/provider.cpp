// SPDX-License-Identifier: LGPL-2.1-or-later
// The GObject v4l2colordeviceprovider.

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "elements.h"
#include "provider/listed_device.h"

#ifdef HAVE_GUDEV
#include "provider/hotplug.h"
#endif

namespace v4l2color::device_plugin {
namespace {

bool is_video_node(const std::string& path) { return path.starts_with("/dev/video"); }

/// In the order of their numbers.
std::vector<std::string> video_nodes() {
  std::vector<std::string> paths;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/dev", ignored)) {
    if (is_video_node(entry.path()) && !entry.is_symlink(ignored)) paths.push_back(entry.path());
  }
  std::ranges::sort(paths, {}, [](const std::string& path) { return std::pair(path.size(), path); });
  return paths;
}

/// No exception may cross into GLib, and a provider has no way to post an error.
template <class Body>
bool logging_failure(const Body& body) noexcept {
  try {
    body();
    return true;
  } catch (const std::exception& error) {
    GST_CAT_WARNING(provider_category(), "%s", error.what());
    return false;
  }
}

/// Keeps a started provider's list in step with the nodes. After construction only the watch's thread runs
/// it.
class DeviceList {
 public:
  explicit DeviceList(GstDeviceProvider* provider) : provider_(provider) {
    for (const std::string& path : video_nodes()) update(path, true);
#ifdef HAVE_GUDEV
    watch_.start();
#endif
  }

 private:
  /// A node that could not be opened is tried again at its next event, which may have granted access.
  void update(const std::string& path, bool present) {
    std::vector<gst::Owned<GstDevice>>& listed = devices_[path];
    if (!present) {
      for (const auto& device : listed) gst_device_provider_device_remove(provider_, device.get());
      devices_.erase(path);
    } else if (listed.empty() && is_video_node(path)) {
      listed = devices_at(path);
      for (const auto& device : listed) gst_device_provider_device_add(provider_, device.get());
    }
  }

  GstDeviceProvider* provider_;
  std::map<std::string, std::vector<gst::Owned<GstDevice>>> devices_;
#ifdef HAVE_GUDEV
  HotplugWatch watch_{[this](const std::string& path, bool present) {
    GST_CAT_INFO(provider_category(), "%s %s", path.c_str(), present ? "is there" : "has gone");
    logging_failure([&] { update(path, present); });
  }};
#endif
};

struct GstV4l2ColorDeviceProvider {
  GstDeviceProvider parent;
  DeviceList* device_list;  ///< while started
};

struct GstV4l2ColorDeviceProviderClass {
  GstDeviceProviderClass parent;
};

G_DEFINE_TYPE(GstV4l2ColorDeviceProvider, gst_v4l2_color_device_provider, GST_TYPE_DEVICE_PROVIDER)

DeviceList*& device_list_of(gpointer provider) {
  return static_cast<GstV4l2ColorDeviceProvider*>(provider)->device_list;
}

GList* probe(GstDeviceProvider* /*provider*/) {
  GList* devices = nullptr;
  logging_failure([&] {
    for (const std::string& path : video_nodes()) {
      for (gst::Owned<GstDevice>& device : devices_at(path)) {
        // The caller sinks each one.
        g_object_force_floating(G_OBJECT(device.get()));
        devices = g_list_append(devices, device.release());
      }
    }
  });
  return devices;
}

void gst_v4l2_color_device_provider_class_init(GstV4l2ColorDeviceProviderClass* klass) {
  GstDeviceProviderClass* provider_class = GST_DEVICE_PROVIDER_CLASS(klass);
  gst_device_provider_class_set_static_metadata(
      provider_class, "V4L2 colour-exact device provider", "Source/Sink/Video",
      "Lists Video4Linux2 capture and output devices with their colorimetry", "The gst-v4l2color project");
  provider_class->probe = probe;
  provider_class->start = [](GstDeviceProvider* provider) -> gboolean {
    return logging_failure([&] { device_list_of(provider) = new DeviceList(provider); }) ? TRUE : FALSE;
  };
  provider_class->stop = [](GstDeviceProvider* provider) {
    delete std::exchange(device_list_of(provider), nullptr);
  };
}

/// A monitor uses this provider only once its rank has been raised, and would then list each device twice.
void gst_v4l2_color_device_provider_init(GstV4l2ColorDeviceProvider* provider) {
  gst_device_provider_hide_provider(&provider->parent, "v4l2deviceprovider");
}

/// With no rank, unless the user opts in through the environment.
gboolean register_device_provider(GstPlugin* plugin) {
  // GStreamer 1.22 applies GST_PLUGIN_FEATURE_RANK to elements only. Ranks are cached, hence the dependency.
  constexpr const char* opt_in = "V4L2COLOR_DEVICE_PROVIDER";
  if (plugin != nullptr)
    gst_plugin_add_dependency_simple(plugin, opt_in, nullptr, nullptr, GST_PLUGIN_DEPENDENCY_FLAG_NONE);
  const bool wanted = g_strcmp0(g_getenv(opt_in), "1") == 0;
  return gst_device_provider_register(plugin, "v4l2colordeviceprovider",
                                      wanted ? GST_RANK_PRIMARY : GST_RANK_NONE,
                                      gst_v4l2_color_device_provider_get_type());
}

}  // namespace

GST_DEVICE_PROVIDER_REGISTER_DEFINE_CUSTOM(v4l2colordeviceprovider, register_device_provider)

}  // namespace v4l2color::device_plugin
