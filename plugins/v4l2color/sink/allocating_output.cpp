// SPDX-License-Identifier: LGPL-2.1-or-later
// Output from the sink's own buffers, which upstream draws into or which frames are copied to.

#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "gst/frame_planes.h"
#include "memory/allocator.h"
#include "sink/output_pool.h"
#include "sink/streaming_output.h"

namespace v4l2color::device_plugin {
namespace {

class AllocatingOutput final : public StreamingOutput {
 public:
  AllocatingOutput(const v4l2::Device& device, const BufferFormat& format, IoMode mode)
      : StreamingOutput(device, format, mode == IoMode::userptr ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP),
        allocator_(driver_queue(), mode, format),
        exported_(mode == IoMode::dmabuf) {
    // The allocator accepts a buffer without the last row's padding, but `bytesused` counts it.
    for (int index = 0; index < allocator_.count(); ++index) {
      for (int i = 0; i < driver_queue().memory_planes(); ++i) {
        if (allocator_.description(index).memory_planes.at(i).length < format.geometry.size.at(i))
          device.fail(v4l2::Fault::memory, "has buffers too small for " + to_string(format.format) + ".");
      }
    }
    shared_->output = this;
  }

  ~AllocatingOutput() override {
    const std::lock_guard lock(shared_->mutex);
    shared_->output = nullptr;
    driver_queue().stop();
    shared_->wakeup->notify();
  }

  bool queue(GstBuffer* buffer, std::chrono::nanoseconds timestamp) override {
    const std::lock_guard lock(shared_->mutex);
    return StreamingOutput::queue(buffer, timestamp);
  }

  int dequeue() override {
    const std::lock_guard lock(shared_->mutex);
    return StreamingOutput::dequeue();
  }

  void flush() override {
    const std::lock_guard lock(shared_->mutex);
    StreamingOutput::flush();
  }

  gst::Owned<GstBufferPool> pool() override {
    const int limit = pool_limit();
    const std::lock_guard lock(shared_->mutex);
    // A pool of dma-bufs waits, so it needs one more than the driver may keep.
    const bool enough = exported_ ? can_draw_into(format()) && limit > depth() : allocator_.count() > depth();
    if (format().compressed() || !enough) return nullptr;
    std::size_t capacity = 0;
    for (const v4l2::MemoryPlane& plane : allocator_.description(0).memory_planes) capacity += plane.length;
    return make_output_pool({.format = format(),
                             .acquire = [shared = shared_](auto& buffer) { return shared->acquire(buffer); },
                             .wakeup = shared_->wakeup,
                             .exported = exported_,
                             .capacity = capacity,
                             .limit = static_cast<guint>(limit)});
  }

  int pool_limit() override {
    const std::lock_guard lock(shared_->mutex);
    return !exported_ ? 0 : (driver_queue().can_grow() ? VIDEO_MAX_FRAME : allocator_.count()) - depth();
  }

 private:
  /// Shared with pools, which run on other threads and may outlive the output. The lock guards the queue.
  struct Shared {
    std::mutex mutex;
    AllocatingOutput* output = nullptr;
    std::shared_ptr<Wakeup> wakeup = std::make_shared<Wakeup>();

    GstFlowReturn acquire(gst::Owned<GstBuffer>& buffer) {
      const std::lock_guard lock(mutex);
      if (output == nullptr) return GST_FLOW_FLUSHING;
      // Only a pool of dma-bufs waits.
      if (output->exported_)
        output->allocator_.notify_next_release([waiting = wakeup] { waiting->notify(); });
      try {
        buffer = output->acquire_spare();
      } catch (const v4l2::DeviceError&) {
        // The streaming thread meets the same error, and reports it.
      }
      return buffer ? GST_FLOW_OK : GST_FLOW_EOS;
    }
  };

  /// `depth()` buffers never go upstream, so whenever the driver has room one of them is free to copy into.
  gst::Owned<GstBuffer> acquire_spare() {
    const bool scarce = allocator_.outstanding() >= allocator_.count() - depth();
    if (scarce && !(exported_ && allocator_.grow())) return nullptr;
    const auto index = allocator_.find_free(next_index());
    return index ? allocator_.acquire(*index) : nullptr;
  }

  /// The buffer that a frame was drawn into, unless it has since been cropped or is with the driver already.
  std::optional<int> drawn_into(GstBuffer* buffer) {
    const auto index = allocator_.index_of(buffer);
    if (!index || driver_queue().is_queued(*index)) return std::nullopt;
    const MemoryPlaneSizes sizes = memory_sizes(buffer);
    for (int i = 0; i < driver_queue().memory_planes(); ++i) {
      if (gst_buffer_peek_memory(buffer, i)->offset != 0 || sizes.at(i) < format().geometry.size.at(i))
        return std::nullopt;
    }
    const gst::PlaneLayout stated = gst::stated_planes(buffer, format().frame);
    const gst::PlaneLayout wanted = format().planes(sizes);
    return !format().compressed() && stated.offset == wanted.offset && stated.stride == wanted.stride
               ? index
               : std::nullopt;
  }

  /// A free buffer whose memories are as large as the picture's memory planes.
  gst::Owned<GstBuffer> copy_target(int index) {
    gst::Owned<GstBuffer> buffer = allocator_.acquire(index);
    for (int i = 0; !format().compressed() && i < driver_queue().memory_planes(); ++i)
      gst_memory_resize(gst_buffer_peek_memory(buffer.get(), i), 0, format().geometry.size.at(i));
    return buffer;
  }

  v4l2::QueueBuffer prepare(GstBuffer* buffer) override {
    MemoryPlaneSizes used = format().geometry.size;
    auto index = drawn_into(buffer);
    if (index) {
      // The reference keeps other branches of the pipeline from writing to it.
      held_[*index].reset(gst_buffer_ref(buffer));
    } else {
      index = allocator_.find_free(next_index()).value();
      used = copy_frame(driver_queue().device(), format(), buffer, copy_target(*index).get());
      ++mutable_stats().copied;
    }
    v4l2::QueueBuffer entry = allocator_.description(*index);
    for (int memory_plane = 0; memory_plane < driver_queue().memory_planes(); ++memory_plane) {
      entry.memory_planes.at(memory_plane).used = used.at(memory_plane);
      entry.memory_planes.at(memory_plane).data_offset = 0;
    }
    return entry;
  }

  void release(int index) override { held_.erase(index); }

  Allocator allocator_;
  bool exported_;
  std::map<int, gst::Owned<GstBuffer>> held_;  ///< by index: upstream's buffers that the driver reads
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

}  // namespace

std::unique_ptr<OutputQueue> make_allocating_output(const v4l2::Device& device, const BufferFormat& format,
                                                    IoMode mode) {
  return std::make_unique<AllocatingOutput>(device, format, mode);
}

}  // namespace v4l2color::device_plugin
