// SPDX-License-Identifier: LGPL-2.1-or-later
// The device provider and the example application, on the kernel's vivid driver.

#include <sys/mount.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <set>

#include "gst/color_caps.h"
#include "guest/vivid.h"
#include "support/gst_test.h"
#include "support/reference/vivid_bars.h"

namespace v4l2color::test {
namespace {

using Lines = std::multiset<std::string>;

const Lines vivid_devices = {"v4l2colorsrc /dev/video0", "v4l2colorsink /dev/video1",
                             "v4l2colorsrc /dev/video2", "v4l2colorsink /dev/video3"};

/// The element that a device makes, and the node that it is set to.
std::string element_of(GstDevice* device) {
  const Owned<GstElement> element(
      GST_ELEMENT(gst_object_ref_sink(gst_device_create_element(device, nullptr))));
  gchar* path = nullptr;
  g_object_get(element.get(), "device", &path, nullptr);
  return GST_OBJECT_NAME(gst_element_get_factory(element.get())) + (" " + take_string(path));
}

std::vector<Owned<GstDevice>> owned(GList* list) {
  std::vector<Owned<GstDevice>> devices;
  for (GList* item = list; item != nullptr; item = item->next) devices.emplace_back(GST_DEVICE(item->data));
  g_list_free(list);
  return devices;
}

Lines elements_of(GList* list) {
  Lines lines;
  for (const auto& device : owned(list)) lines.insert(element_of(device.get()));
  return lines;
}

class VividProvider : public VividTest {
 protected:
  void SetUp() override {
    VividTest::SetUp();
    // A pipeline registers what is linked into the test.
    const Pipeline registration("fakesrc");
  }

  static Owned<GstDeviceProvider> provider() {
    return Owned<GstDeviceProvider>(gst_device_provider_factory_get_by_name("v4l2colordeviceprovider"));
  }

