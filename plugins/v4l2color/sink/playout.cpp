#include "sink/playout.h"

#include <gst/allocators/gstdmabuf.h>

#include <algorithm>
#include <cerrno>
#include <mutex>
#include <vector>

#include "memory/slot_pool.h"
#include "sink/lending_pool.h"

namespace v4l2color::device_plugin {
namespace {

/// Copies a frame into memory that is laid out as the driver wants it. Returns the bytes used of each memory
/// plane.
std::array<std::size_t, pixel::max_planes> copy_frame(const v4l2::Device& device,
                                                      const OutputSetting& setting, GstBuffer* from,
                                                      GstBuffer* to) {
  if (!setting.compressed()) {
    copy_picture(setting.frame, {from, planes_of(from, setting.frame)},
                 {to, setting.planes(), setting.row_order()});
    return setting.geometry.size;
  }
  const MappedBuffer mapped(to, GST_MAP_WRITE);
  const std::span<std::uint8_t> room = mapped.memory(0);
  if (gst_buffer_get_size(from) > room.size()) {
    device.fail(v4l2::Fault::memory,
                "has room for " + std::to_string(room.size()) + " bytes a frame, but one has " +
                    std::to_string(gst_buffer_get_size(from)) + ". Lower the encoder's quality.");
  }
  return {gst_buffer_extract(from, 0, room.data(), room.size())};
}

class WritePlayout final : public Playout {
 public:
  WritePlayout(const v4l2::Device& device, const OutputSetting& setting)
      : device_(device), setting_(setting) {
    if (setting.format.field == V4L2_FIELD_ALTERNATE)
      device.fail(v4l2::Fault::settings,
                  "cannot tell alternate fields apart with io-mode=rw. Use io-mode=mmap.");
    // A driver cuts what is written into pieces of `sizeimage`. v4l2loopback rounds that up to whole pages
    // when it is set, but not when it is read back.
    const auto held = v4l2::get_format(device);
    const bool smaller = held && held->memory_planes[0].sizeimage < setting.format.memory_planes[0].sizeimage;
    bytes_.resize(v4l2::allocation_size(smaller ? *held : setting.format, setting.geometry, 0));
  }

  bool offer(GstBuffer* buffer, std::chrono::nanoseconds /*timestamp*/) override {
    if (!write_rest()) return false;
    const gst::Owned<GstBuffer> target(
        gst_buffer_new_wrapped_full({}, bytes_.data(), bytes_.size(), 0, bytes_.size(), nullptr, nullptr));
    const std::size_t used = copy_frame(device_, setting_, buffer, target.get())[0];
    rest_ = std::span(bytes_).first(setting_.compressed() ? used : bytes_.size());
    ++tally().frames;
    ++tally().copied;
    write_rest();
    return true;
  }

  /// `write` does not tell when a frame has gone out, so the last one always counts.
  int collect() override { return write_rest() ? 1 : depth(); }
  [[nodiscard]] int depth() const override { return 2; }

 private:
  bool write_rest() {
    while (!rest_.empty()) {
      const ssize_t count = device_.system().write(device_.fd(), rest_);
      if (count == 0 || count == -EAGAIN || count == -EINTR) return false;
      if (count == -EINVAL)
        device_.fail(v4l2::Fault::streaming, "refused a frame sent with write(). Use io-mode=mmap.");
      if (count < 0) device_.fail(v4l2::Fault::streaming, "be written to", static_cast<int>(-count));
      rest_ = rest_.subspan(std::min<std::size_t>(count, rest_.size()));
    }
    return true;
  }

