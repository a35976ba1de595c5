// An element's voice: its debug log and its bus.
#pragma once

#include <gst/gst.h>

#include <string>
#include <utility>

#include "gst/error.h"
#include "gst/owned.h"
#include "v4l2/device.h"

namespace v4l2color {

/// Cheap to copy. A bus handler may call back into the element, so post with no lock held.
class Reporter {
 public:
  Reporter(GstElement* element, GstDebugCategory* category, Direction direction)
      : element_(element), category_(category), direction_(direction) {}

  [[nodiscard]] GstElement* element() const { return element_; }
  [[nodiscard]] Direction direction() const { return direction_; }

  void log(GstDebugLevel level, const std::string& text, Where where = Where::here()) const;
  void warn(const std::string& text, Where where = Where::here()) const;
  /// Posts an element message, and takes the structure.
  void announce(GstStructure* structure) const;

  /// `v4l2color::guard` that also gives each `DeviceError` its GStreamer code.
  template <class Result, class Body>
  Result guard(Result on_error, Body&& body, Where where = Where::here()) const noexcept {
    const auto translated = [&]() -> Result {
      try {
        return std::forward<Body>(body)();
      } catch (const DeviceError& error) {
        throw translate(error);
      }
    };
    return v4l2color::guard(element_, on_error, translated, where);
  }

 private:
  [[nodiscard]] ElementError translate(const DeviceError& error) const;

  GstElement* element_;
  GstDebugCategory* category_;
  Direction direction_;
};

}  // namespace v4l2color
