// SPDX-License-Identifier: LGPL-2.1-or-later
// GObject properties as one table per element.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <initializer_list>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "gst/error.h"

namespace v4l2color::gst {

/// Flags by the latest state in which a property may be set; gst-inspect shows it.
inline constexpr auto read_only = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
inline constexpr auto mutable_ready =
    static_cast<GParamFlags>(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_READY);
inline constexpr auto mutable_playing =
    static_cast<GParamFlags>(read_only | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_PLAYING);

/// A row for `enum_type`. The strings must be literals.
template <class Enum>
constexpr GEnumValue enum_value(Enum value, const char* nick, const char* description) {
  return {static_cast<gint>(value), description, nick};
}

/// Registers an enum, or finds it: each plugin has its own copy of this library, but a process has one set of
/// type names. Start `name` with `GstV4l2Color`.
GType enum_type(const char* name, std::initializer_list<GEnumValue> values);

/// A string value, with null as the empty string.
std::string string_of(const GValue* value);
/// The inverse of `string_of`.
void set_string(GValue* value, const std::string& text);

/// One property of the C++ object `Self` behind an element. Both functions may run on any thread.
template <class Self>
struct Property {
  GParamSpec* spec = nullptr;
  void (*get)(Self&, GValue*) = nullptr;
  void (*set)(Self&, const GValue*) = nullptr;  ///< null if read-only
};

/// A boolean, enum or integer value of any of GLib's types.
std::int64_t integer_of(const GValue* value);
void set_integer(GValue* value, std::int64_t number);

template <class Value>
Value from_value(const GValue* value) {
  if constexpr (std::is_same_v<Value, std::string>) {
    return string_of(value);
  } else if constexpr (std::is_floating_point_v<Value>) {
    return g_value_get_double(value);
  } else {
    return static_cast<Value>(integer_of(value));
  }
}

template <class Value>
void to_value(GValue* value, const Value& given) {
  if constexpr (std::is_same_v<Value, std::string>) {
    set_string(value, given);
  } else if constexpr (std::is_floating_point_v<Value>) {
    g_value_set_double(value, given);
  } else {
    set_integer(value, static_cast<std::int64_t>(given));
  }
}

/// A property that is one member of an element's settings. `Access` names the element's C++ object as `Self`,
/// and has `static Settings get(Self&)` and `static void set(Self&, Value Settings::*, Value)`.
template <class Access, auto member>
Property<typename Access::Self> setting_property(GParamSpec* spec) {
  using Self = typename Access::Self;
  using Value = std::remove_cvref_t<decltype(Access::get(std::declval<Self&>()).*member)>;
  return {spec, [](Self& self, GValue* value) { to_value(value, Access::get(self).*member); },
          [](Self& self, const GValue* value) { Access::set(self, member, from_value<Value>(value)); }};
}

/// Installs the table and the class's `get_property` and `set_property`. Call it once for each `self_of`,
/// which finds an instance's C++ object. What a row throws is posted as an error; but an element may have no
/// bus yet, so keep a bad value and fail when it is used.
template <class Self, Self& (*self_of)(gpointer)>
void install_properties(GObjectClass* object_class, std::vector<Property<Self>> properties) {
  static const std::vector<Property<Self>> table = std::move(properties);
  object_class->get_property = [](GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
    guard(GST_ELEMENT_CAST(object), false, [&] {
      table.at(id - 1).get(self_of(object), value);
      return true;
    });
  };
  object_class->set_property = [](GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
    guard(GST_ELEMENT_CAST(object), false, [&] {
      table.at(id - 1).set(self_of(object), value);
      return true;
    });
  };
  guint id = 0;
  for (const Property<Self>& property : table)
    g_object_class_install_property(object_class, ++id, property.spec);
}

}  // namespace v4l2color::gst