  const v4l2::Device& device_;
  OutputSetting setting_;
  std::vector<std::byte> bytes_;
  std::span<const std::byte> rest_;  ///< of the latest frame, not yet written
};

/// Where the memory planes of a frame lie in dma-bufs. Throws unless the driver can read them as they are.
std::array<v4l2::MemoryPlane, pixel::max_planes> locate_parts(const v4l2::Device& device,
                                                              const OutputSetting& setting,
                                                              GstBuffer* buffer) {
  const auto refuse = [&](const std::string& reason) {
    device.fail(v4l2::Fault::memory,
                "cannot import a frame: " + reason + ". Use io-mode=mmap, which copies.");
  };
  if (setting.row_order() != RowOrder::frame) refuse("it wants one field after the other");
  const gst::PlaneLayout given = planes_of(buffer, setting.frame);
  std::array<std::size_t, pixel::max_planes> start = {};
  for (std::size_t plane = 0; plane < setting.geometry.planes.size(); ++plane) {
    const v4l2::PlanePlace& place = setting.geometry.planes[plane];
    if (place.offset == 0) start.at(place.memory_plane) = given.offset.at(plane);
    if (given.stride.at(plane) != static_cast<int>(place.stride) ||
        given.offset.at(plane) != start.at(place.memory_plane) + place.offset) {
      refuse("plane " + std::to_string(plane) + " has stride " + std::to_string(given.stride.at(plane)) +
             " at offset " + std::to_string(given.offset.at(plane)) + ", and the driver needs " +
             std::to_string(place.stride) + " at " +
             std::to_string(start.at(place.memory_plane) + place.offset));
    }
  }
  std::array<v4l2::MemoryPlane, pixel::max_planes> memory_planes;
  for (int memory_plane = 0; memory_plane < setting.format.memory_plane_count; ++memory_plane) {
    const std::size_t size =
        setting.compressed() ? gst_buffer_get_size(buffer) : setting.geometry.size.at(memory_plane);
    guint index = 0;
    guint count = 0;
    gsize skip = 0;
    if (gst_buffer_find_memory(buffer, start.at(memory_plane), size, &index, &count, &skip) == FALSE ||
        count != 1)
      refuse("it is too small, or its planes are not in one piece");
    GstMemory* memory = gst_buffer_peek_memory(buffer, index);
    if (gst_is_dmabuf_memory(memory) == FALSE) refuse("upstream did not send a dma-buf");
    const std::size_t offset = memory->offset + skip;
    if (offset != 0 && !device.multiplanar()) refuse("it does not start where its dma-buf does");
    memory_planes.at(memory_plane) = {.length = memory->maxsize,
                                      .used = offset + size,
                                      .data_offset = offset,
                                      .fd = gst_dmabuf_memory_get_fd(memory)};
  }
  return memory_planes;
}

v4l2_memory memory_of(IoMode mode) {
  if (mode == IoMode::dmabuf_import) return V4L2_MEMORY_DMABUF;
  return mode == IoMode::userptr ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_MMAP;
}

int buffers_for(const v4l2::Device& device, int depth) {
  // A reader that asks for fewer buffers than the writer has makes the others unusable, and two is the least.
  if (device.quirks().shares_buffers) return 2;
  // As many again, and two being drawn, can be lent while enough are left to copy into.
  return 2 * depth + 2;
}

class QueuePlayout final : public Playout {
 public:
  QueuePlayout(const v4l2::Device& device, const OutputSetting& setting, IoMode mode)
      : setting_(setting),
        // Beyond what the driver needs, one frame waits its turn and one absorbs jitter; more is only delay.
        depth_(v4l2::minimum_buffers(device) + 2),
        queue_(device, memory_of(mode), setting.format.memory_plane_count, buffers_for(device, depth_)),
        held_(queue_.count()) {
    depth_ = std::min(depth_, queue_.count());
    if (mode != IoMode::dmabuf_import) slots_.emplace(queue_, mode, setting.format, setting.geometry);
    // A slot may lack the last row's padding for capture, but `bytesused` counts it.
    for (int index = 0; slots_ && index < queue_.count(); ++index) {
      for (int memory_plane = 0; memory_plane < queue_.memory_planes(); ++memory_plane) {
        if (slots_->description(index).memory_planes.at(memory_plane).length <
            setting.geometry.size.at(memory_plane))
          device.fail(v4l2::Fault::memory, "has buffers too small for " + to_string(setting.format) + ".");
      }
    }
    desk_->playout = this;
  }

  ~QueuePlayout() override {
    const std::lock_guard lock(desk_->mutex);
    desk_->playout = nullptr;
    queue_.stop();
  }

  bool offer(GstBuffer* buffer, std::chrono::nanoseconds timestamp) override {
    const std::lock_guard lock(desk_->mutex);
    if (queue_.queued() >= depth_ && !take_back()) return false;
    v4l2::QueueBuffer entry = slots_ ? into_slot(buffer) : imported(buffer);
    entry.timestamp = timestamp;
    entry.field = field_of(buffer);
    queue_.enqueue(entry);
    next_ = entry.index + 1;
    ++tally().frames;
    if (!queue_.streaming()) queue_.start();
    // It is done with a frame at once, and version 0.12 hands back only the latest.
    if (queue_.device().quirks().shares_buffers) take_back();
    return true;
  }

  int collect() override {
    const std::lock_guard lock(desk_->mutex);
    while (queue_.queued() > 0 && take_back()) {
    }
    return queue_.queued();
  }

  [[nodiscard]] int depth() const override { return depth_; }

  void recall() override {
    const std::lock_guard lock(desk_->mutex);
    queue_.stop();
    for (gst::Owned<GstBuffer>& buffer : held_) buffer.reset();
  }

