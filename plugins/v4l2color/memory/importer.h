// SPDX-License-Identifier: LGPL-2.1-or-later
// Gives a driver the pipeline's buffers, as dma-bufs or by user pointer.
#pragma once

#include <gst/gst.h>

#include <array>
#include <memory>
#include <span>
#include <string>

#include "gst/frame_map.h"
#include "gst/owned.h"
#include "memory/buffer_format.h"
#include "v4l2/catalog.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// Why the driver cannot use `buffer` as it is; empty if it can. `memory` is `V4L2_MEMORY_DMABUF` or
/// `V4L2_MEMORY_USERPTR`.
///
/// Each memory plane must lie in one `GstMemory`, with the driver's strides and offsets. V4L2 can name an
/// offset into a dma-buf only for multi-planar output, as `data_offset`. For capture, each memory plane needs
/// a `GstMemory` of its own, from its start.
std::string import_obstacle(GstBuffer* buffer, const v4l2::Device& device, v4l2_memory memory,
                            const BufferFormat& format);

/// The request that gives a driver the best chance to import `buffer`: `request` with the buffer's stride,
/// and with the layout's contiguous or non-contiguous fourcc as its planes lie, if that is among `formats`.
v4l2::Format request_to_import(GstBuffer* buffer, const gst::FrameFormat& frame, v4l2::Format request,
                               std::span<const v4l2::ListedFormat> formats);

/// Holds a buffer, mapped if need be, for as long as the driver has it.
class ImportedBuffer {
 public:
  /// The buffer must have no `import_obstacle`.
  ImportedBuffer(gst::Owned<GstBuffer> buffer, const v4l2::Queue& queue, const BufferFormat& format,
                 int index);

  /// What to give `Queue::enqueue`.
  [[nodiscard]] const v4l2::QueueBuffer& description() const { return description_; }
  gst::Owned<GstBuffer> release();

 private:
  gst::Owned<GstBuffer> buffer_;
  std::array<std::unique_ptr<gst::MemoryMap>, pixel::max_planes> maps_;
  v4l2::QueueBuffer description_;
};

}  // namespace v4l2color::device_plugin
