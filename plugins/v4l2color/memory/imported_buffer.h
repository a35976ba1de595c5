// A buffer of the pipeline's that a driver captures into.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "memory/repack.h"
#include "v4l2/geometry.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// Whether the driver can use `buffer` as it is: a memory of the right kind and size for each memory plane,
/// with the planes where the driver has them.
bool can_import(GstBuffer* buffer, v4l2_memory memory, const v4l2::Format& format,
                const v4l2::BufferGeometry& geometry, const gst::FrameFormat& frame);

/// Holds a buffer for which `can_import` is true, mapped if need be, for as long as the driver has it.
class ImportedBuffer {
 public:
  ImportedBuffer(gst::Owned<GstBuffer> buffer, const v4l2::Queue& queue, int index);

  /// What to give `Queue::enqueue`.
  [[nodiscard]] const v4l2::QueueBuffer& description() const { return description_; }
  gst::Owned<GstBuffer> release();

 private:
  gst::Owned<GstBuffer> buffer_;
  std::unique_ptr<MappedBuffer> mapped_;
  v4l2::QueueBuffer description_;
};

}  // namespace v4l2color::device_plugin
