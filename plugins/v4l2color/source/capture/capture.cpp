#include "source/capture/capture.h"

#include <algorithm>
#include <cerrno>
#include <vector>

#include "memory/imported_buffer.h"
#include "memory/repack.h"
#include "memory/slot_pool.h"

namespace v4l2color::device_plugin {
namespace {

/// One being filled and one to go on with, or no frame can follow on the heels of the last.
int reserve_of(const v4l2::Device& device) { return std::max(2, v4l2::minimum_buffers(device)); }

class ReadCapture final : public Capture {
 public:
  ReadCapture(const v4l2::Device& device, const NegotiatedFormat& negotiated)
      : device_(device), pool_(v4l2::allocation_size(negotiated.applied.format, negotiated.geometry, 0)) {}

  void feed() override {}
  [[nodiscard]] int depth() const override { return 2; }

  std::optional<CapturedFrame> take() override {
    CapturedFrame frame{.buffer = pool_.acquire()};
    if (!frame.buffer) device_.fail(v4l2::Fault::memory, "be given memory to read into", ENOMEM);
    const ssize_t count = device_.system().read(
        device_.fd(), std::as_writable_bytes(MappedBuffer(frame.buffer.get(), GST_MAP_WRITE).memory(0)));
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

class QueueCapture : public Capture {
 public:
  QueueCapture(const v4l2::Device& device, const NegotiatedFormat& negotiated, v4l2_memory memory, int count)
      : queue_(device, memory, negotiated.applied.format.memory_plane_count, count),
        reserve_(std::min(reserve_of(device), std::max(1, queue_.count() - 1))) {}

  void feed() final {
    refill();
    if (!queue_.streaming()) queue_.start();
  }

  std::optional<CapturedFrame> take() final {
    const auto details = queue_.dequeue();
    if (!details) return std::nullopt;
    CapturedFrame frame{.buffer = claim(details->index), .details = *details};
    refill();
    frame.scarce = queue_.queued() < reserve_;
    return frame;
  }

  [[nodiscard]] int depth() const final { return queue_.count(); }

 protected:
  v4l2::Queue& queue() { return queue_; }

 private:
  /// Queues every buffer that has memory to be filled.
  virtual void refill() = 0;
  virtual gst::Owned<GstBuffer> claim(int index) = 0;

  v4l2::Queue queue_;
  int reserve_;
};

class SlotCapture final : public QueueCapture {
 public:
  SlotCapture(const v4l2::Device& device, const NegotiatedFormat& negotiated, IoMode mode, int count)
      : QueueCapture(device, negotiated, mode == IoMode::userptr ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP,
                     count),
        pool_(queue(), mode, negotiated.applied.format, negotiated.geometry) {}
  /// The driver must stop writing before the memory goes.
  ~SlotCapture() override { queue().stop(); }

 private:
  void refill() override {
    while (const auto index = pool_.idle_slot()) queue().enqueue(pool_.description(*index));
  }
  gst::Owned<GstBuffer> claim(int index) override { return pool_.lend(index); }

  SlotPool pool_;
};

class ImportCapture final : public QueueCapture {
 public:
  ImportCapture(const v4l2::Device& device, const NegotiatedFormat& negotiated, v4l2_memory memory, int count,
                std::unique_ptr<ActivePool> pool)
      : QueueCapture(device, negotiated, memory, count),
        format_(negotiated.applied.format),
        geometry_(negotiated.geometry),
        frame_(negotiated.frame),
        pool_(std::move(pool)),
        held_(queue().count()) {}
  ~ImportCapture() override { queue().stop(); }

 private:
  void refill() override {
    for (int index = 0; index < queue().count(); ++index) {
      if (held_[index]) continue;
      gst::Owned<GstBuffer> buffer = pool_->acquire();
      if (!buffer) return;
      if (!can_import(buffer.get(), queue().memory(), format_, geometry_, frame_)) {
        queue().device().fail(v4l2::Fault::streaming,
                              "was given a buffer unlike the first of downstream's pool.");
      }
      held_[index].emplace(std::move(buffer), queue(), index);
      queue().enqueue(held_[index]->description());
    }
  }

  gst::Owned<GstBuffer> claim(int index) override {
    gst::Owned<GstBuffer> buffer = held_[index]->release();
    held_[index].reset();
    return buffer;
  }

  v4l2::Format format_;
  v4l2::BufferGeometry geometry_;
  gst::FrameFormat frame_;
  std::unique_ptr<ActivePool> pool_;
  std::vector<std::optional<ImportedBuffer>> held_;
};

}  // namespace

std::unique_ptr<Capture> capture_by_reading(const v4l2::Device& device, const NegotiatedFormat& negotiated) {
  return std::make_unique<ReadCapture>(device, negotiated);
}

std::unique_ptr<Capture> capture_into_slots(const v4l2::Device& device, const NegotiatedFormat& negotiated,
                                            IoMode mode, int count) {
  return std::make_unique<SlotCapture>(device, negotiated, mode, count);
}

std::unique_ptr<Capture> capture_into_pool(const v4l2::Device& device, const NegotiatedFormat& negotiated,
                                           v4l2_memory memory, int count, std::unique_ptr<ActivePool> pool) {
  return std::make_unique<ImportCapture>(device, negotiated, memory, count, std::move(pool));
}

int buffers_needed(const v4l2::Device& device, int held) {
  // One on its way downstream, one that a sink keeps as its last sample, and one in a queue between them.
  constexpr int in_flight = 3;
  return std::min(reserve_of(device) + in_flight + held, VIDEO_MAX_FRAME);
}

}  // namespace v4l2color::device_plugin
