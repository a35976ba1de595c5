// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/frame_times.h"

#include <utility>

namespace v4l2color::convert_plugin {

void FrameTimes::set_next(GstClockTime time) {
  origin_ = time;
  frames_ = 0;
}

GstClockTime FrameTimes::next() const {
  if (frames_ == 0 || !GST_CLOCK_TIME_IS_VALID(origin_)) return origin_;
  return origin_ + gst_util_uint64_scale(frames_, GST_SECOND * rate_denominator_, rate_numerator_);
}

gst::Owned<GstEvent> FrameTimes::in_time(gst::Owned<GstEvent> event) {
  const GstSegment* given = nullptr;
  gst_event_parse_segment(event.get(), &given);
  backwards_ = given->format == GST_FORMAT_TIME && given->rate < 0;
  at_time_segment_start_ = given->format == GST_FORMAT_TIME;
  if (at_time_segment_start_) {
    set_next(backwards_ ? GST_CLOCK_TIME_NONE : given->start);
    return event;
  }
  if (!GST_CLOCK_TIME_IS_VALID(origin_)) set_next(0);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst::Owned<GstEvent> timed(gst_event_new_segment(&segment));
  gst_event_set_seqnum(timed.get(), gst_event_get_seqnum(event.get()));
  return timed;
}

void FrameTimes::set_rate(const GstCaps* caps) {
  int numerator = 0;
  int denominator = 1;
  if (caps != nullptr)
    gst_structure_get_fraction(gst_caps_get_structure(caps, 0), "framerate", &numerator, &denominator);
  if (numerator != rate_numerator_ || denominator != rate_denominator_) set_next(next());
  rate_numerator_ = numerator;
  rate_denominator_ = denominator;
}

void FrameTimes::stamp(gst::Owned<GstBuffer>& buffer) {
  // JPEG frames are not reordered, so one time stands for the other.
  const GstClockTime given =
      GST_BUFFER_PTS_IS_VALID(buffer.get()) ? GST_BUFFER_PTS(buffer.get()) : GST_BUFFER_DTS(buffer.get());
  // videorate lets a stream without times pass, but not one where only the first frame has a time.
  const bool untimed = std::exchange(at_time_segment_start_, false) && rate_numerator_ == 0;
  if (GST_CLOCK_TIME_IS_VALID(given) || untimed) set_next(given);
  const GstClockTime pts = next();
  GstClockTime duration = GST_BUFFER_DURATION(buffer.get());
  const bool timed = GST_CLOCK_TIME_IS_VALID(pts);
  if (timed && GST_CLOCK_TIME_IS_VALID(duration)) {
    set_next(pts + duration);
  } else if (timed && rate_numerator_ > 0) {
    ++frames_;
    duration = next() - pts;
  } else {
    set_next(GST_CLOCK_TIME_NONE);
  }
  if (backwards_) set_next(GST_CLOCK_TIME_NONE);

  if (pts == GST_BUFFER_PTS(buffer.get()) && duration == GST_BUFFER_DURATION(buffer.get())) return;
  buffer.reset(gst_buffer_make_writable(buffer.release()));
  GST_BUFFER_PTS(buffer.get()) = pts;
  GST_BUFFER_DURATION(buffer.get()) = duration;
}

}  // namespace v4l2color::convert_plugin
