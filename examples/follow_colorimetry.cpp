// SPDX-License-Identifier: LGPL-2.1-or-later
// Picks a capture device, reads its frames, and says whenever their colorimetry changes.
//
//   follow-colorimetry [DEVICE [FRAMES]]
//
// DEVICE is a path or part of a name; without one the first device is taken. Without FRAMES it runs on.

#include <gst/app/gstappsink.h>
#include <gst/video/video.h>

#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>

namespace {

template <class T>
using Ref = std::unique_ptr<T, decltype(&gst_object_unref)>;

template <class T>
Ref<T> own(T* object) {
  return {object, gst_object_unref};
}

std::string take(gchar* text) {
  std::string copy = text != nullptr ? text : "";
  g_free(text);
  return copy;
}

std::string property(GstDevice* device, const char* name) {
  GstStructure* properties = gst_device_get_properties(device);
  if (properties == nullptr) return {};
  std::string value = take(g_strdup(gst_structure_get_string(properties, name)));
  gst_structure_free(properties);
  return value;
}

/// The provider has no rank, so that it changes no other application. This one asks for it.
bool opt_in() {
  const auto factory = own(gst_device_provider_factory_find("v4l2colordeviceprovider"));
  if (factory) gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(factory.get()), GST_RANK_PRIMARY);
  return factory != nullptr;
}

/// Lists the capture devices, and makes a source for the first that matches.
GstElement* pick_source(const std::string& wanted) {
  const auto monitor = own(gst_device_monitor_new());
  gst_device_monitor_add_filter(monitor.get(), "Video/Source", nullptr);
  GList* devices = gst_device_monitor_get_devices(monitor.get());
  GstElement* source = nullptr;
  for (GList* item = devices; item != nullptr; item = item->next) {
    GstDevice* device = GST_DEVICE(item->data);
    const std::string colorimetry = property(device, "v4l2color.device-colorimetry");
    if (colorimetry.empty()) continue;  // Another provider's.
    const std::string path = property(device, "device.path");
    const std::string name = take(gst_device_get_display_name(device));
    const bool chosen = source == nullptr && (path == wanted || name.find(wanted) != std::string::npos);
    std::cout << (chosen ? "* " : "  ") << path << " (" << name << "): " << colorimetry << std::endl;
    if (chosen) source = gst_device_create_element(device, nullptr);
  }
  g_list_free_full(devices, gst_object_unref);
  return source;
}

/// Each sample has the caps that describe its own pixels, so this is the place to notice a change.
void use_sample(GstSample* sample, long number, std::string& last) {
  GstVideoInfo info;
  GstVideoFrame frame;
  if (gst_video_info_from_caps(&info, gst_sample_get_caps(sample)) == FALSE ||
      gst_video_frame_map(&frame, &info, gst_sample_get_buffer(sample), GST_MAP_READ) == FALSE) {
    return;
  }
  const std::string colorimetry = take(gst_video_colorimetry_to_string(&info.colorimetry));
  if (colorimetry != last) {
    std::cout << "frame " << number << ": " << GST_VIDEO_INFO_NAME(&info) << " " << info.width << "x"
              << info.height << " in " << colorimetry << ", first byte "
              << int{*static_cast<guint8*>(frame.data[0])} << std::endl;
    last = colorimetry;
  }
  gst_video_frame_unmap(&frame);
}

bool report_error(GstElement* pipeline) {
  GstMessage* message = gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_MESSAGE_ERROR);
  if (message == nullptr) return false;
  GError* error = nullptr;
  gst_message_parse_error(message, &error, nullptr);
  std::cerr << error->message << '\n';
  g_error_free(error);
  gst_message_unref(message);
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  const long limit = argc > 2 ? std::strtol(argv[2], nullptr, 10) : G_MAXLONG;
  GstElement* sink = gst_element_factory_make("appsink", nullptr);
  if (sink == nullptr || !opt_in()) {
    std::cerr << "The app or v4l2color plugin is not installed.\n";
    return EXIT_FAILURE;
  }
  const auto pipeline = own(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
  gst_bin_add(GST_BIN(pipeline.get()), sink);
  GstElement* source = pick_source(argc > 1 ? argv[1] : "");
  if (source == nullptr) {
    std::cerr << "No such capture device.\n";
    return EXIT_FAILURE;
  }
  // The caps name no colorimetry, so the frames come in whatever the device gives.
  gst_util_set_object_arg(G_OBJECT(sink), "caps", "video/x-raw");
  g_object_set(sink, "max-buffers", 2U, "drop", TRUE, "sync", FALSE, nullptr);
  gst_bin_add(GST_BIN(pipeline.get()), source);
  gst_element_link(source, sink);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);

  std::string colorimetry;
  long frames = 0;
  while (frames < limit && !report_error(pipeline.get())) {
    GstSample* sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 100 * GST_MSECOND);
    if (sample == nullptr) continue;
    use_sample(sample, frames++, colorimetry);
    gst_sample_unref(sample);
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return frames >= limit ? EXIT_SUCCESS : EXIT_FAILURE;
}
