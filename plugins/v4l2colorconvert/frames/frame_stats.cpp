// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/frame_stats.h"

#include "gst/error.h"

namespace v4l2color::convert_plugin {
namespace {

/// A run of bad buffers is fatal once it has both. The count spares a time-lapse, whose frames are far apart.
constexpr GstClockTime fatal_duration = 10 * GST_SECOND;
constexpr std::uint64_t fatal_buffers = 10;
/// For buffers whose timestamps are missing or do not advance.
constexpr GstClockTime assumed_interval = GST_SECOND / 30;

}  // namespace

void FrameStats::reset() {
  frames_ = 0;
  dropped_ = 0;
  next_warning_ = 1;
  run_ = {};
}

void FrameStats::count_frame() {
  ++frames_;
  run_ = {};
}

void FrameStats::count_dropped(const GstBuffer* buffer, const std::string& why, bool may_be_fatal) {
  const std::uint64_t dropped = ++dropped_;
  if (may_be_fatal) {
    const GstClockTime pts = GST_BUFFER_PTS(buffer);
    const bool advances = GST_CLOCK_TIME_IS_VALID(pts) && pts > run_.last_pts;
    run_ = {.buffers = run_.buffers + 1,
            .duration = run_.duration + (advances ? pts - run_.last_pts : assumed_interval),
            .last_pts = pts};
    if (run_.duration >= fatal_duration && run_.buffers >= fatal_buffers) {
      throw gst::ElementError(
          GST_STREAM_ERROR_FORMAT,
          why + ". None of the last " + std::to_string(run_.buffers) + " buffers held a usable frame");
    }
  }
  if (dropped < next_warning_) return;
  next_warning_ *= 10;
  gst::post(element_, GST_MESSAGE_WARNING,
            {GST_STREAM_ERROR_FORMAT,
             why + ". It is dropped (" + std::to_string(dropped) + " so far; see the stats property)"});
}

gst::Owned<GstStructure> FrameStats::to_structure() const {
  return gst::Owned<GstStructure>(gst_structure_new("application/x-v4l2color-stats", "frames", G_TYPE_UINT64,
                                                    guint64{frames_}, "dropped", G_TYPE_UINT64,
                                                    guint64{dropped_}, nullptr));
}

}  // namespace v4l2color::convert_plugin
