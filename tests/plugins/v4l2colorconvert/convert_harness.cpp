// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert_harness.h"

#include <gst/base/gstbasetransform.h>

#include <stdexcept>

namespace v4l2color::test {
namespace {

template <class Byte>
Planes<Byte> planes_at(Byte* data, const FrameFormat& format) {
  const PlaneLayout layout = default_planes(format);
  Planes<Byte> planes;
  for (std::size_t p = 0; p < max_planes; ++p) {
    planes.data.at(p) = data + layout.offset.at(p);
    planes.stride.at(p) = layout.stride.at(p);
  }
  return planes;
}

}  // namespace

Owned<GstCaps> short_caps(const std::string& text) {
  if (text.empty()) return Owned<GstCaps>(gst_caps_new_any());
  const std::size_t mark = text.find_first_of("/=,");
  const char first = mark == std::string::npos ? ',' : text[mark];
  const char* prefix = first == '/' ? "" : first == '=' ? "video/x-raw," : "video/x-raw,format=";
  Owned<GstCaps> caps(gst_caps_from_string((prefix + text).c_str()));
  if (!caps) throw std::logic_error("bad caps in a test: " + text);
  return caps;
}

Owned<GstBuffer> blank(std::size_t size) {
  return Owned<GstBuffer>(gst_buffer_new_wrapped(g_malloc0(size), size));
}

Owned<GstBuffer> to_buffer(const Picture& picture, const FrameFormat& format) {
  const std::size_t size = default_planes(format).size;
  auto* data = static_cast<std::uint8_t*>(g_malloc0(size));
  picture.copy_to(planes_at(data, format));
  return Owned<GstBuffer>(gst_buffer_new_wrapped(data, size));
}

Picture from_buffer(GstBuffer* buffer, const FrameFormat& format) {
  std::vector<std::uint8_t> bytes(default_planes(format).size);
  if (gst_buffer_extract(buffer, 0, bytes.data(), bytes.size()) != bytes.size()) {
    throw std::runtime_error("the output buffer is too small");
  }
  Picture picture(*format.layout, format.width, format.buffer_height());
  picture.copy_from(planes_at<const std::uint8_t>(bytes.data(), format));
  return picture;
}

ConvertHarness::ConvertHarness(const std::string& input, const std::string& output,
                               const std::string& properties, const std::string& factory)
    : bus_(gst_bus_new()) {
  GstElement* made = gst_parse_launch((factory + " " + properties).c_str(), nullptr);
  if (made == nullptr) throw std::runtime_error(factory + " is not on the plugin path");
  const Owned<GstElement> element(GST_ELEMENT(gst_object_ref_sink(made)));
  gst_element_set_bus(element.get(), bus_.get());
  harness_ = gst_harness_new_with_element(element.get(), "sink", "src");
  set_output(output);
  if (!input.empty()) set_input(input);
}

ConvertHarness::~ConvertHarness() {
  // Messages hold the element, which holds the bus.
  gst_bus_set_flushing(bus_.get(), TRUE);
  gst_harness_teardown(harness_);
}

void ConvertHarness::set_input(const std::string& input) {
  input_ = short_caps(input);
  GstStructure* structure = gst_caps_get_structure(input_.get(), 0);
  for (const char* side : {"width", "height"}) {
    if (field_of(structure, side) == "absent") gst_structure_set(structure, side, G_TYPE_INT, 8, nullptr);
  }
  gst_structure_set(structure, "framerate", GST_TYPE_FRACTION, 25, 1, nullptr);
  gst_harness_set_src_caps(harness_, gst_caps_ref(input_.get()));
}

void ConvertHarness::set_output(const std::string& output) {
  gst_harness_set_sink_caps(harness_, short_caps(output).release());
}

void ConvertHarness::set(const char* property, const char* value) {
  gst_util_set_object_arg(G_OBJECT(harness_->element), property, value);
}

FrameFormat ConvertHarness::input_format() const {
  return read_frame_format(gst_caps_get_structure(input_.get(), 0));
}

FrameFormat ConvertHarness::output_format() const {
  const Owned<GstCaps> caps(gst_pad_get_current_caps(harness_->sinkpad));
  if (!caps) throw std::runtime_error("not negotiated");
  return read_frame_format(gst_caps_get_structure(caps.get(), 0));
}

std::string ConvertHarness::output(const char* field) const {
  const Owned<GstCaps> caps(gst_pad_get_current_caps(harness_->sinkpad));
  return caps ? field_of(gst_caps_get_structure(caps.get(), 0), field) : "unnegotiated";
}

bool ConvertHarness::passes_through() const {
  return gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(harness_->element)) != FALSE;
}

std::string ConvertHarness::messages(GstMessageType type) {
  std::string texts;
  while (const Owned<GstMessage> message{gst_bus_pop_filtered(bus_.get(), type)}) {
    GError* raw = nullptr;
    if (type == GST_MESSAGE_ERROR) gst_message_parse_error(message.get(), &raw, nullptr);
    if (type == GST_MESSAGE_WARNING) gst_message_parse_warning(message.get(), &raw, nullptr);
    const Owned<GError> error(raw);
    texts += std::string(error ? error->message : gst_message_type_get_name(type)) + "\n";
  }
  return texts;
}

Owned<GstBuffer> ConvertHarness::push(Owned<GstBuffer> buffer) {
  gst_harness_push(harness_, buffer.release());
  return Owned<GstBuffer>(gst_harness_try_pull(harness_));
}

Picture ConvertHarness::convert(const Picture& picture, guint flags) {
  Owned<GstBuffer> buffer = to_buffer(picture, input_format());
  GST_BUFFER_FLAG_SET(buffer.get(), flags);
  const Owned<GstBuffer> result = push(std::move(buffer));
  if (!result) throw std::runtime_error("no output: " + messages());
  return from_buffer(result.get(), output_format());
}

Pixel ConvertHarness::convert(const Pixel& color) {
  Picture picture = noise();
  picture.fill(color);
  return convert(picture).pixel(0, 0);
}

Picture ConvertHarness::noise() const {
  const FrameFormat format = input_format();
  Picture picture(*format.layout, format.width, format.buffer_height());
  std::mt19937 random(7);
  picture.fill_noise(random);
  return picture;
}

std::array<double, 2> ConvertHarness::pointer_upstream(double x, double y) {
  gst_harness_push_upstream_event(harness_,
                                  gst_navigation_event_new_mouse_move(x, y, GST_NAVIGATION_MODIFIER_NONE));
  std::array<double, 2> position = {};
  while (const Owned<GstEvent> event{gst_harness_try_pull_upstream_event(harness_)}) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_NAVIGATION)
      gst_navigation_event_get_coordinates(event.get(), &position.at(0), &position.at(1));
  }
  return position;
}

}  // namespace v4l2color::test
