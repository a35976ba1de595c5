// SPDX-License-Identifier: LGPL-2.1-or-later
// Sets a device's controls from the fields of a structure.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <string>
#include <vector>

#include "v4l2/controls.h"

namespace v4l2color::device_plugin {

/// The controls that an element has set, each with its latest value.
class ControlRecord {
 public:
  /// Sets a control and records it. Returns the value that the driver took.
  std::int64_t set(const v4l2::Device& device, const v4l2::Control& control, std::int64_t value);
  /// Sets them all again, the modes first, and says whether that changed any. A refusal is ignored: it has
  /// been reported once, or means only that the control is locked while the device streams.
  [[nodiscard]] bool repeat(const v4l2::Device& device) const;
  void clear() { entries_.clear(); }

 private:
  struct Entry {
    v4l2::Control control;
    std::int64_t value;
  };

  std::vector<Entry> entries_;
};

/// Modes, such as manual exposure, must be set before the values that they govern.
enum class ControlKind : std::uint8_t { modes, values };

/// Sets the fields of one kind, in order. Each is a number, a boolean, a menu item's name or the text of a
/// string control. Returns a sentence for each that is unknown, refused or adjusted.
std::vector<std::string> set_controls(const v4l2::Device& device, const GstStructure* fields,
                                      ControlKind kind, ControlRecord& record);

}  // namespace v4l2color::device_plugin
