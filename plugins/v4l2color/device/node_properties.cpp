// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/node_properties.h"

#include <array>

#include "device/framebuffer.h"

namespace v4l2color::device_plugin {
namespace {

GType io_mode_type() {
  return gst::enum_type(
      "GstV4l2ColorIOMode",
      {gst::enum_value(IoMode::automatic, "auto", "mmap where the device streams, else rw"),
       gst::enum_value(IoMode::rw, "rw", "Copy with read() or write()"),
       gst::enum_value(IoMode::mmap, "mmap", "The driver's buffers, mapped"),
       gst::enum_value(IoMode::userptr, "userptr", "The peer's memory, or else the element's own"),
       gst::enum_value(IoMode::dmabuf, "dmabuf", "The driver's buffers, exported as dma-bufs"),
       gst::enum_value(IoMode::dmabuf_import, "dmabuf-import", "The peer's dma-bufs")});
}

constexpr auto device_flags = std::to_array<GFlagsValue>({
    {V4L2_CAP_VIDEO_CAPTURE, "Captures video", "capture"},
    {V4L2_CAP_VIDEO_OUTPUT, "Outputs video", "output"},
    {V4L2_CAP_VIDEO_OVERLAY, "Has a video overlay", "overlay"},
    {V4L2_CAP_VBI_CAPTURE, "Captures VBI data", "vbi-capture"},
    {V4L2_CAP_VBI_OUTPUT, "Outputs VBI data", "vbi-output"},
    {V4L2_CAP_TUNER, "Has a tuner", "tuner"},
    {V4L2_CAP_AUDIO, "Has audio inputs or outputs", "audio"},
    {0, nullptr, nullptr},
});

GType device_flags_type() {
  static const GType type = g_flags_register_static("GstV4l2ColorDeviceTypeFlags", device_flags.data());
  return type;
}

guint flags_of(const v4l2::Device& device) {
  guint flags = device.captures() ? V4L2_CAP_VIDEO_CAPTURE : V4L2_CAP_VIDEO_OUTPUT;
  for (const GFlagsValue& flag : device_flags) flags |= device.capabilities() & flag.value;
  return flags;
}

/// Applications ask about a device before they start the element, so a closed one is opened for a moment.
template <class Query>
auto query_device(VideoNode& node, const Query& query) {
  decltype(query(node.device())) answer;
  try {
    if (!node.with_device([&](const v4l2::Device& device, v4l2::Catalog&) { answer = query(device); })) {
      answer = query(v4l2::Device(node.settings().get().path, node.direction()));
    }
  } catch (const v4l2::DeviceError&) {
    answer = {};
  }
  return answer;
}

}  // namespace

GParamSpec* node_property_spec(NodeProperty property, v4l2::Direction direction) {
  switch (property) {
    case NodeProperty::device:
      return g_param_spec_string("device", "Device", "Path of the device node", default_path(direction),
                                 gst::mutable_ready);
    case NodeProperty::device_name:
      return g_param_spec_string("device-name", "Device name", "The driver's name for the device", nullptr,
                                 gst::read_only);
    case NodeProperty::device_fd:
      return g_param_spec_int("device-fd", "File descriptor",
                              "The open device's file descriptor, or -1 while it is closed", -1, G_MAXINT, -1,
                              gst::read_only);
    case NodeProperty::flags:
      return g_param_spec_flags("flags", "Flags", "What the open device can do", device_flags_type(), 0,
                                gst::read_only);
    case NodeProperty::io_mode:
      return g_param_spec_enum("io-mode", "I/O mode", "How frames pass between the driver and the pipeline",
                               io_mode_type(), 0, gst::mutable_ready);
    case NodeProperty::extra_controls:
      return g_param_spec_boxed(
          "extra-controls", "Extra controls",
          "Controls to set, by the names that 'v4l2-ctl --list-ctrls' shows, as in "
          "\"c,gain=20,power_line_frequency=1\"; a menu takes an index or an item's name",
          GST_TYPE_STRUCTURE, gst::mutable_playing);
    case NodeProperty::pixelformat:
      return g_param_spec_string("pixelformat", "Pixel format",
                                 "Use only this V4L2 fourcc, such as NM12 or Y16-BE; unset for any", nullptr,
                                 gst::mutable_ready);
    case NodeProperty::framebuffer:
      return g_param_spec_boxed(
          "framebuffer", "Framebuffer",
          "The overlay as the driver holds it: width and height in pixels, pixelformat, stride in bytes, "
          "colorspace, capabilities, flags, and the window with its key and alpha; null without an overlay",
          GST_TYPE_STRUCTURE, gst::read_only);
    case NodeProperty::device_colorimetry:
      break;
  }
  return g_param_spec_string("device-colorimetry", "Device colorimetry",
                             "The driver's colorspace:xfer:encoding:quantization with defaults resolved; "
                             "notified when it changes",
                             nullptr, gst::read_only);
}

void get_node_property(VideoNode& node, NodeProperty property, GValue* value) {
  const NodeSettings settings = node.settings().get();
  switch (property) {
    case NodeProperty::device:
      return gst::set_string(value, settings.path);
    case NodeProperty::device_name:
      return gst::set_string(value, query_device(node, card_name));
    case NodeProperty::device_fd:
      g_value_set_int(value, -1);
      node.with_device(
          [&](const v4l2::Device& device, v4l2::Catalog&) { g_value_set_int(value, device.fd()); });
      return;
    case NodeProperty::flags:
      node.with_device(
          [&](const v4l2::Device& device, v4l2::Catalog&) { g_value_set_flags(value, flags_of(device)); });
      return;
    case NodeProperty::io_mode:
      return g_value_set_enum(value, static_cast<int>(settings.io_mode));
    case NodeProperty::extra_controls:
      return g_value_set_boxed(value, settings.extra_controls.get());
    case NodeProperty::pixelformat:
      return gst::set_string(value, settings.pixelformat);
    case NodeProperty::device_colorimetry:
      return gst::set_string(value, node.colorimetry());
    case NodeProperty::framebuffer:
      return g_value_take_boxed(value, query_device(node, describe_framebuffer).release());
  }
}

void set_node_property(VideoNode& node, NodeProperty property, const GValue* value) {
  node.settings().with([&](NodeSettings& settings) {
    if (property == NodeProperty::device) settings.path = gst::string_of(value);
    if (property == NodeProperty::io_mode) settings.io_mode = static_cast<IoMode>(g_value_get_enum(value));
    if (property == NodeProperty::pixelformat) settings.pixelformat = gst::string_of(value);
    if (property == NodeProperty::extra_controls) {
      settings.extra_controls =
          gst::Owned<GstStructure>(static_cast<GstStructure*>(g_value_dup_boxed(value)));
    }
  });
  if (property == NodeProperty::extra_controls) node.apply_extra_controls();
}

}  // namespace v4l2color::device_plugin
