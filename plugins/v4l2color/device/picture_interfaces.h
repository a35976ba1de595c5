// SPDX-License-Identifier: LGPL-2.1-or-later
// The properties and interfaces through which an application reaches an element's `PictureControls`.
#pragma once

#include <gst/video/colorbalance.h>
#include <gst/video/videoorientation.h>

#include <vector>

#include "device/picture_controls.h"
#include "gst/properties.h"

namespace v4l2color::device_plugin {

/// `Self` has a method `PictureControls& controls()`.
template <class Self, std::uint32_t id>
gst::Property<Self> control_property(const char* name, const char* nick, const char* blurb) {
  return {g_param_spec_int(name, nick, blurb, G_MININT, G_MAXINT, 0,
                           static_cast<GParamFlags>(gst::mutable_playing | GST_PARAM_CONTROLLABLE)),
          [](Self& self, GValue* value) { g_value_set_int(value, self.controls().get(id).value_or(0)); },
          [](Self& self, const GValue* value) { self.controls().set(id, g_value_get_int(value)); }};
}

template <class Self>
std::vector<gst::Property<Self>> picture_properties() {
  return {
      control_property<Self, V4L2_CID_BRIGHTNESS>("brightness", "Brightness",
                                                  "Black level, in the device's own units"),
      control_property<Self, V4L2_CID_CONTRAST>("contrast", "Contrast",
                                                "Luma gain, in the device's own units"),
      control_property<Self, V4L2_CID_SATURATION>("saturation", "Saturation",
                                                  "Chroma gain, in the device's own units"),
      control_property<Self, V4L2_CID_HUE>("hue", "Hue", "Hue shift, in the device's own units"),
  };
}

/// Finds an element's controls.
using ControlsOf = PictureControls& (*)(gpointer element);

template <ControlsOf controls_of, std::uint32_t id>
gboolean get_orientation(GstVideoOrientation* element, gint* value) {
  const auto current = controls_of(element).get(id);
  if (current) *value = *current;
  return current ? TRUE : FALSE;
}

template <ControlsOf controls_of, std::uint32_t id>
gboolean set_orientation(GstVideoOrientation* element, gint value) {
  return controls_of(element).set(id, value) ? TRUE : FALSE;
}

template <ControlsOf controls_of>
void init_color_balance(gpointer table, gpointer /*data*/) {
  auto* balance = static_cast<GstColorBalanceInterface*>(table);
  balance->get_balance_type = [](GstColorBalance*) { return GST_COLOR_BALANCE_HARDWARE; };
  balance->list_channels = [](GstColorBalance* element) { return controls_of(element).channels(); };
  balance->get_value = [](GstColorBalance* element, GstColorBalanceChannel* channel) {
    return controls_of(element).get(PictureControls::id_of(channel)).value_or(0);
  };
  balance->set_value = [](GstColorBalance* element, GstColorBalanceChannel* channel, gint value) {
    if (controls_of(element).set(PictureControls::id_of(channel), value)) {
      gst_color_balance_value_changed(element, channel, gst_color_balance_get_value(element, channel));
    }
  };
}

template <ControlsOf controls_of>
void init_orientation(gpointer table, gpointer /*data*/) {
  auto* orientation = static_cast<GstVideoOrientationInterface*>(table);
  orientation->get_hflip = get_orientation<controls_of, V4L2_CID_HFLIP>;
  orientation->set_hflip = set_orientation<controls_of, V4L2_CID_HFLIP>;
  orientation->get_vflip = get_orientation<controls_of, V4L2_CID_VFLIP>;
  orientation->set_vflip = set_orientation<controls_of, V4L2_CID_VFLIP>;
  orientation->get_hcenter = get_orientation<controls_of, V4L2_CID_PAN_ABSOLUTE>;
  orientation->set_hcenter = set_orientation<controls_of, V4L2_CID_PAN_ABSOLUTE>;
  orientation->get_vcenter = get_orientation<controls_of, V4L2_CID_TILT_ABSOLUTE>;
  orientation->set_vcenter = set_orientation<controls_of, V4L2_CID_TILT_ABSOLUTE>;
}

}  // namespace v4l2color::device_plugin
