// SPDX-License-Identifier: LGPL-2.1-or-later
// Collects what an element writes to the debug log.
#pragma once

#include <gst/gst.h>
#include <gtest/gtest.h>

#include <sstream>
#include <string>

namespace v4l2color::test {

/// Reads the standard error stream while it lives, because GStreamer leaks memory whenever a log function is
/// added or removed.
class DebugLog {
 public:
  DebugLog(const char* category, GstDebugLevel level) : category_(category) {
    gst_init(nullptr, nullptr);
    gst_debug_set_colored(FALSE);
    gst_debug_set_threshold_for_name(category_, level);
    testing::internal::CaptureStderr();
  }
  ~DebugLog() {
    gst_debug_unset_threshold_for_name(category_);
    testing::internal::GetCapturedStderr();
  }
  DebugLog(const DebugLog&) = delete;
  DebugLog& operator=(const DebugLog&) = delete;

  /// The messages so far that start with `prefix`, a line each. Call it while nothing else logs.
  [[nodiscard]] std::string lines(const std::string& prefix = "") const {
    captured_ += testing::internal::GetCapturedStderr();
    testing::internal::CaptureStderr();
    std::istringstream stream(captured_);
    std::string found;
    for (std::string line; std::getline(stream, line);) {
      // The message follows "file:line:function:<element> ".
      const std::size_t end = line.find("> ", line.find(":<"));
      if (end != std::string::npos && line.compare(end + 2, prefix.size(), prefix) == 0)
        found += line.substr(end + 2) + "\n";
    }
    return found;
  }

 private:
  const char* category_;
  mutable std::string captured_;
};

}  // namespace v4l2color::test
