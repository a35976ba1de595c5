// SPDX-License-Identifier: LGPL-2.1-or-later
// Gives a stream the time segment and the timestamps that elements expect after a decoder.
#pragma once

#include <gst/gst.h>

#include <cstdint>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

class FrameTimes {
 public:
  /// A segment event in any format, as one in time.
  gst::Owned<GstEvent> in_time(gst::Owned<GstEvent> event);
  /// After a flush, a segment of bytes starts at 0 again.
  void flush() { set_next(GST_CLOCK_TIME_NONE); }
  /// From the `framerate` of the caps, which may be null or lack one.
  void set_rate(const GstCaps* caps);

  /// Fills in a missing timestamp and duration, as far as earlier buffers and the frame rate tell them.
  void stamp(gst::Owned<GstBuffer>& buffer);

 private:
  void set_next(GstClockTime time);
  [[nodiscard]] GstClockTime next() const;

  int rate_numerator_ = 0;
  int rate_denominator_ = 1;
  /// The next frame comes `frames_` frames after `origin_`. Adding up durations would drift.
  GstClockTime origin_ = GST_CLOCK_TIME_NONE;
  std::uint64_t frames_ = 0;
  bool backwards_ = false;
  bool at_time_segment_start_ = false;
};

}  // namespace v4l2color::convert_plugin