  gst::Owned<GstBufferPool> pool() override {
    if (!slots_ || setting_.compressed() || queue_.count() <= depth_) return nullptr;
    return lending_pool(setting_, [desk = desk_] {
      const std::lock_guard lock(desk->mutex);
      return desk->playout != nullptr ? desk->playout->spare_slot() : nullptr;
    });
  }

 private:
  /// Where pools, which may outlive the playout and be on other threads, find it. The lock guards the queue.
  struct Desk {
    std::mutex mutex;
    QueuePlayout* playout = nullptr;
  };

  bool take_back() {
    const auto done = queue_.dequeue();
    if (!done) return false;
    held_[done->index].reset();
    if ((done->flags & V4L2_BUF_FLAG_ERROR) != 0) ++tally().damaged;
    return true;
  }

  gst::Owned<GstBuffer> lend(int index) {
    gst::Owned<GstBuffer> buffer = slots_->lend(index);
    for (int memory_plane = 0; memory_plane < queue_.memory_planes() && !setting_.compressed();
         ++memory_plane)
      gst_memory_resize(gst_buffer_peek_memory(buffer.get(), memory_plane), 0,
                        setting_.geometry.size.at(memory_plane));
    return buffer;
  }

  /// `depth_` slots are never lent, so whenever the driver has room one of them is idle.
  gst::Owned<GstBuffer> spare_slot() {
    const auto index = slots_->lent() < queue_.count() - depth_ ? slots_->idle_slot(next_) : std::nullopt;
    return index ? lend(*index) : nullptr;
  }

  /// The slot that a frame was drawn into, unless it has since been cropped or is with the driver already.
  std::optional<int> own_slot(GstBuffer* buffer) const {
    const auto index = slots_->slot_of(buffer);
    const bool whole = index && gst_buffer_get_size(buffer) == setting_.planes().size &&
                       planes_of(buffer, setting_.frame) == setting_.planes();
    return whole && !queue_.is_queued(*index) ? index : std::nullopt;
  }

  v4l2::QueueBuffer into_slot(GstBuffer* buffer) {
    std::array<std::size_t, pixel::max_planes> used = setting_.geometry.size;
    auto index = own_slot(buffer);
    if (index) {
      // The reference keeps other branches of the pipeline from writing to it.
      held_[*index].reset(gst_buffer_ref(buffer));
    } else {
      index = slots_->idle_slot(next_).value();
      used = copy_frame(queue_.device(), setting_, buffer, lend(*index).get());
      ++tally().copied;
    }
    v4l2::QueueBuffer entry = slots_->description(*index);
    for (int memory_plane = 0; memory_plane < queue_.memory_planes(); ++memory_plane) {
      entry.memory_planes.at(memory_plane).used = used.at(memory_plane);
      entry.memory_planes.at(memory_plane).data_offset = 0;
    }
    return entry;
  }

  v4l2::QueueBuffer imported(GstBuffer* buffer) {
    v4l2::QueueBuffer entry{.index = next_ % queue_.count(),
                            .memory_planes = locate_parts(queue_.device(), setting_, buffer)};
    while (queue_.is_queued(entry.index)) entry.index = (entry.index + 1) % queue_.count();
    held_[entry.index].reset(gst_buffer_ref(buffer));
    return entry;
  }

  v4l2_field field_of(GstBuffer* buffer) const {
    if (setting_.format.field != V4L2_FIELD_ALTERNATE) return setting_.format.field;
    if (GST_VIDEO_BUFFER_IS_TOP_FIELD(buffer)) return V4L2_FIELD_TOP;
    if (GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(buffer)) return V4L2_FIELD_BOTTOM;
    throw gst::ElementError(
        GST_STREAM_ERROR_FORMAT,
        "The caps say interlace-mode=alternate, but a buffer is flagged as neither field.");
  }

  OutputSetting setting_;
  int depth_;
  v4l2::Queue queue_;
  std::optional<SlotPool> slots_;
  std::vector<gst::Owned<GstBuffer>> held_;  ///< by index: upstream's buffers that the driver reads
  int next_ = 0;                             ///< indices take turns: a loopback's reader may lag behind
  std::shared_ptr<Desk> desk_ = std::make_shared<Desk>();
};

}  // namespace

std::unique_ptr<Playout> make_playout(const v4l2::Device& device, const OutputSetting& setting, IoMode mode) {
  if (mode == IoMode::rw) return std::make_unique<WritePlayout>(device, setting);
  return std::make_unique<QueuePlayout>(device, setting, mode);
}

}  // namespace v4l2color::device_plugin
