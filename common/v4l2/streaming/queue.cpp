// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/streaming/queue.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <utility>

#include "v4l2/controls.h"

namespace v4l2color::v4l2 {
namespace {

/// A `v4l2_buffer` with room for its planes: the one place where the two planar APIs differ.
class Message {
 public:
  Message(const Queue& queue, int index) : queue_(queue) {
    buffer_.type = queue.device().buffer_type();
    buffer_.memory = queue.memory();
    buffer_.index = index;
    if (multiplanar()) {
      buffer_.m.planes = planes_.data();
      buffer_.length = queue.memory_planes();
    }
  }
  Message(const Message&) = delete;
  Message& operator=(const Message&) = delete;

  v4l2_buffer& buffer() { return buffer_; }

  void write(const QueueBuffer& source) {
    if (!queue_.device().captures()) {
      const auto micros = std::chrono::duration_cast<std::chrono::microseconds>(source.timestamp).count();
      buffer_.field = source.field;
      buffer_.timestamp.tv_sec = micros / std::micro::den;
      buffer_.timestamp.tv_usec = micros % std::micro::den;
    }
    if (!multiplanar()) return write_plane(source.memory_planes[0], buffer_);
    for (int i = 0; i < queue_.memory_planes(); ++i) {
      write_plane(source.memory_planes.at(i), planes_.at(i));
      if (!queue_.device().captures()) planes_.at(i).data_offset = source.memory_planes.at(i).data_offset;
    }
  }

  [[nodiscard]] QueueBuffer read() const {
    QueueBuffer result{.index = static_cast<int>(buffer_.index),
                       .flags = buffer_.flags,
                       .field = buffer_.field,
                       .sequence = buffer_.sequence,
                       .timestamp = timestamp()};
    for (int i = 0; i < queue_.memory_planes(); ++i) {
      const v4l2_plane& plane = planes_.at(i);
      result.memory_planes.at(i) =
          multiplanar() ? MemoryPlane{plane.length, plane.bytesused, plane.data_offset, plane.m.mem_offset}
                        : MemoryPlane{buffer_.length, buffer_.bytesused, 0, buffer_.m.offset};
    }
    return result;
  }

 private:
  [[nodiscard]] bool multiplanar() const { return queue_.device().multiplanar(); }

  template <typename Target>
  void write_plane(const MemoryPlane& memory_plane, Target& target) const {
    target.length = memory_plane.length;
    if (!queue_.device().captures()) target.bytesused = memory_plane.used;
    if (queue_.memory() == V4L2_MEMORY_USERPTR)
      target.m.userptr = reinterpret_cast<unsigned long>(memory_plane.address);
    if (queue_.memory() == V4L2_MEMORY_DMABUF) target.m.fd = memory_plane.fd;
  }

  /// 0 for a value that is no time.
  [[nodiscard]] std::chrono::nanoseconds timestamp() const {
    const std::int64_t seconds = buffer_.timestamp.tv_sec;
    const std::int64_t micros = buffer_.timestamp.tv_usec;
    if (seconds < 0 || seconds > UINT32_MAX || micros < 0 || micros >= std::micro::den) return {};
    return std::chrono::seconds(seconds) + std::chrono::microseconds(micros);
  }

