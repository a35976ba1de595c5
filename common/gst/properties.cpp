// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/properties.h"

#include <algorithm>

namespace v4l2color::gst {

GType enum_type(const char* name, std::initializer_list<GEnumValue> values) {
  if (const GType known = g_type_from_name(name); known != 0) return known;
  // The type system keeps the array, which ends in a row of zeros, for good.
  auto* rows = static_cast<GEnumValue*>(g_malloc0_n(values.size() + 1, sizeof(GEnumValue)));
  std::ranges::copy(values, rows);
  const GType type = g_enum_register_static(name, rows);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

std::string string_of(const GValue* value) {
  const char* text = g_value_get_string(value);
  return text != nullptr ? text : "";
}

void set_string(GValue* value, const std::string& text) {
  g_value_set_string(value, text.empty() ? nullptr : text.c_str());
}

std::int64_t integer_of(const GValue* value) {
  GValue number = G_VALUE_INIT;
  g_value_transform(value, g_value_init(&number, G_TYPE_INT64));
  return g_value_get_int64(&number);
}

void set_integer(GValue* value, std::int64_t number) {
  GValue wide = G_VALUE_INIT;
  g_value_set_int64(g_value_init(&wide, G_TYPE_INT64), number);
  g_value_transform(&wide, value);
}

}  // namespace v4l2color::gst
