// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/driver/fake_driver.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "support/driver/fake_parts.h"

namespace v4l2color::test {
namespace {

template <std::size_t size>
void set_text(std::uint8_t (&field)[size], std::string_view text) {
  std::copy_n(text.begin(), std::min(text.size(), size - 1), field);
}

void identify(const FakeDevice& device, v4l2_capability& reply) {
  set_text(reply.driver, device.driver);
  set_text(reply.card, "Fake device");
  set_text(reply.bus_info, "platform:fake");
  const std::uint32_t capture = device.multiplanar ? V4L2_CAP_VIDEO_CAPTURE_MPLANE : V4L2_CAP_VIDEO_CAPTURE;
  const std::uint32_t output = device.multiplanar ? V4L2_CAP_VIDEO_OUTPUT_MPLANE : V4L2_CAP_VIDEO_OUTPUT;
  reply.device_caps = device.capabilities | (device.direction == Direction::capture ? capture : output);
  // The card as a whole can do more than this node.
  reply.capabilities = reply.device_caps | capture | output | V4L2_CAP_DEVICE_CAPS;
}

}  // namespace

FakeDriver::FakeDriver(FakeDevice device)
    : device_(std::move(device)),
      formats_(std::make_unique<Formats>(device_)),
      buffers_(std::make_unique<Buffers>(device_, *formats_)) {}

FakeDriver::~FakeDriver() = default;

void FakeDriver::wake() const {
  for (const auto& file : files_) eventfd_write(file.first, 1);
}

void FakeDriver::change(const std::function<void(FakeDevice&)>& edit, bool event) {
  const std::lock_guard lock(mutex_);
  edit(device_);
  if (event) raise(V4L2_EVENT_SOURCE_CHANGE, 0);
  wake();
}

void FakeDriver::raise(std::uint32_t type, std::uint32_t id) {
  for (auto& [fd, file] : files_) {
    if (file.subscriptions.contains({type, id})) file.events.emplace_back(type, id);
  }
}

void FakeDriver::change_payload(std::uint32_t id, std::vector<std::uint8_t> bytes) {
  change([&](FakeDevice& device) {
    device.payloads[id] = std::move(bytes);
    raise(V4L2_EVENT_CTRL, id);
  });
}

void FakeDriver::deliver(int frames) {
  change([&](FakeDevice& device) { device.frames += frames; });
}

void FakeDriver::unplug() {
  change([&](FakeDevice&) {
    plugged_ = false;
    for (auto& [fd, file] : files_) file.gone = true;
  });
}

void FakeDriver::plug() {
  change([&](FakeDevice&) { plugged_ = true; });
}

int FakeDriver::calls(unsigned long request) const {
  const std::lock_guard lock(mutex_);
  return calls_.contains(request) ? calls_.at(request) : 0;
}

int FakeDriver::polls() const {
  const std::lock_guard lock(mutex_);
  return polls_;
}

int FakeDriver::control(std::uint32_t id) const {
  const std::lock_guard lock(mutex_);
  return std::ranges::find(device_.controls, id, &FakeControl::id)->value;
}

std::vector<std::uint8_t> FakeDriver::payload(std::uint32_t id) const {
  const std::lock_guard lock(mutex_);
  return device_.payloads.at(id);
}

int FakeDriver::open_files() const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(files_.size());
}

v4l2_pix_format_mplane FakeDriver::last_request() const {
  const std::lock_guard lock(mutex_);
  return formats_->last_request();
}

std::vector<FakeOutput> FakeDriver::output() const {
  const std::lock_guard lock(mutex_);
  return buffers_->output();
}

int FakeDriver::open(const char* path) {
  const std::lock_guard lock(mutex_);
  const bool old_node_lingers =
      std::ranges::any_of(files_, [](const auto& file) { return file.second.gone; });
  if (std::string_view(path) != fake_path || !plugged_ || old_node_lingers) return -ENOENT;
  if (device_.open_error != 0) return -device_.open_error;
  const int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  files_[fd] = {};
  return fd;
}

void FakeDriver::close(int fd) {
  const std::lock_guard lock(mutex_);
  buffers_->close(fd);
  files_.erase(fd);
  ::close(fd);
}

