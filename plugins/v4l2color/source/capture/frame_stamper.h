// SPDX-License-Identifier: LGPL-2.1-or-later
// Gives frames their times and numbers, and accounts for those that are lost.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <string>

#include "device/guarded.h"
#include "device/reporter.h"
#include "v4l2/streaming/frame_timing.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// For the streaming thread, apart from `stats`.
class FrameStamper {
 public:
  explicit FrameStamper(const Reporter& reporter) : reporter_(reporter) {}

  /// Starts counting afresh.
  void reset();
  /// The stream was interrupted: the driver's numbers start anew, and the next buffer is `DISCONT`.
  void interrupt();

  /// `duration` is that of a buffer, or none.
  void stamp(GstBuffer* buffer, const v4l2::QueueBuffer& details, GstClockTime duration, bool copied);
  void drop(const v4l2::QueueBuffer& details, GstClockTime duration, const std::string& defect);
  /// For a good frame that is left out to lower the rate. That is no loss.
  void skip(const v4l2::QueueBuffer& details, GstClockTime duration);

  /// The value of the `stats` property.
  [[nodiscard]] gst::Owned<GstStructure> stats() const;

 private:
  struct Counts {
    std::uint64_t frames = 0;
    std::uint64_t dropped = 0;
    std::uint64_t corrupt = 0;
    std::uint64_t copied = 0;
  };

  GstClockTime capture_time(const v4l2::QueueBuffer& details, GstClockTime duration);
  void report_loss(GstClockTime time, GstClockTime duration, std::uint32_t frames);
  void add_reference_timestamp(GstBuffer* buffer, const v4l2::QueueBuffer& details);

  Reporter reporter_;
  Guarded<Counts> counts_;
  v4l2::TimestampValidator timestamps_;
  v4l2::SequenceCounter sequence_;
  GstClockTime last_time_ = GST_CLOCK_TIME_NONE;
  GstClockTime last_running_ = 0;
  std::uint32_t last_field_ = V4L2_FIELD_ANY;
  bool discont_ = true;
  int corrupt_in_a_row_ = 0;
  std::uint32_t reference_flags_ = 0;
  gst::Owned<GstCaps> reference_;
};

}  // namespace v4l2color::device_plugin
