// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>

#include "support/driver/fake_parts.h"

namespace v4l2color::test {
namespace {

constexpr const char* memory_name = "fake-driver-buffer";
constexpr off_t page = 4096;

bool any_buffer_is_mapped() {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    if (line.find(memory_name) != std::string::npos) return true;
  }
  return false;
}

}  // namespace

std::optional<int> FakeDriver::Buffers::answer(int fd, unsigned long request, void* argument) {
  switch (request) {
    case VIDIOC_REQBUFS:
      return this->request(fd, as<v4l2_requestbuffers>(argument));
    case VIDIOC_CREATE_BUFS:
      return create(as<v4l2_create_buffers>(argument));
    case VIDIOC_QUERYBUF:
      return describe(as<v4l2_buffer>(argument));
    case VIDIOC_QBUF:
      return enqueue(as<v4l2_buffer>(argument));
    case VIDIOC_DQBUF:
      return dequeue(as<v4l2_buffer>(argument));
    case VIDIOC_EXPBUF: {
      auto& exported = as<v4l2_exportbuffer>(argument);
      if (exported.index >= buffers_.size() || exported.plane >= buffers_[exported.index].files.size())
        return EINVAL;
      exported.fd = fcntl(buffers_[exported.index].files[exported.plane], F_DUPFD_CLOEXEC, 0);
      return 0;
    }
    case VIDIOC_STREAMON:
      sequence_ = 0;
      streaming_ = !buffers_.empty();
      return streaming_ ? 0 : EINVAL;
    case VIDIOC_STREAMOFF:
      streaming_ = false;
      queued_.clear();
      return 0;
    default:
      return std::nullopt;
  }
}

void FakeDriver::Buffers::release() {
  for (const Buffer& buffer : buffers_) {
    for (const int file : buffer.files) ::close(file);
  }
  buffers_.clear();
  queued_.clear();
  streaming_ = false;
  owner_ = -1;
}

void FakeDriver::Buffers::close(int fd) {
  if (fd == owner_) release();
}

int FakeDriver::Buffers::request(int fd, v4l2_requestbuffers& request) {
  if (request.type != formats_.type()) return EINVAL;
  if ((busy() && fd != owner_) || streaming_ || (!device_.orphans_buffers && any_buffer_is_mapped()))
    return EBUSY;
  release();
  request.count = std::min(request.count, device_.max_buffers);
  request.capabilities = device_.orphans_buffers ? V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS : 0;
  memory_ = request.memory;
  if (request.count > 0) owner_ = fd;
  while (buffers_.size() < request.count) {
    if (const int error = add_buffer(); error != 0) return error;
  }
  return 0;
}

int FakeDriver::Buffers::create(v4l2_create_buffers& request) {
  if (request.format.type != formats_.type() || request.memory != memory_) return EINVAL;
  request.index = buffers_.size();
  if (request.count == 0) return 0;
  request.count = 1;
  return buffers_.size() < device_.max_buffers ? add_buffer() : ENOMEM;
}

int FakeDriver::Buffers::add_buffer() {
  const v4l2_pix_format_mplane pix = formats_.current();
  const std::size_t index = buffers_.size();
  Buffer& buffer = buffers_.emplace_back();
  for (int memory_plane = 0; memory_plane < pix.num_planes; ++memory_plane) {
    v4l2_plane& plane = buffer.planes.emplace_back(zeroed<v4l2_plane>());
    plane.length = pix.plane_fmt[memory_plane].sizeimage;
    if (memory_ != V4L2_MEMORY_MMAP) continue;
    plane.m.mem_offset = (index * VIDEO_MAX_PLANES + memory_plane) * page;
    buffer.files.push_back(memfd_create(memory_name, MFD_CLOEXEC));
    if (ftruncate(buffer.files.back(), plane.length) != 0) return ENOMEM;
  }
  return 0;
}

int FakeDriver::Buffers::map(std::size_t length, off_t offset, void** address) const {
  const std::size_t index = offset / page / VIDEO_MAX_PLANES;
  const std::size_t memory_plane = offset / page % VIDEO_MAX_PLANES;
  if (index >= buffers_.size() || memory_plane >= buffers_[index].files.size()) return EINVAL;
  if (length > buffers_[index].planes[memory_plane].length) return EINVAL;
  *address =
      ::mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, buffers_[index].files[memory_plane], 0);
  return *address == MAP_FAILED ? errno : 0;
}

void FakeDriver::Buffers::reply(const Buffer& buffer, v4l2_buffer& message) const {
  if (device_.multiplanar) {
    std::copy_n(buffer.planes.begin(), std::min<std::size_t>(buffer.planes.size(), message.length),
                message.m.planes);
    return;
  }
  message.length = buffer.planes[0].length;
  message.bytesused = buffer.planes[0].bytesused;
  message.m.offset = buffer.planes[0].m.mem_offset;
}

int FakeDriver::Buffers::describe(v4l2_buffer& message) const {
  if (message.type != formats_.type() || message.index >= buffers_.size()) return EINVAL;
  reply(buffers_[message.index], message);
  const auto place = std::ranges::find(queued_, message.index);
  if (place == queued_.end()) return 0;
  const bool filled = ready() && (device_.frames < 0 || place - queued_.begin() < device_.frames);
  message.flags = filled ? V4L2_BUF_FLAG_DONE : V4L2_BUF_FLAG_QUEUED;
  return 0;
}

