// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/streaming/waiter.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace v4l2color::v4l2 {
namespace {

void clear_event(int fd) {
  eventfd_t count = 0;
  eventfd_read(fd, &count);
}

}  // namespace

Waiter::Waiter()
    : interrupt_fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      wake_fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}

Waiter::~Waiter() {
  if (interrupt_fd_ >= 0) close(interrupt_fd_);
  if (wake_fd_ >= 0) close(wake_fd_);
}

void Waiter::interrupt() const { eventfd_write(interrupt_fd_, 1); }

void Waiter::resume() const { clear_event(interrupt_fd_); }

void Waiter::wake() const { eventfd_write(wake_fd_, 1); }

Readiness Waiter::wait(const Device& device, std::chrono::milliseconds limit) const {
  if (interrupt_fd_ < 0 || wake_fd_ < 0) device.fail(Fault::memory, "be waited for", EMFILE);
  const short buffer = device.captures() ? POLLIN : POLLOUT;
  std::array<pollfd, 3> fds{{{.fd = device.fd(), .events = static_cast<short>(buffer | POLLPRI)},
                             {.fd = interrupt_fd_, .events = POLLIN},
                             {.fd = wake_fd_, .events = POLLIN}}};
  const int result = device.system().poll(fds, static_cast<int>(limit.count()));
  if (result == -EINTR) return {};
  if (result < 0) device.fail(Fault::driver, "be waited for", -result);
  if (fds[2].revents != 0) clear_event(wake_fd_);
  return {.interrupted = fds[1].revents != 0,
          .woken = fds[2].revents != 0,
          .buffer = (fds[0].revents & buffer) != 0,
          .event = (fds[0].revents & POLLPRI) != 0,
          .error = (fds[0].revents & (POLLERR | POLLHUP | POLLNVAL)) != 0};
}

Readiness Waiter::wait(std::chrono::milliseconds limit) const {
  std::array<pollfd, 2> fds{{{.fd = interrupt_fd_, .events = POLLIN}, {.fd = wake_fd_, .events = POLLIN}}};
  poll(fds.data(), fds.size(), static_cast<int>(limit.count()));
  if (fds[1].revents != 0) clear_event(wake_fd_);
  return {.interrupted = fds[0].revents != 0, .woken = fds[1].revents != 0};
}

bool Waiter::sleep(std::chrono::milliseconds time) const {
  pollfd interruption{.fd = interrupt_fd_, .events = POLLIN};
  return poll(&interruption, 1, static_cast<int>(time.count())) <= 0;
}

}  // namespace v4l2color::v4l2
