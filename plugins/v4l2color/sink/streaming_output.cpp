// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/streaming_output.h"

#include <gst/video/video.h>

#include <algorithm>

#include "gst/error.h"

namespace v4l2color::device_plugin {
namespace {

int buffers_for(const v4l2::Device& device, int depth) {
  // A reader that asks for fewer buffers than the writer has makes the others unusable, and two is the least.
  if (device.quirks().shares_buffers) return 2;
  // `depth` to copy into. Upstream may have as many again with the driver, and draw two more.
  return 2 * depth + 2;
}

}  // namespace

StreamingOutput::StreamingOutput(const v4l2::Device& device, const BufferFormat& format, v4l2_memory memory)
    : format_(format),
      // Beyond what the driver needs, one frame waits its turn and one absorbs jitter; more is only delay.
      depth_(v4l2::minimum_buffers(device) + 2),
      queue_(device, memory, format.format.memory_plane_count, buffers_for(device, depth_)) {
  depth_ = std::min(depth_, queue_.count());
}

bool StreamingOutput::queue(GstBuffer* buffer, std::chrono::nanoseconds timestamp) {
  if (queue_.queued() >= depth_ && !dequeue_one()) return false;
  v4l2::QueueBuffer entry = prepare(buffer);
  entry.timestamp = timestamp;
  entry.field = field_of(buffer);
  queue_.enqueue(entry);
  next_index_ = entry.index + 1;
  ++mutable_stats().frames;
  if (!queue_.streaming()) queue_.start();
  // Such a driver is done with a frame at once, and may hand back only the latest.
  if (queue_.device().quirks().shares_buffers) dequeue_one();
  return true;
}

int StreamingOutput::dequeue() {
  while (queue_.queued() > 0 && dequeue_one()) {
  }
  return queue_.queued();
}

void StreamingOutput::flush() {
  queue_.stop();
  for (int index = 0; index < queue_.count(); ++index) release(index);
}

bool StreamingOutput::dequeue_one() {
  const auto done = queue_.dequeue();
  if (!done) return false;
  release(done->index);
  if ((done->flags & V4L2_BUF_FLAG_ERROR) != 0) ++mutable_stats().damaged;
  return true;
}

v4l2_field StreamingOutput::field_of(GstBuffer* buffer) const {
  if (format_.format.field != V4L2_FIELD_ALTERNATE) return format_.format.field;
  if (GST_VIDEO_BUFFER_IS_TOP_FIELD(buffer)) return V4L2_FIELD_TOP;
  if (GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(buffer)) return V4L2_FIELD_BOTTOM;
  throw gst::ElementError(GST_STREAM_ERROR_FORMAT,
                          "The caps say interlace-mode=alternate, but a buffer is flagged as neither field.");
}

}  // namespace v4l2color::device_plugin
