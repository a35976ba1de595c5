// SPDX-License-Identifier: LGPL-2.1-or-later
// The one place where exceptions become bus messages, so that none crosses into GLib.
#pragma once

#include <gst/gst.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace v4l2color::gst {

/// A failure that knows its GStreamer domain and code. `what()` is for the user: the cause and the remedy.
class ElementError : public std::runtime_error {
 public:
  ElementError(GstCoreError code, const std::string& text) : ElementError(GST_CORE_ERROR, code, text) {}
  ElementError(GstLibraryError code, const std::string& text) : ElementError(GST_LIBRARY_ERROR, code, text) {}
  ElementError(GstResourceError code, const std::string& text)
      : ElementError(GST_RESOURCE_ERROR, code, text) {}
  ElementError(GstStreamError code, const std::string& text) : ElementError(GST_STREAM_ERROR, code, text) {}

  [[nodiscard]] GQuark domain() const { return domain_; }
  [[nodiscard]] int code() const { return code_; }

 private:
  ElementError(GQuark domain, int code, const std::string& text)
      : std::runtime_error(text), domain_(domain), code_(code) {}

  GQuark domain_;
  int code_;
};

/// Where in the code a message was posted. clang 14 lacks `std::source_location` with libstdc++.
struct Where {
  const char* file;
  const char* function;
  int line;

  static constexpr Where here(const char* file = __builtin_FILE(),
                              const char* function = __builtin_FUNCTION(), int line = __builtin_LINE()) {
    return {file, function, line};
  }
};

/// Posts an error, a warning or an info message. Hold no lock that a bus handler may need.
void post(GstElement* element, GstMessageType type, const ElementError& error,
          Where where = Where::here()) noexcept;

/// Posts the exception being handled as an error. `std::invalid_argument` counts as a format error, and any
/// other kind but `ElementError` as a general failure.
void post_current_exception(GstElement* element, Where where = Where::here()) noexcept;

/// Returns `body()`, or posts what it throws and returns `on_error`.
template <class Result, class Body>
Result guard(GstElement* element, Result on_error, Body&& body, Where where = Where::here()) noexcept {
  try {
    return std::forward<Body>(body)();
  } catch (...) {
    post_current_exception(element, where);
    return on_error;
  }
}

/// For a virtual function whose result says only whether it worked: runs `body()`, and posts what it throws.
template <class Body>
gboolean succeeds(gpointer element, Body&& body, Where where = Where::here()) noexcept {
  const auto run = [&] {
    std::forward<Body>(body)();
    return TRUE;
  };
  return guard<gboolean>(GST_ELEMENT_CAST(element), FALSE, run, where);
}

}  // namespace v4l2color::gst
