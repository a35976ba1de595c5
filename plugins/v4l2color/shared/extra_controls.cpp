#include "shared/extra_controls.h"

#include <algorithm>
#include <optional>

#include "gst/properties.h"
#include "v4l2/controls.h"

namespace v4l2color {
namespace {

std::optional<std::int64_t> number_in(const GValue* value) {
  GValue number = G_VALUE_INIT;
  if (g_value_transform(value, g_value_init(&number, G_TYPE_INT64)) == FALSE) return std::nullopt;
  return g_value_get_int64(&number);
}

void set_field(const Device& device, const std::vector<Control>& controls, const std::string& name,
               const GValue* value) {
  const std::string key = control_key(name);
  const auto control =
      std::ranges::find(controls, key, [](const Control& candidate) { return control_key(candidate.name); });
  if (control == controls.end()) {
    device.fail(Fault::settings,
                "has no control '" + name + "'. 'v4l2-ctl --list-ctrls' shows those it has.");
  }

  std::optional<std::int64_t> number;
  if (G_VALUE_TYPE(value) == G_TYPE_STRING) {
    number = find_menu_item(device, *control, string_of(value));
    if (!number) return set_control(device, *control, string_of(value));
  } else {
    number = number_in(value);
  }
  if (!number) device.fail(Fault::settings, "needs a number for the control '" + key + "'.");
  if (const std::int64_t taken = set_control(device, *control, *number); taken != *number) {
    device.fail(Fault::settings, "set the control '" + key + "' to " + std::to_string(taken) + ", not " +
                                     std::to_string(*number) + ".");
  }
}

}  // namespace

std::vector<std::string> set_controls(const Device& device, const GstStructure* fields) {
  std::vector<std::string> complaints;
  std::optional<std::vector<Control>> controls;
  for (int i = 0; i < gst_structure_n_fields(fields); ++i) {
    const char* name = gst_structure_nth_field_name(fields, i);
    try {
      if (!controls) controls = list_controls(device);
      set_field(device, *controls, name, gst_structure_get_value(fields, name));
    } catch (const DeviceError& error) {
      // The streaming thread reports an unplugging, and does so once.
      if (error.fault() == Fault::disconnected) break;
      complaints.emplace_back(error.what());
    }
  }
  return complaints;
}

}  // namespace v4l2color
