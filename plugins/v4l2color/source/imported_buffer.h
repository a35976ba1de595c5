// A buffer of the pipeline's that a driver captures into.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "shared/repack.h"
#include "v4l2/geometry.h"
#include "v4l2/queue.h"

namespace v4l2color {

/// Whether the driver can use `buffer` as it is: a memory of the right kind and size for each part, with the
/// planes where the driver has them.
bool can_import(GstBuffer* buffer, v4l2_memory memory, const Format& format, const BufferGeometry& geometry,
                const FrameFormat& frame);

/// Holds a buffer for which `can_import` is true, mapped if need be, for as long as the driver has it.
class ImportedBuffer {
 public:
  ImportedBuffer(Owned<GstBuffer> buffer, const Queue& queue, int index);

  /// What to give `Queue::enqueue`.
  [[nodiscard]] const QueueBuffer& description() const { return description_; }
  Owned<GstBuffer> release();

 private:
  Owned<GstBuffer> buffer_;
  std::unique_ptr<MappedBuffer> mapped_;
  QueueBuffer description_;
};

}  // namespace v4l2color