  const Queue& queue_;
  v4l2_buffer buffer_ = zeroed<v4l2_buffer>();
  std::array<v4l2_plane, pixel::max_planes> planes_ = zeroed<std::array<v4l2_plane, pixel::max_planes>>();
};

std::string memory_name(v4l2_memory memory) {
  if (memory == V4L2_MEMORY_USERPTR) return "user-pointer";
  return memory == V4L2_MEMORY_DMABUF ? "imported dma-buf" : "memory-mapped";
}

std::string buffer_text(const QueueBuffer& buffer, int memory_planes) {
  std::string text = "buffer " + std::to_string(buffer.index) + ", bytesused ";
  for (int i = 0; i < memory_planes; ++i)
    text += (i > 0 ? "+" : "") + std::to_string(buffer.memory_planes.at(i).used);
  text += ", sequence " + std::to_string(buffer.sequence) + ", field " + std::to_string(buffer.field) +
          ", timestamp " + std::to_string(buffer.timestamp.count()) + " ns";
  return (buffer.flags & V4L2_BUF_FLAG_ERROR) != 0 ? text + ", V4L2_BUF_FLAG_ERROR" : text;
}

}  // namespace

Queue::Queue(const Device& device, v4l2_memory memory, int memory_planes, int count)
    : device_(device), memory_(memory), memory_planes_(memory_planes) {
  v4l2_requestbuffers request{.count = static_cast<std::uint32_t>(std::clamp(count, 1, VIDEO_MAX_FRAME)),
                              .type = device.buffer_type(),
                              .memory = memory};
  const int error = device.ioctl_errno(VIDIOC_REQBUFS, request);
  if (error == EINVAL || error == ENOTTY) {
    device.fail(Fault::memory, "refused to set up " + memory_name(memory) + " buffers. Try another io-mode.");
  }
  if (error != 0) device.fail(Fault::memory, "allocate buffers", error);
  if (request.count == 0 || request.count > max_enumerated) {
    free_buffers();
    device.fail(Fault::memory, "could not allocate buffers: it offered " + std::to_string(request.count) +
                                   ". Try a smaller picture.");
  }
  queued_.resize(request.count);
  can_orphan_ = (request.capabilities & V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS) != 0;
}

Queue::~Queue() {
  stop();
  free_buffers();
}

void Queue::free_buffers() noexcept {
  v4l2_requestbuffers request{.count = 0, .type = device_.buffer_type(), .memory = memory_};
  device_.ioctl_noexcept(VIDIOC_REQBUFS, &request);
}

int Queue::queued() const { return static_cast<int>(std::count(queued_.begin(), queued_.end(), true)); }

QueueBuffer Queue::query_buffer(int index) const {
  Message message(*this, index);
  device_.ioctl_or_throw(VIDIOC_QUERYBUF, message.buffer(), Fault::memory, "describe its buffers");
  QueueBuffer buffer = message.read();
  buffer.index = index;
  return buffer;
}

int Queue::export_memory_plane(int index, int memory_plane) const {
  v4l2_exportbuffer request{.type = device_.buffer_type(),
                            .index = static_cast<std::uint32_t>(index),
                            .plane = static_cast<std::uint32_t>(memory_plane),
                            .flags = O_CLOEXEC | O_RDWR,
                            .fd = -1};
  if (!device_.ioctl_succeeds(VIDIOC_EXPBUF, request) || request.fd < 0) {
    device_.fail(Fault::memory, "cannot export its buffers as dma-bufs. Try io-mode=mmap.");
  }
  return request.fd;
}

/// A count of 0 only asks whether the driver can.
bool Queue::create_buffers(std::uint32_t count) {
  auto request = zeroed<v4l2_create_buffers>();
  request.count = count;
  request.memory = memory_;
  request.format.type = device_.buffer_type();
  if (!device_.ioctl_succeeds(VIDIOC_G_FMT, request.format)) return false;
  // `VIDIOC_G_FMT` may leave requested padding out of `sizeimage`.
  const QueueBuffer first = query_buffer(0);
  if (!device_.multiplanar()) request.format.fmt.pix.sizeimage = first.memory_planes[0].length;
  for (int i = 0; device_.multiplanar() && i < memory_planes_; ++i)
    request.format.fmt.pix_mp.plane_fmt[i].sizeimage = first.memory_planes.at(i).length;
  return device_.ioctl_succeeds(VIDIOC_CREATE_BUFS, request) &&
         (count == 0 || (request.count == count && request.index == queued_.size()));
}

bool Queue::can_grow() {
  if (!can_grow_) can_grow_ = create_buffers(0);
  return *can_grow_ && count() < VIDEO_MAX_FRAME;
}

bool Queue::add_buffer() {
  if (!can_grow()) return false;
  can_grow_ = create_buffers(1);
  if (*can_grow_) queued_.push_back(false);
  return *can_grow_;
}

void Queue::enqueue(const QueueBuffer& buffer) {
  Message message(*this, buffer.index);
  message.write(buffer);
  if (const int error = device_.ioctl_errno(VIDIOC_QBUF, message.buffer()); error != 0) {
    device_.fail(Fault::streaming, "queue a " + memory_name(memory_) + " buffer", error);
  }
  if (device_.quirks().fails_only_empty_buffers) watch_for_gap(buffer.index);
  queued_.at(buffer.index) = true;
  if (const Log* log = device_.log()) {
    log->write("queued " +
               (device_.captures() ? "buffer " + std::to_string(buffer.index)
                                   : buffer_text(buffer, memory_planes_)) +
               "; the driver has " + std::to_string(queued()));
  }
}

/// Buffers are filled in order, so the driver had no empty one if the one before `index` is done.
void Queue::watch_for_gap(int index) {
  const int previous = std::exchange(last_queued_, index);
  if (!streaming_) return;
  Message message(*this, previous);
  if (!queued_.at(previous) || (device_.ioctl_succeeds(VIDIOC_QUERYBUF, message.buffer()) &&
                                (message.buffer().flags & V4L2_BUF_FLAG_DONE) != 0)) {
    queued_after_gap_ = index;
  }
}

std::optional<QueueBuffer> Queue::dequeue() {
  Message message(*this, 0);
  const int error = device_.ioctl_errno(VIDIOC_DQBUF, message.buffer());
  if (error == EAGAIN) return std::nullopt;
  if (error != 0) device_.fail(Fault::streaming, "hand over a buffer", error);
  const std::uint32_t index = message.buffer().index;
  if (index >= queued_.size()) {
    device_.fail(Fault::streaming,
                 "handed over buffer " + std::to_string(index) + ", which it does not have.");
  }
  if (!queued_[index]) {
    // v4l2loopback hands back output buffers in an order of its own, whether it holds them or not.
    if (!device_.captures()) return std::nullopt;
    device_.fail(Fault::repeated_buffer,
                 "handed over buffer " + std::to_string(index) + ", which it did not hold.");
  }
  queued_[index] = false;
  if (queued_after_gap_ == static_cast<int>(index)) queued_after_gap_.reset();
  const QueueBuffer buffer = message.read();
  if (const Log* log = device_.log()) {
    log->write("dequeued " + buffer_text(buffer, memory_planes_) + "; the driver has " +
               std::to_string(queued()));
  }
  return buffer;
}

void Queue::start() {
  int type = device_.buffer_type();
  const int error = device_.ioctl_errno(VIDIOC_STREAMON, type);
  // Raspberry Pi's receivers say EINVAL where the kernel's link validation says EPIPE.
  if (error == EPIPE || (error == EINVAL && device_.can(V4L2_CAP_IO_MC))) {
    device_.fail(Fault::media_graph,
                 "could not start streaming: the formats along its media graph do not match. Give every pad "
                 "from the sensor to this node the same size and format; 'media-ctl -p' shows them.");
  }
  // Receivers also return ENOLINK while they have no signal. `Fault::driver` lets the source wait for one.
  if (error == ENOLINK) {
    device_.fail(Fault::driver,
                 "could not start streaming: nothing is linked to it. Enable the links of its media graph "
                 "from the sensor to this node ('media-ctl -p' shows them), or check the cable.");
  }
  if (error == ENOSPC) {
    device_.fail(Fault::settings,
                 "could not start streaming: its bus lacks the bandwidth. Choose a smaller, slower or "
                 "compressed format, or another USB controller.");
  }
  if (error != 0) device_.fail(Fault::driver, "start streaming", error);
  streaming_ = true;
}

void Queue::stop() noexcept {
  int type = device_.buffer_type();
  device_.ioctl_noexcept(VIDIOC_STREAMOFF, &type);
  std::fill(queued_.begin(), queued_.end(), false);
  queued_after_gap_.reset();
  streaming_ = false;
}

bool can_export(const Device& device) {
  // No buffer has this index, so a driver that has the ioctl refuses it with another error.
  v4l2_exportbuffer request{.type = device.buffer_type(), .index = UINT32_MAX, .flags = O_CLOEXEC, .fd = -1};
  return device.can(V4L2_CAP_STREAMING) && device.ioctl_errno(VIDIOC_EXPBUF, request) != ENOTTY;
}

int minimum_buffers(const Device& device) {
  const auto minimum = get_control(
      device, device.captures() ? V4L2_CID_MIN_BUFFERS_FOR_CAPTURE : V4L2_CID_MIN_BUFFERS_FOR_OUTPUT);
  return std::clamp(minimum.value_or(1), 1, VIDEO_MAX_FRAME / 2);
}

}  // namespace v4l2color::v4l2
