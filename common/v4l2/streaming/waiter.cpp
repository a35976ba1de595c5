#include "v4l2/streaming/waiter.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace v4l2color::v4l2 {

Waiter::Waiter() : fd_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {}

Waiter::~Waiter() {
  if (fd_ >= 0) close(fd_);
}

void Waiter::interrupt() const { eventfd_write(fd_, 1); }

void Waiter::resume() const {
  eventfd_t count = 0;
  eventfd_read(fd_, &count);
}

Readiness Waiter::wait(const Device& device, std::chrono::milliseconds limit) const {
  if (fd_ < 0) device.fail(Fault::memory, "be waited for", EMFILE);
  const short buffer = device.captures() ? POLLIN : POLLOUT;
  std::array<pollfd, 2> fds{
      {{.fd = device.fd(), .events = static_cast<short>(buffer | POLLPRI)}, {.fd = fd_, .events = POLLIN}}};
  const int result = device.system().poll(fds, static_cast<int>(limit.count()));
  if (result == -EINTR) return {};
  if (result < 0) device.fail(Fault::driver, "be waited for", -result);
  return {.interrupted = fds[1].revents != 0,
          .buffer = (fds[0].revents & buffer) != 0,
          .event = (fds[0].revents & POLLPRI) != 0,
          .error = (fds[0].revents & (POLLERR | POLLHUP | POLLNVAL)) != 0};
}

bool Waiter::sleep(std::chrono::milliseconds time) const {
  pollfd wake{.fd = fd_, .events = POLLIN};
  return poll(&wake, 1, static_cast<int>(time.count())) <= 0;
}

}  // namespace v4l2color::v4l2
