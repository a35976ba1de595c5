// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/capture/frame_stamper.h"

#include <gst/video/video.h>

#include <algorithm>

namespace v4l2color::device_plugin {
namespace {

/// Far enough apart to stay distinct in a container that counts milliseconds.
constexpr GstClockTime least_step = GST_MSECOND;
/// Running time can fall back a little after a pause. Up to this much, timestamps keep rising.
constexpr GstClockTime longest_step_back = GST_SECOND;
constexpr GstClockTime assumed_duration = 40 * GST_MSECOND;
constexpr int corrupt_warning_threshold = 30;

const char* clock_name(std::uint32_t flags) {
  const std::uint32_t clock = flags & V4L2_BUF_FLAG_TIMESTAMP_MASK;
  if (clock == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC) return "monotonic";
  return clock == V4L2_BUF_FLAG_TIMESTAMP_COPY ? "copy" : "unknown";
}

}  // namespace

void FrameStamper::reset() {
  counts_.set({});
  last_time_ = GST_CLOCK_TIME_NONE;
  last_running_ = 0;
  corrupt_in_a_row_ = 0;
  interrupt();
}

void FrameStamper::interrupt() {
  timestamps_ = {};
  sequence_ = {};
  last_field_ = V4L2_FIELD_ANY;
  discont_ = true;
}

GstClockTime FrameStamper::capture_time(const v4l2::QueueBuffer& details, GstClockTime duration) {
  using std::chrono::nanoseconds;
  const GstClockTime running = gst_element_get_current_running_time(reporter_.element());
  const bool valid = timestamps_.valid();
  const nanoseconds age =
      timestamps_.age(details.timestamp, std::chrono::steady_clock::now().time_since_epoch(),
                      nanoseconds(GST_CLOCK_TIME_IS_VALID(duration) ? duration : assumed_duration));
  if (valid != timestamps_.valid()) {
    reporter_.log(GST_LEVEL_INFO,
                  valid ? "the driver's timestamps are absent or implausible: using arrival times"
                        : "the driver's timestamps are plausible again");
  }
  if (!GST_CLOCK_TIME_IS_VALID(running)) return GST_CLOCK_TIME_NONE;
  // A flush or a new base time starts running time again. Stamps that went on rising would stall every sink.
  if (running + longest_step_back < std::exchange(last_running_, running)) {
    last_time_ = GST_CLOCK_TIME_NONE;
    discont_ = true;
  }
  return std::max<GstClockTimeDiff>(static_cast<GstClockTimeDiff>(running) - age.count(), 0);
}

void FrameStamper::stamp(GstBuffer* buffer, const v4l2::QueueBuffer& details, GstClockTime duration,
                         bool copied) {
  GstClockTime time = capture_time(details, duration);
  if (GST_CLOCK_TIME_IS_VALID(time) && GST_CLOCK_TIME_IS_VALID(last_time_) && time <= last_time_) {
    time = last_time_ + least_step;
  }
  last_time_ = time;
  std::uint32_t missing = sequence_.missing_before(details.sequence);
  // The two fields of a frame share a number, so the loss of one shows only in the other coming twice.
  const bool repeats = std::exchange(last_field_, details.field) == details.field;
  if (repeats && GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_ONEFIELD))
    missing = std::max(missing, 1U);
  const std::uint64_t number = counts_.with([&](Counts& counts) {
    counts.dropped += missing;
    counts.copied += copied ? 1 : 0;
    return counts.frames++ + counts.dropped + counts.corrupt;
  });
  if (missing > 0) report_loss(time, duration, missing);
  corrupt_in_a_row_ = 0;

  GST_BUFFER_PTS(buffer) = time;
  GST_BUFFER_DURATION(buffer) = duration;
  GST_BUFFER_OFFSET(buffer) = number;
  GST_BUFFER_OFFSET_END(buffer) = number + 1;
  if (std::exchange(discont_, false)) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  add_reference_timestamp(buffer, details);
}

void FrameStamper::drop(const v4l2::QueueBuffer& details, GstClockTime duration, const std::string& defect) {
  reporter_.log(GST_LEVEL_DEBUG, "dropped frame " + std::to_string(details.sequence) + ": " + defect);
  const std::uint32_t missing = sequence_.missing_before(details.sequence);
  last_field_ = V4L2_FIELD_ANY;
  counts_.with([&](Counts& counts) {
    counts.dropped += missing;
    ++counts.corrupt;
  });
  report_loss(gst_element_get_current_running_time(reporter_.element()), duration, missing + 1);
  if (corrupt_in_a_row_ < corrupt_warning_threshold && ++corrupt_in_a_row_ == corrupt_warning_threshold) {
    reporter_.warn("The last " + std::to_string(corrupt_in_a_row_) +
                   " frames were all dropped, the latest because " + defect +
                   ". Check the cable and the bandwidth, or choose a smaller mode.");
  }
}

void FrameStamper::skip(const v4l2::QueueBuffer& details, GstClockTime duration) {
  corrupt_in_a_row_ = 0;
  const std::uint32_t missing = sequence_.missing_before(details.sequence);
  if (missing == 0) return;
  counts_.with([&](Counts& counts) { counts.dropped += missing; });
  report_loss(gst_element_get_current_running_time(reporter_.element()), duration, missing);
}

void FrameStamper::report_loss(GstClockTime time, GstClockTime duration, std::uint32_t frames) {
  discont_ = true;
  const Counts counts = counts_.get();
  GstMessage* message = gst_message_new_qos(GST_OBJECT(reporter_.element()), TRUE, time, time, time,
                                            GST_CLOCK_TIME_IS_VALID(duration) ? duration * frames : duration);
  gst_message_set_qos_stats(message, GST_FORMAT_BUFFERS, counts.frames, counts.dropped + counts.corrupt);
  gst_element_post_message(reporter_.element(), message);
}

void FrameStamper::add_reference_timestamp(GstBuffer* buffer, const v4l2::QueueBuffer& details) {
  if (details.timestamp.count() == 0) return;
  const std::uint32_t flags = details.flags & (V4L2_BUF_FLAG_TIMESTAMP_MASK | V4L2_BUF_FLAG_TSTAMP_SRC_MASK);
  if (!reference_ || flags != reference_flags_) {
    const bool at_start = (flags & V4L2_BUF_FLAG_TSTAMP_SRC_MASK) == V4L2_BUF_FLAG_TSTAMP_SRC_SOE;
    reference_flags_ = flags;
    reference_.reset(gst_caps_new_simple("timestamp/x-v4l2", "clock", G_TYPE_STRING, clock_name(flags),
                                         "source", G_TYPE_STRING,
                                         at_start ? "start-of-exposure" : "end-of-frame", nullptr));
  }
  gst_buffer_add_reference_timestamp_meta(buffer, reference_.get(), details.timestamp.count(),
                                          GST_CLOCK_TIME_NONE);
}

gst::Owned<GstStructure> FrameStamper::stats() const {
  const Counts counts = counts_.get();
  return gst::Owned<GstStructure>(gst_structure_new("application/x-v4l2color-stats", "frames", G_TYPE_UINT64,
                                                    counts.frames, "dropped", G_TYPE_UINT64, counts.dropped,
                                                    "corrupt", G_TYPE_UINT64, counts.corrupt, "copied",
                                                    G_TYPE_UINT64, counts.copied, nullptr));
}

}  // namespace v4l2color::device_plugin
