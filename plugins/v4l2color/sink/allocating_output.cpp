// Output from the sink's own buffers, which upstream draws into or which frames are copied to.

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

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
        held_(driver_queue().count()) {
    // The allocator accepts a buffer without the last row's padding, but `bytesused` counts it.
    for (int index = 0; index < driver_queue().count(); ++index) {
      for (int memory_plane = 0; memory_plane < driver_queue().memory_planes(); ++memory_plane) {
        if (allocator_.description(index).memory_planes.at(memory_plane).length <
            format.geometry.size.at(memory_plane))
          device.fail(v4l2::Fault::memory, "has buffers too small for " + to_string(format.format) + ".");
      }
    }
    shared_->output = this;
  }

  ~AllocatingOutput() override {
    const std::lock_guard lock(shared_->mutex);
    shared_->output = nullptr;
    driver_queue().stop();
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
    if (format().compressed() || driver_queue().count() <= depth()) return nullptr;
    return make_output_pool(format(), [shared = shared_] {
      const std::lock_guard lock(shared->mutex);
      return shared->output != nullptr ? shared->output->acquire_spare() : nullptr;
    });
  }

 private:
  /// Shared with pools, which run on other threads and may outlive the output. The lock guards the queue.
  struct Shared {
    std::mutex mutex;
    AllocatingOutput* output = nullptr;
  };

  gst::Owned<GstBuffer> acquire(int index) {
    gst::Owned<GstBuffer> buffer = allocator_.acquire(index);
    if (format().compressed()) return buffer;
    for (int memory_plane = 0; memory_plane < driver_queue().memory_planes(); ++memory_plane) {
      gst_memory_resize(gst_buffer_peek_memory(buffer.get(), memory_plane), 0,
                        format().geometry.size.at(memory_plane));
    }
    return buffer;
  }

  /// `depth()` buffers never go upstream, so whenever the driver has room one of them is free to copy into.
  gst::Owned<GstBuffer> acquire_spare() {
    if (allocator_.outstanding() >= driver_queue().count() - depth()) return nullptr;
    const auto index = allocator_.find_free(next_index());
    return index ? acquire(*index) : nullptr;
  }

  /// The buffer that a frame was drawn into, unless it has since been cropped or is with the driver already.
  std::optional<int> drawn_into(GstBuffer* buffer) {
    const auto index = allocator_.index_of(buffer);
    const bool whole = index && gst_buffer_get_size(buffer) == format().planes().size &&
                       gst::stated_planes(buffer, format().frame) == format().planes();
    return whole && !driver_queue().is_queued(*index) ? index : std::nullopt;
  }

  v4l2::QueueBuffer prepare(GstBuffer* buffer) override {
    MemoryPlaneSizes used = format().geometry.size;
    auto index = drawn_into(buffer);
    if (index) {
      // The reference keeps other branches of the pipeline from writing to it.
      held_[*index].reset(gst_buffer_ref(buffer));
    } else {
      index = allocator_.find_free(next_index()).value();
      used = copy_frame(driver_queue().device(), format(), buffer, acquire(*index).get());
      ++mutable_stats().copied;
    }
    v4l2::QueueBuffer entry = allocator_.description(*index);
    for (int memory_plane = 0; memory_plane < driver_queue().memory_planes(); ++memory_plane) {
      entry.memory_planes.at(memory_plane).used = used.at(memory_plane);
      entry.memory_planes.at(memory_plane).data_offset = 0;
    }
    return entry;
  }

  void release(int index) override { held_[index].reset(); }

  Allocator allocator_;
  std::vector<gst::Owned<GstBuffer>> held_;  ///< by index: upstream's buffers that the driver reads
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

}  // namespace

std::unique_ptr<OutputQueue> make_allocating_output(const v4l2::Device& device, const BufferFormat& format,
                                                    IoMode mode) {
  return std::make_unique<AllocatingOutput>(device, format, mode);
}

}  // namespace v4l2color::device_plugin