  /// The guest has no udev until a test needs it. It gets only the rules for video nodes, and ends with the
  /// guest.
  static bool start_udev() {
    static const bool started =
        mount("run", "/run", "tmpfs", 0, nullptr) == 0 &&
        std::system(
            "export SYSTEMD_IGNORE_CHROOT=1; cp /lib/udev/rules.d/*-persistent-v4l.rules /run && "
            "mount -t tmpfs none /lib/udev/rules.d && cp /run/*.rules /lib/udev/rules.d && "
            "/lib/systemd/systemd-udevd --daemon --resolve-names=never >/dev/null 2>&1 && "
            "udevadm trigger --settle --subsystem-match=video4linux --action=add") == 0;
    return started;
  }
};
INSTANTIATE_TEST_SUITE_P(, VividProvider, testing::Values(single_planar_node), api_name);

TEST_P(VividProvider, ListsEachNodeWithItsColorimetryAndConversions) {
  select_connector(Device("/dev/video1", Direction::output), 1);
  set_colorimetry("bt2020:smpte2084:bt2020:full-range");
  const auto before = get_format(Device("/dev/video1", Direction::output));
  EXPECT_EQ(elements_of(gst_device_provider_get_devices(provider().get())), vivid_devices);
  EXPECT_TRUE(get_format(Device("/dev/video1", Direction::output)) == before);

  const auto devices = owned(gst_device_provider_get_devices(provider().get()));
  const Owned<GstStructure> camera(gst_device_get_properties(devices.at(0).get()));
  EXPECT_EQ(field_of(camera.get(), "v4l2color.device-colorimetry"), "bt2020:smpte2084:bt2020:full-range");
  EXPECT_EQ(field_of(camera.get(), "v4l2color.colorimetry"), "1:6:14:7");
  EXPECT_EQ(missing(field_of(camera.get(), "v4l2color.conversions"),
                    {"colorspace", "xfer", "encoding", "quantization"}),
            "");
  EXPECT_EQ(field_of(camera.get(), "v4l2.device.bus_info"), "platform:vivid-000");
  EXPECT_TRUE(gst_device_has_classes(devices.at(1).get(), "Video/Sink"));
  const Owned<GstCaps> output(gst_device_get_caps(devices.at(1).get()));
  EXPECT_EQ(strings_in(gst_caps_get_structure(output.get(), 0), "colorimetry"),
            (std::vector<std::string>{"bt709", "bt601", "bt2020", "2:4:7:1", "2:4:12:8"}));

  Pipeline pipeline(source());
  EXPECT_FALSE(gst_device_reconfigure_element(devices.at(1).get(), pipeline.element()));
  EXPECT_TRUE(gst_device_reconfigure_element(devices.at(2).get(), pipeline.element()));
  EXPECT_EQ(pipeline.get("device"), multi_planar_node);
}

TEST_P(VividProvider, AMonitorUsesItOnlyOnRequestAndThenInPlaceOfTheStockOne) {
  // The stock provider knows only what udev does.
  ASSERT_TRUE(start_udev()) << "this test needs the udev package";
  ASSERT_TRUE(Owned<GstPlugin>(gst_plugin_load_file(STOCK_PLUGIN, nullptr)));
  const auto monitored = [] {
    const Owned<GstDeviceMonitor> monitor(gst_device_monitor_new());
    gst_device_monitor_add_filter(monitor.get(), "Video", nullptr);
    EXPECT_TRUE(gst_device_monitor_start(monitor.get()));
    Lines lines = elements_of(gst_device_monitor_get_devices(monitor.get()));
    gst_device_monitor_stop(monitor.get());
    return lines;
  };
  // Even an application that has used the provider directly sees no change in its monitors.
  const auto used = provider();
  EXPECT_EQ(monitored(), (Lines{"v4l2src /dev/video0", "v4l2sink /dev/video1", "v4l2src /dev/video2",
                                "v4l2sink /dev/video3"}));
  auto* factory = GST_PLUGIN_FEATURE(gst_device_provider_get_factory(used.get()));
  gst_plugin_feature_set_rank(factory, GST_RANK_PRIMARY);
  EXPECT_EQ(monitored(), vivid_devices);
  gst_plugin_feature_set_rank(factory, GST_RANK_NONE);
}

/// The example, run on the plugin as it is built.
FILE* run_example(const std::string& arguments) {
  return popen(("GST_PLUGIN_PATH_1_0='" PLUGIN_FOLDER "' GST_REGISTRY=$TMPDIR/example.bin '" EXAMPLE "' " +
                arguments + " 2>&1")
                   .c_str(),
               "r");
}

std::string line_with(FILE* program, const std::string& memory_plane) {
  std::string all;
  for (std::array<char, 400> line{}; std::fgets(line.data(), line.size(), program) != nullptr;
       all += line.data()) {
    if (std::string_view(line.data()).find(memory_plane) != std::string::npos) return line.data();
  }
  return "no such line in: " + all;
}

TEST_P(VividProvider, TheExampleFollowsAChangeOfColorimetry) {
  select(hdmi);
  set_controls("colorspace=sRGB,quantization=Limited-Range");
  const auto white = [](const std::string& notation) {
    return std::to_string(std::ranges::find(vivid_rows(), notation, &VividRow::notation)->bars[0][0]) + "\n";
  };
  FILE* example = run_example("/dev/video0 3000");
  EXPECT_TRUE(contains(line_with(example, "* "), "/dev/video0 (vivid): srgb:srgb:601:lim-range"));
  EXPECT_TRUE(
      contains(line_with(example, "frame "), "in 2:4:7:1, first byte " + white("srgb:srgb:601:lim-range")));
  set_controls("quantization=Full-Range");
  EXPECT_TRUE(
      contains(line_with(example, "frame "), "in 1:4:7:1, first byte " + white("srgb:srgb:601:full-range")));
  set_controls("disconnect=1");
  EXPECT_TRUE(contains(line_with(example, "Device"), "was disconnected"));
  EXPECT_NE(pclose(example), 0);

  example = run_example("vivid 2");
  EXPECT_TRUE(contains(line_with(example, "frame "), "frame 0"));
  EXPECT_EQ(pclose(example), 0);
}

TEST_P(VividProvider, FollowsUnbindingAndBinding) {
#ifndef HAVE_GUDEV
  GTEST_SKIP() << "skipped: built without GUdev";
#endif
  ASSERT_TRUE(start_udev()) << "this test needs the udev package";
  const auto watcher = provider();
  const Owned<GstBus> bus(gst_device_provider_get_bus(watcher.get()));
  const auto next_four = [&](GstMessageType type) {
    Lines lines;
    for (int i = 0; i < 4; ++i) {
      const Owned<GstMessage> message(gst_bus_timed_pop(bus.get(), 60 * GST_SECOND));
      if (!message || GST_MESSAGE_TYPE(message.get()) != type) break;
      GstDevice* device = nullptr;
      (type == GST_MESSAGE_DEVICE_ADDED ? gst_message_parse_device_added : gst_message_parse_device_removed)(
          message.get(), &device);
      lines.insert(element_of(Owned<GstDevice>(device).get()));
    }
    return lines;
  };
  ASSERT_TRUE(gst_device_provider_start(watcher.get()));
  EXPECT_EQ(next_four(GST_MESSAGE_DEVICE_ADDED), vivid_devices);
  // An event for a node that is listed already adds nothing.
  std::ofstream("/sys/class/video4linux/video0/uevent") << "change";
  std::ofstream("/sys/bus/platform/drivers/vivid/unbind") << "vivid.0";
  EXPECT_EQ(next_four(GST_MESSAGE_DEVICE_REMOVED), vivid_devices);
  EXPECT_EQ(elements_of(gst_device_provider_get_devices(watcher.get())), Lines{});
  std::ofstream("/sys/bus/platform/drivers/vivid/bind") << "vivid.0";
  EXPECT_EQ(next_four(GST_MESSAGE_DEVICE_ADDED), vivid_devices);
  EXPECT_EQ(elements_of(gst_device_provider_get_devices(watcher.get())), vivid_devices);
  gst_device_provider_stop(watcher.get());
}

}  // namespace
}  // namespace v4l2color::test
