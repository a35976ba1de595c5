// SPDX-License-Identifier: LGPL-2.1-or-later
// Counts frames, and decides when bad input is worth a warning or an error.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <cstdint>
#include <string>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

/// For the streaming thread, apart from `to_structure`.
class FrameStats {
 public:
  explicit FrameStats(GstElement* element) : element_(element) {}

  void reset();
  void count_frame();
  /// Counts a buffer that holds no usable frame, and warns of the 1st, the 10th, the 100th and so on. With
  /// `may_be_fatal`, throws `ElementError` once no good frame has come for long. `why` is a sentence without
  /// its full stop.
  void count_dropped(const GstBuffer* buffer, const std::string& why, bool may_be_fatal);

  /// The value of the `stats` property.
  [[nodiscard]] gst::Owned<GstStructure> to_structure() const;

 private:
  /// The bad buffers since the last good frame.
  struct BadRun {
    std::uint64_t buffers = 0;
    GstClockTime duration = 0;
    GstClockTime last_pts = GST_CLOCK_TIME_NONE;
  };

  GstElement* element_;
  std::atomic<std::uint64_t> frames_ = 0;
  std::atomic<std::uint64_t> dropped_ = 0;
  std::uint64_t next_warning_ = 1;
  BadRun run_;
};

}  // namespace v4l2color::convert_plugin
