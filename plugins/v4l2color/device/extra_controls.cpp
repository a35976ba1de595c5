// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/extra_controls.h"

#include <algorithm>
#include <optional>

#include "gst/properties.h"

namespace v4l2color::device_plugin {
namespace {

std::optional<std::int64_t> number_in(const GValue* value) {
  GValue number = G_VALUE_INIT;
  if (g_value_transform(value, g_value_init(&number, G_TYPE_INT64)) == FALSE) return std::nullopt;
  return g_value_get_int64(&number);
}

void set_field(const v4l2::Device& device, const v4l2::Control& control, const GValue* value,
               ControlRecord& record) {
  const std::string key = v4l2::control_key(control.name);
  std::optional<std::int64_t> number;
  if (G_VALUE_TYPE(value) == G_TYPE_STRING) {
    number = v4l2::find_menu_item(device, control, gst::string_of(value));
    if (!number) return v4l2::set_control(device, control, gst::string_of(value));
  } else {
    number = number_in(value);
  }
  if (!number) device.fail(v4l2::Fault::settings, "needs a number for the control '" + key + "'.");
  if (const std::int64_t taken = record.set(device, control, *number); taken != *number) {
    device.fail(v4l2::Fault::settings, "set the control '" + key + "' to " + std::to_string(taken) +
                                           ", not " + std::to_string(*number) + ".");
  }
}

}  // namespace

std::int64_t ControlRecord::set(const v4l2::Device& device, const v4l2::Control& control,
                                std::int64_t value) {
  if (v4l2::is_repeatable(control)) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.control.id == control.id; });
    entries_.push_back({control, value});
    std::stable_partition(entries_.begin(), entries_.end(),
                          [](const Entry& entry) { return v4l2::is_mode(entry.control); });
  }
  return v4l2::set_control(device, control, value);
}

bool ControlRecord::repeat(const v4l2::Device& device) const {
  bool changed = false;
  for (const Entry& entry : entries_) {
    try {
      // Even one that reads as it should is set, because uvcvideo answers from its cache.
      const auto before = v4l2::get_control(device, entry.control.id);
      changed |= before != v4l2::set_control(device, entry.control, entry.value);
    } catch (const v4l2::DeviceError& error) {
      if (error.fault() == v4l2::Fault::disconnected) throw;
    }
  }
  return changed;
}

std::vector<std::string> set_controls(const v4l2::Device& device, const GstStructure* fields,
                                      ControlKind kind, ControlRecord& record) {
  std::vector<std::string> warnings;
  std::optional<std::vector<v4l2::Control>> controls;
  for (int i = 0; i < gst_structure_n_fields(fields); ++i) {
    const std::string name = gst_structure_nth_field_name(fields, i);
    try {
      if (!controls) controls = v4l2::list_controls(device);
      const v4l2::Control* control = v4l2::find_named(*controls, name);
      if ((control != nullptr && v4l2::is_mode(*control)) != (kind == ControlKind::modes)) continue;
      if (control == nullptr) {
        device.fail(v4l2::Fault::settings,
                    "has no control '" + name + "'. 'v4l2-ctl --list-ctrls' shows those it has.");
      }
      set_field(device, *control, gst_structure_get_value(fields, name.c_str()), record);
    } catch (const v4l2::DeviceError& error) {
      // The streaming thread reports an unplugging, and does so once.
      if (error.fault() == v4l2::Fault::disconnected) break;
      warnings.emplace_back(error.what());
    }
  }
  return warnings;
}

}  // namespace v4l2color::device_plugin
