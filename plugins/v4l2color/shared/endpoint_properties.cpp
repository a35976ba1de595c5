#include "shared/endpoint_properties.h"

#include <array>

#include "shared/framebuffer.h"

namespace v4l2color {
namespace {

GType io_mode_type() {
  return enum_type("GstV4l2ColorIOMode",
                   {enum_value(IoMode::automatic, "auto", "mmap where the device streams, else rw"),
                    enum_value(IoMode::rw, "rw", "Copy with read() or write()"),
                    enum_value(IoMode::mmap, "mmap", "The driver's buffers, mapped"),
                    enum_value(IoMode::userptr, "userptr", "The peer's memory, or else the element's own"),
                    enum_value(IoMode::dmabuf, "dmabuf", "The driver's buffers, exported as dma-bufs"),
                    enum_value(IoMode::dmabuf_import, "dmabuf-import", "The peer's dma-bufs")});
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

guint flags_of(const Device& device) {
  guint flags = device.captures() ? V4L2_CAP_VIDEO_CAPTURE : V4L2_CAP_VIDEO_OUTPUT;
  for (const GFlagsValue& flag : device_flags) flags |= device.capabilities() & flag.value;
  return flags;
}

/// Applications ask about a device before they start the element, so a closed one is opened for a moment.
template <class Question>
auto ask_device(Endpoint& endpoint, const Question& question) {
  decltype(question(endpoint.device())) answer;
  try {
    if (!endpoint.with_device([&](const Device& device, Catalog&) { answer = question(device); })) {
      answer = question(Device(endpoint.settings().get().path, endpoint.direction()));
    }
  } catch (const DeviceError&) {
    answer = {};
  }
  return answer;
}

}  // namespace

GParamSpec* endpoint_property_spec(EndpointProperty property, Direction direction) {
  switch (property) {
    case EndpointProperty::device:
      return g_param_spec_string("device", "Device", "Path of the device node", default_path(direction),
                                 mutable_ready);
    case EndpointProperty::device_name:
      return g_param_spec_string("device-name", "Device name", "The driver's name for the device", nullptr,
                                 read_only);
    case EndpointProperty::device_fd:
      return g_param_spec_int("device-fd", "File descriptor",
                              "The open device's file descriptor, or -1 while it is closed", -1, G_MAXINT, -1,
                              read_only);
    case EndpointProperty::flags:
      return g_param_spec_flags("flags", "Flags", "What the open device can do", device_flags_type(), 0,
                                read_only);
    case EndpointProperty::io_mode:
      return g_param_spec_enum("io-mode", "I/O mode", "How frames pass between the driver and the pipeline",
                               io_mode_type(), 0, mutable_ready);
    case EndpointProperty::extra_controls:
      return g_param_spec_boxed(
          "extra-controls", "Extra controls",
          "Controls to set, by the names that 'v4l2-ctl --list-ctrls' shows, as in "
          "\"c,gain=20,power_line_frequency=1\"; a menu takes an index or an item's name",
          GST_TYPE_STRUCTURE, mutable_playing);
    case EndpointProperty::pixelformat:
      return g_param_spec_string("pixelformat", "Pixel format",
                                 "Use only this V4L2 fourcc, such as NM12 or Y16-BE; unset for any", nullptr,
                                 mutable_ready);
    case EndpointProperty::framebuffer:
      return g_param_spec_boxed(
          "framebuffer", "Framebuffer",
          "The overlay as the driver holds it: width and height in pixels, pixelformat, stride in bytes, "
          "colorspace, capabilities, flags, and the window with its key and alpha; null without an overlay",
          GST_TYPE_STRUCTURE, read_only);
    case EndpointProperty::device_colorimetry:
      break;
  }
  return g_param_spec_string("device-colorimetry", "Device colorimetry",
                             "The driver's colorspace:xfer:encoding:quantization with defaults resolved; "
                             "notified when it changes",
                             nullptr, read_only);
}

void get_endpoint_property(Endpoint& endpoint, EndpointProperty property, GValue* value) {
  const EndpointSettings settings = endpoint.settings().get();
  switch (property) {
    case EndpointProperty::device:
      return set_string(value, settings.path);
    case EndpointProperty::device_name:
      return set_string(value, ask_device(endpoint, [](const Device& device) { return device.card(); }));
    case EndpointProperty::device_fd:
      g_value_set_int(value, -1);
      endpoint.with_device([&](const Device& device, Catalog&) { g_value_set_int(value, device.fd()); });
      return;
    case EndpointProperty::flags:
      endpoint.with_device(
          [&](const Device& device, Catalog&) { g_value_set_flags(value, flags_of(device)); });
      return;
    case EndpointProperty::io_mode:
      return g_value_set_enum(value, static_cast<int>(settings.io_mode));
    case EndpointProperty::extra_controls:
      return g_value_set_boxed(value, settings.extra_controls.get());
    case EndpointProperty::pixelformat:
      return set_string(value, settings.pixelformat);
    case EndpointProperty::device_colorimetry:
      return set_string(value, endpoint.colorimetry());
    case EndpointProperty::framebuffer:
      return g_value_take_boxed(value, ask_device(endpoint, describe_framebuffer).release());
  }
}

void set_endpoint_property(Endpoint& endpoint, EndpointProperty property, const GValue* value) {
  endpoint.settings().with([&](EndpointSettings& settings) {
    if (property == EndpointProperty::device) settings.path = string_of(value);
    if (property == EndpointProperty::io_mode)
      settings.io_mode = static_cast<IoMode>(g_value_get_enum(value));
    if (property == EndpointProperty::pixelformat) settings.pixelformat = string_of(value);
    if (property == EndpointProperty::extra_controls) {
      settings.extra_controls = Owned<GstStructure>(static_cast<GstStructure*>(g_value_dup_boxed(value)));
    }
  });
  if (property == EndpointProperty::extra_controls) endpoint.apply_extra_controls();
}

}  // namespace v4l2color
