// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/capture/capture.h"

#include <algorithm>
#include <cerrno>
#include <string>
#include <vector>

#include "gst/frame_map.h"
#include "memory/allocator.h"
#include "memory/importer.h"

namespace v4l2color::device_plugin {
namespace {

/// The buffers that must stay queued: one being filled and the next, or the driver skips frames.
int reserve_of(const v4l2::Device& device) { return std::max(2, v4l2::minimum_buffers(device)); }

class ReadCapture final : public Capture {
 public:
  ReadCapture(const v4l2::Device& device, const BufferFormat& format)
      : device_(device), pool_(format.allocation_size(0)) {}

  void queue_buffers() override {}
  [[nodiscard]] int depth() const override { return 2; }

  std::optional<CapturedFrame> dequeue() override {
    CapturedFrame frame{.buffer = pool_.acquire()};
    if (!frame.buffer) device_.fail(v4l2::Fault::memory, "be given memory to read into", ENOMEM);
    const ssize_t count = device_.system().read(
        device_.fd(), std::as_writable_bytes(gst::MemoryMap(frame.buffer.get(), 0, GST_MAP_WRITE).bytes()));
    if (count == -EAGAIN || count == -EINTR) return std::nullopt;
    if (count < 0) device_.fail(v4l2::Fault::streaming, "be read", static_cast<int>(-count));
    frame.details.memory_planes[0].used = count;
    gst_buffer_set_size(
        frame.buffer.get(),
        std::min<gssize>(count, static_cast<gssize>(gst_buffer_get_size(frame.buffer.get()))));
    return frame;
  }

 private:
  const v4l2::Device& device_;
  ActivePool pool_;
};

class StreamingCapture : public Capture {
 public:
  StreamingCapture(const v4l2::Device& device, const BufferFormat& format, v4l2_memory memory, int count)
      : queue_(device, memory, format.format.memory_plane_count, count),
        minimum_(std::min(v4l2::minimum_buffers(device), queue_.count())),
        reserve_(std::min(reserve_of(device), std::max(1, queue_.count() - 1))) {}

  void queue_buffers() final {
    refill();
    if (!queue_.streaming()) queue_.start();
  }

  std::optional<CapturedFrame> dequeue() final {
    const auto details = queue_.dequeue();
    if (!details) return std::nullopt;
    CapturedFrame frame{.buffer = buffer_at(details->index), .details = *details};
    refill();
    if (queue_.queued() < reserve_ && grow()) refill();
    frame.scarce = queue_.queued() < reserve_;
    return frame;
  }

  [[nodiscard]] int depth() const final { return queue_.count(); }
  [[nodiscard]] bool starved() const final { return queue_.queued() < minimum_; }
  [[nodiscard]] bool may_have_stopped() const final { return queue_.may_have_stopped(); }
  [[nodiscard]] bool can_orphan() const final { return queue_.can_orphan(); }

 protected:
  v4l2::Queue& queue() { return queue_; }

 private:
  /// Queues every buffer that has memory to be filled.
  virtual void refill() = 0;
  virtual gst::Owned<GstBuffer> buffer_at(int index) = 0;
  /// Adds a buffer if that is the remedy for too few, and says whether it did.
  virtual bool grow() { return false; }

  v4l2::Queue queue_;
  int minimum_;
  int reserve_;
};

class AllocatingCapture final : public StreamingCapture {
 public:
  AllocatingCapture(const v4l2::Device& device, const BufferFormat& format, IoMode mode, int count)
      : StreamingCapture(device, format, mode == IoMode::userptr ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP,
                         count),
        allocator_(queue(), mode, format),
        exported_(mode == IoMode::dmabuf) {}
  /// The driver must stop writing before the memory goes.
  ~AllocatingCapture() override { queue().stop(); }

  bool wake_on_release(const v4l2::Waiter& waiter) override {
    allocator_.notify_next_release([&waiter] { waiter.wake(); });
    return true;
  }

 private:
  void refill() override {
    while (const auto index = allocator_.find_free()) queue().enqueue(allocator_.description(*index));
  }
  gst::Owned<GstBuffer> buffer_at(int index) override { return allocator_.acquire(index); }
  bool grow() override { return exported_ && allocator_.grow(); }

  Allocator allocator_;
  bool exported_;
};

class ImportingCapture final : public StreamingCapture {
 public:
  ImportingCapture(const v4l2::Device& device, const BufferFormat& format, v4l2_memory memory, int count,
                   std::unique_ptr<ActivePool> pool)
      : StreamingCapture(device, format, memory, count),
        format_(format),
        pool_(std::move(pool)),
        held_(queue().count()) {}
  ~ImportingCapture() override { queue().stop(); }

 private:
  void refill() override {
    for (int index = 0; index < queue().count(); ++index) {
      if (held_[index]) continue;
      gst::Owned<GstBuffer> buffer = pool_->acquire();
      if (!buffer) return;
      const v4l2::Device& device = queue().device();
      const std::string obstacle = import_obstacle(buffer.get(), device, queue().memory(), format_);
      if (!obstacle.empty())
        device.fail(v4l2::Fault::streaming, "cannot use a buffer of downstream's pool: " + obstacle + ".");
      held_[index].emplace(std::move(buffer), queue(), format_, index);
      queue().enqueue(held_[index]->description());
    }
  }

  gst::Owned<GstBuffer> buffer_at(int index) override {
    gst::Owned<GstBuffer> buffer = held_[index]->release();
    held_[index].reset();
    return buffer;
  }

  BufferFormat format_;
  std::unique_ptr<ActivePool> pool_;
  std::vector<std::optional<ImportedBuffer>> held_;
};

}  // namespace

std::unique_ptr<Capture> make_read_capture(const v4l2::Device& device, const BufferFormat& format) {
  return std::make_unique<ReadCapture>(device, format);
}

std::unique_ptr<Capture> make_allocating_capture(const v4l2::Device& device, const BufferFormat& format,
                                                 IoMode mode, int count) {
  return std::make_unique<AllocatingCapture>(device, format, mode, count);
}

std::unique_ptr<Capture> make_importing_capture(const v4l2::Device& device, const BufferFormat& format,
                                                v4l2_memory memory, int count,
                                                std::unique_ptr<ActivePool> pool) {
  return std::make_unique<ImportingCapture>(device, format, memory, count, std::move(pool));
}

int buffers_needed(const v4l2::Device& device, int held) {
  // One on its way downstream, one that a sink keeps as its last sample, and one in a queue between them.
  constexpr int in_flight = 3;
  return std::min(reserve_of(device) + in_flight + held, VIDEO_MAX_FRAME);
}

}  // namespace v4l2color::device_plugin