int FakeDriver::Buffers::enqueue(const v4l2_buffer& message) {
  if (message.type != formats_.type() || message.memory != memory_ || message.index >= buffers_.size() ||
      std::ranges::count(queued_, message.index) > 0) {
    return EINVAL;
  }
  Buffer& buffer = buffers_[message.index];
  if (device_.multiplanar && message.length < buffer.planes.size()) return EINVAL;
  for (std::size_t memory_plane = 0; memory_plane < buffer.planes.size(); ++memory_plane) {
    v4l2_plane& plane = buffer.planes[memory_plane];
    const auto take = [&](const auto& given) {
      plane.bytesused = given.bytesused;
      if (memory_ == V4L2_MEMORY_USERPTR) plane.m.userptr = given.m.userptr;
      if (memory_ == V4L2_MEMORY_DMABUF) plane.m.fd = given.m.fd;
      return (memory_ == V4L2_MEMORY_MMAP || given.length >= plane.length) && given.bytesused <= plane.length;
    };
    if (!(device_.multiplanar ? take(message.m.planes[memory_plane]) : take(message))) return EINVAL;
  }
  buffer.sent = {.field = message.field,
                 .timestamp = std::chrono::seconds(message.timestamp.tv_sec) +
                              std::chrono::microseconds(message.timestamp.tv_usec)};
  queued_.push_back(message.index);
  return 0;
}

void FakeDriver::Buffers::transfer(Buffer& buffer, int memory_plane) {
  v4l2_plane& plane = buffer.planes[memory_plane];
  const bool pointer = memory_ == V4L2_MEMORY_USERPTR;
  void* address = pointer ? reinterpret_cast<void*>(plane.m.userptr)
                          : ::mmap(nullptr, plane.length, PROT_READ | PROT_WRITE, MAP_SHARED,
                                   memory_ == V4L2_MEMORY_MMAP ? buffer.files[memory_plane] : plane.m.fd, 0);
  const std::span memory(static_cast<std::uint8_t*>(address), plane.length);
  if (device_.direction == Direction::capture) {
    plane.bytesused = formats_.draw(memory_plane, memory);
    plane.data_offset = device_.data_offset;
  } else {
    buffer.sent.planes.emplace_back(memory.begin(), memory.begin() + plane.bytesused);
  }
  if (!pointer) munmap(address, plane.length);
}

bool FakeDriver::Buffers::ready() const {
  return device_.frames != 0 && formats_.locked() && (buffers_.empty() || (streaming_ && !queued_.empty()));
}

FakeFrame FakeDriver::Buffers::next_frame(std::uint32_t index, std::uint32_t bytesused) {
  if (device_.frames > 0) --device_.frames;
  FakeFrame frame{.number = number_++,
                  .index = index,
                  .sequence = sequence_,
                  .field = device_.field,
                  .bytesused = bytesused,
                  .timestamp = std::chrono::steady_clock::now().time_since_epoch()};
  if (device_.field == V4L2_FIELD_ALTERNATE) {
    frame.field = sequence_ % 2 == 0 ? V4L2_FIELD_TOP : V4L2_FIELD_BOTTOM;
    frame.sequence /= 2;
  }
  ++sequence_;
  if (device_.spoil) device_.spoil(frame);
  return frame;
}

int FakeDriver::Buffers::dequeue(v4l2_buffer& message) {
  if (message.type != formats_.type() || !streaming_) return EINVAL;
  if (!ready()) return EAGAIN;
  const std::uint32_t index = queued_.front();
  queued_.pop_front();
  Buffer& buffer = buffers_[index];
  for (int memory_plane = 0; memory_plane < static_cast<int>(buffer.planes.size()); ++memory_plane)
    transfer(buffer, memory_plane);
  if (device_.direction == Direction::output) output_.push_back(buffer.sent);

  const FakeFrame frame = next_frame(index, buffer.planes[0].bytesused);
  buffer.planes[0].bytesused = frame.bytesused;
  reply(buffer, message);
  message.index = frame.index;
  message.sequence = frame.sequence;
  message.flags = frame.flags;
  message.field = frame.field;
  message.timestamp.tv_sec = frame.timestamp.count() / std::nano::den;
  message.timestamp.tv_usec = frame.timestamp.count() % std::nano::den / 1000;
  return 0;
}

ssize_t FakeDriver::Buffers::read(int fd, std::span<std::byte> data) {
  if (busy() && (fd != owner_ || !buffers_.empty())) return -EBUSY;
  owner_ = fd;
  if (!ready()) return -EAGAIN;
  const std::size_t size = std::min<std::size_t>(data.size(), formats_.current().plane_fmt[0].sizeimage);
  const std::uint32_t used = formats_.draw(0, {reinterpret_cast<std::uint8_t*>(data.data()), size});
  return static_cast<ssize_t>(std::min<std::size_t>(next_frame(0, used).bytesused, size));
}

ssize_t FakeDriver::Buffers::write(int fd, std::span<const std::byte> data) {
  if (busy() && (fd != owner_ || !buffers_.empty())) return -EBUSY;
  owner_ = fd;
  if (!ready()) return -EAGAIN;
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(data.data());
  output_.push_back({.planes = {{bytes, bytes + data.size()}}});
  return next_frame(0, data.size()).bytesused;
}

}  // namespace v4l2color::test
