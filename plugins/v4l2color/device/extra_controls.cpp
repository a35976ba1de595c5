#include "device/extra_controls.h"

#include <algorithm>
#include <optional>

#include "gst/properties.h"
#include "v4l2/controls.h"

namespace v4l2color::device_plugin {
namespace {

std::optional<std::int64_t> number_in(const GValue* value) {
  GValue number = G_VALUE_INIT;
  if (g_value_transform(value, g_value_init(&number, G_TYPE_INT64)) == FALSE) return std::nullopt;
  return g_value_get_int64(&number);
}

void set_field(const v4l2::Device& device, const std::vector<v4l2::Control>& controls,
               const std::string& name, const GValue* value) {
  const std::string key = v4l2::control_key(name);
  const auto control = std::ranges::find(
      controls, key, [](const v4l2::Control& candidate) { return v4l2::control_key(candidate.name); });
  if (control == controls.end()) {
    device.fail(v4l2::Fault::settings,
                "has no control '" + name + "'. 'v4l2-ctl --list-ctrls' shows those it has.");
  }

  std::optional<std::int64_t> number;
  if (G_VALUE_TYPE(value) == G_TYPE_STRING) {
    number = v4l2::find_menu_item(device, *control, gst::string_of(value));
    if (!number) return v4l2::set_control(device, *control, gst::string_of(value));
  } else {
    number = number_in(value);
  }
  if (!number) device.fail(v4l2::Fault::settings, "needs a number for the control '" + key + "'.");
  if (const std::int64_t taken = v4l2::set_control(device, *control, *number); taken != *number) {
    device.fail(v4l2::Fault::settings, "set the control '" + key + "' to " + std::to_string(taken) +
                                           ", not " + std::to_string(*number) + ".");
  }
}

}  // namespace

std::vector<std::string> set_controls(const v4l2::Device& device, const GstStructure* fields) {
  std::vector<std::string> warnings;
  std::optional<std::vector<v4l2::Control>> controls;
  for (int i = 0; i < gst_structure_n_fields(fields); ++i) {
    const char* name = gst_structure_nth_field_name(fields, i);
    try {
      if (!controls) controls = v4l2::list_controls(device);
      set_field(device, *controls, name, gst_structure_get_value(fields, name));
    } catch (const v4l2::DeviceError& error) {
      // The streaming thread reports an unplugging, and does so once.
      if (error.fault() == v4l2::Fault::disconnected) break;
      warnings.emplace_back(error.what());
    }
  }
  return warnings;
}

}  // namespace v4l2color::device_plugin
