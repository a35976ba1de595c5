// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes an element's debug log and posts its bus messages.
#pragma once

#include <gst/gst.h>

#include <string>

#include "gst/error.h"
#include "gst/owned.h"
#include "v4l2/device.h"

namespace v4l2color::device_plugin {

/// Cheap to copy. A bus handler may call back into the element, so post with no lock held.
class Reporter final : public v4l2::Log {
 public:
  Reporter(GstElement* element, GstDebugCategory* category, v4l2::Direction direction)
      : element_(element), category_(category), direction_(direction) {}

  [[nodiscard]] GstElement* element() const { return element_; }
  [[nodiscard]] v4l2::Direction direction() const { return direction_; }

  void log(GstDebugLevel level, const std::string& text, gst::Where where = gst::Where::here()) const;
  /// The lines of `v4l2::Log` go out at `GST_LEVEL_LOG`.
  [[nodiscard]] bool enabled() const noexcept override;
  void write(const std::string& line) const override { log(GST_LEVEL_LOG, line); }
  void warn(const std::string& text, gst::Where where = gst::Where::here()) const;
  void inform(const std::string& text, gst::Where where = gst::Where::here()) const;
  /// Posts an element message, and takes the structure.
  void post(GstStructure* structure) const;

  /// `gst::guard` that also gives each `DeviceError` its GStreamer code.
  template <class Result, class Body>
  Result guard(Result on_error, Body&& body, gst::Where where = gst::Where::here()) const noexcept {
    return gst::guard(
        element_, on_error, [&]() -> Result { return translating(body); }, where);
  }
  /// Likewise for `gst::succeeds`.
  template <class Body>
  gboolean succeeds(Body&& body, gst::Where where = gst::Where::here()) const noexcept {
    return gst::succeeds(
        element_, [&] { translating(body); }, where);
  }

 private:
  template <class Body>
  auto translating(Body& body) const {
    try {
      return body();
    } catch (const v4l2::DeviceError& error) {
      throw translate(error);
    }
  }
  [[nodiscard]] gst::ElementError translate(const v4l2::DeviceError& error) const;

  GstElement* element_;
  GstDebugCategory* category_;
  v4l2::Direction direction_;
};

}  // namespace v4l2color::device_plugin
