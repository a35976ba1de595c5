// SPDX-License-Identifier: LGPL-2.1-or-later
#include "provider/listed_device.h"

#include <algorithm>

#include "color/v4l2_notation.h"
#include "device/format_caps.h"
#include "device/video_node.h"
#include "gst/color_notation.h"
#include "sink/probe_caps.h"

namespace v4l2color::device_plugin {
namespace {

constexpr const char* path_field = "device.path";

const char* factory_for(GstDevice* device) {
  return gst_device_has_classes(device, "Source") != FALSE ? "v4l2colorsrc" : "v4l2colorsink";
}

/// The device can be changed only up to READY.
gboolean reconfigure_element(GstDevice* device, GstElement* element) {
  GstElementFactory* factory = gst_element_get_factory(element);
  GstState state = GST_STATE_NULL;
  GstState pending = GST_STATE_NULL;
  gst_element_get_state(element, &state, &pending, 0);
  if (factory == nullptr || g_strcmp0(GST_OBJECT_NAME(factory), factory_for(device)) != 0 ||
      std::max(state, pending) > GST_STATE_READY) {
    return FALSE;
  }
  const gst::Owned<GstStructure> properties(gst_device_get_properties(device));
  g_object_set(element, "device", gst_structure_get_string(properties.get(), path_field), nullptr);
  return TRUE;
}

struct GstV4l2ColorDevice {
  GstDevice parent;
};

struct GstV4l2ColorDeviceClass {
  GstDeviceClass parent;
};

G_DEFINE_TYPE(GstV4l2ColorDevice, gst_v4l2_color_device, GST_TYPE_DEVICE)

void gst_v4l2_color_device_init(GstV4l2ColorDevice* /*device*/) {}

void gst_v4l2_color_device_class_init(GstV4l2ColorDeviceClass* klass) {
  GST_DEVICE_CLASS(klass)->reconfigure_element = reconfigure_element;
  GST_DEVICE_CLASS(klass)->create_element = [](GstDevice* device, const gchar* name) {
    GstElement* element = gst_element_factory_make(factory_for(device), name);
    if (element != nullptr) reconfigure_element(device, element);
    return element;
  };
}

void set_words(GstStructure* structure, const char* field, const std::vector<std::string>& words) {
  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, words.size());
  for (const std::string& word : words) {
    GValue item = G_VALUE_INIT;
    g_value_set_string(g_value_init(&item, G_TYPE_STRING), word.c_str());
    gst_value_array_append_and_take_value(&array, &item);
  }
  gst_structure_take_value(structure, field, &array);
}

/// The fields that the driver offers to convert for at least one format.
std::vector<std::string> conversions_of(const std::vector<v4l2::ListedFormat>& formats) {
  std::uint32_t flags = 0;
  for (const v4l2::ListedFormat& format : formats) flags |= format.flags;
  std::vector<std::string> fields;
  if ((flags & V4L2_FMT_FLAG_CSC_COLORSPACE) != 0) fields.emplace_back("colorspace");
  if ((flags & V4L2_FMT_FLAG_CSC_XFER_FUNC) != 0) fields.emplace_back("xfer");
  if ((flags & V4L2_FMT_FLAG_CSC_YCBCR_ENC) != 0) fields.emplace_back("encoding");
  if ((flags & V4L2_FMT_FLAG_CSC_QUANTIZATION) != 0) fields.emplace_back("quantization");
  return fields;
}

/// The fields that the stock provider also has go by its names.
gst::Owned<GstStructure> properties_of(const v4l2::Device& device,
                                       const std::vector<v4l2::ListedFormat>& formats) {
  gst::Owned<GstStructure> properties(gst_structure_new(
      "v4l2colordeviceprovider", path_field, G_TYPE_STRING, device.path().c_str(), "device.api",
      G_TYPE_STRING, "v4l2", "v4l2.device.driver", G_TYPE_STRING, device.driver().c_str(), "v4l2.device.card",
      G_TYPE_STRING, card_name(device).c_str(), "v4l2.device.bus_info", G_TYPE_STRING, device.bus().c_str(),
      "v4l2.device.device_caps", G_TYPE_UINT, device.capabilities(), nullptr));
  if (const auto format = v4l2::get_format(device); format && format->layout() != nullptr) {
    const color::V4l2Colorimetry fields =
        v4l2::resolved_colorimetry(*format, v4l2::current_connector(device));
    gst_structure_set(properties.get(), "v4l2color.pixelformat", G_TYPE_STRING,
                      pixel::fourcc_name(format->fourcc).c_str(), "v4l2color.colorimetry", G_TYPE_STRING,
                      gst::to_gst_string(color::from_v4l2(fields), format->layout()->depth()).c_str(),
                      "v4l2color.device-colorimetry", G_TYPE_STRING, to_string(fields).c_str(), nullptr);
  }
  if (device.captures()) set_words(properties.get(), "v4l2color.conversions", conversions_of(formats));
  return properties;
}

gst::Owned<GstDevice> describe(const v4l2::Device& device) {
  v4l2::Catalog catalog(device);
  std::vector<v4l2::ListedFormat> formats = catalog.formats();
  std::erase_if(formats, [](const v4l2::ListedFormat& format) { return format.layout == nullptr; });
  if (formats.empty()) return nullptr;
  const gst::Owned<GstCaps> caps = device.captures() ? listed_caps(device, catalog, formats, nullptr)
                                                     : probe_output_caps(device, catalog, formats, nullptr);
  return gst::Owned<GstDevice>(static_cast<GstDevice*>(gst_object_ref_sink(
      g_object_new(gst_v4l2_color_device_get_type(), "display-name", card_name(device).c_str(),
                   "device-class", device.captures() ? "Video/Source" : "Video/Sink", "caps", caps.get(),
                   "properties", properties_of(device, formats).get(), nullptr))));
}

}  // namespace

std::vector<gst::Owned<GstDevice>> devices_at(const std::string& path) {
  std::vector<gst::Owned<GstDevice>> devices;
  for (const v4l2::Direction direction : {v4l2::Direction::capture, v4l2::Direction::output}) {
    try {
      const v4l2::Device device(path, direction);
      // Older codecs and scalers also claim to capture and to output.
      if (device.can(V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE)) break;
      if (gst::Owned<GstDevice> listed = describe(device)) devices.push_back(std::move(listed));
    } catch (const v4l2::DeviceError& error) {
      GST_CAT_DEBUG(provider_category(), "not listed: %s", error.what());
    }
  }
  return devices;
}

GstDebugCategory* provider_category() {
  static GstDebugCategory* const category = [] {
    GstDebugCategory* made = nullptr;
    GST_DEBUG_CATEGORY_INIT(made, "v4l2colordeviceprovider", 0, "V4L2 devices and their colorimetry");
    return made;
  }();
  return category;
}

}  // namespace v4l2color::device_plugin