int FakeDriver::ioctl(int fd, unsigned long request, void* argument) {
  const std::lock_guard lock(mutex_);
  ++calls_[request];
  if (files_.at(fd).gone) return -ENODEV;
  const auto scripted = device_.before ? device_.before(request, argument) : std::nullopt;
  if (scripted) return -*scripted;
  const int error = answer(fd, request, argument);
  if (error == 0 && device_.after) device_.after(request, argument);
  if (request == VIDIOC_QBUF || request == VIDIOC_STREAMON) wake();
  return -error;
}

int FakeDriver::answer(int fd, unsigned long request, void* argument) {
  if (const auto error = formats_->answer(request, argument, buffers_->busy())) return *error;
  if (const auto error = buffers_->answer(fd, request, argument)) return *error;
  File& file = files_.at(fd);
  switch (request) {
    case VIDIOC_QUERYCAP:
      identify(device_, as<v4l2_capability>(argument));
      return 0;
    case VIDIOC_ENUMINPUT: {
      auto& input = as<v4l2_input>(argument);
      set_text(input.name, "Fake input");
      input.capabilities = device_.signal ? V4L2_IN_CAP_DV_TIMINGS : 0;
      input.status = device_.input_status;
      return input.index == 0 ? 0 : EINVAL;
    }
    case VIDIOC_SUBSCRIBE_EVENT: {
      const auto& subscription = as<v4l2_event_subscription>(argument);
      file.subscriptions.emplace(subscription.type, subscription.id);
      return 0;
    }
    case VIDIOC_DQEVENT:
      if (file.events.empty()) return ENOENT;
      as<v4l2_event>(argument).type = file.events.front().first;
      as<v4l2_event>(argument).id = file.events.front().second;
      file.events.pop_front();
      as<v4l2_event>(argument).pending = file.events.size();
      return 0;
    default:
      return answer_control(device_, request, argument);
  }
}

int FakeDriver::mmap(int /*fd*/, std::size_t length, off_t offset, void** address) {
  const std::lock_guard lock(mutex_);
  return -buffers_->map(length, offset, address);
}

short FakeDriver::readiness(int fd) const {
  const std::lock_guard lock(mutex_);
  const File& file = files_.at(fd);
  if (file.gone) return POLLERR | POLLHUP;
  return static_cast<short>((file.events.empty() ? 0 : POLLPRI) | (buffers_->ready() ? POLLIN | POLLOUT : 0));
}

/// The device comes first in `fds`. Its descriptor is an eventfd that fires whenever the state changes.
int FakeDriver::poll(std::span<pollfd> fds, int timeout_ms) {
  {
    const std::lock_guard lock(mutex_);
    ++polls_;
  }
  const short wanted = std::exchange(fds[0].events, POLLIN);
  for (;;) {
    eventfd_t count = 0;
    eventfd_read(fds[0].fd, &count);
    const auto ready = static_cast<short>(readiness(fds[0].fd) & (wanted | POLLERR | POLLHUP));
    const int woken = System::poll(fds, ready != 0 ? 0 : timeout_ms);
    const int others = woken - (std::exchange(fds[0].revents, ready) != 0 ? 1 : 0);
    if (ready == 0 && woken > 0 && others == 0) continue;
    fds[0].events = wanted;
    return woken < 0 ? woken : others + (ready != 0 ? 1 : 0);
  }
}

ssize_t FakeDriver::read(int fd, std::span<std::byte> data) {
  const std::lock_guard lock(mutex_);
  return files_.at(fd).gone ? -ENODEV : buffers_->read(fd, data);
}

ssize_t FakeDriver::write(int fd, std::span<const std::byte> data) {
  const std::lock_guard lock(mutex_);
  return files_.at(fd).gone ? -ENODEV : buffers_->write(fd, data);
}

std::function<std::optional<int>(unsigned long, void*)> failing(std::vector<unsigned long> requests,
                                                                int error) {
  return [requests = std::move(requests), error](unsigned long request, void*) {
    return std::ranges::count(requests, request) > 0 ? std::optional(error) : std::nullopt;
  };
}

}  // namespace v4l2color::test
