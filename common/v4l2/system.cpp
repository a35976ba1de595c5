// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/system.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>

namespace v4l2color::v4l2 {
namespace {

std::mutex installed_mutex;
std::shared_ptr<System> installed;

template <typename Result>
Result or_errno(Result result) {
  return result < 0 ? -errno : result;
}

}  // namespace

int System::open(const char* path) {
  return or_errno(::open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY));
}

void System::close(int fd) { ::close(fd); }

int System::ioctl(int fd, unsigned long request, void* argument) {
  return or_errno(::ioctl(fd, request, argument));
}

int System::mmap(int fd, std::size_t length, off_t offset, void** address) {
  *address = ::mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
  return *address == MAP_FAILED ? -errno : 0;
}

int System::poll(std::span<pollfd> fds, int timeout_ms) {
  return or_errno(::poll(fds.data(), fds.size(), timeout_ms));
}

ssize_t System::read(int fd, std::span<std::byte> data) {
  return or_errno(::read(fd, data.data(), data.size()));
}

ssize_t System::write(int fd, std::span<const std::byte> data) {
  return or_errno(::write(fd, data.data(), data.size()));
}

std::shared_ptr<System> System::current() {
  const std::lock_guard lock(installed_mutex);
  if (!installed) installed = std::make_shared<System>();
  return installed;
}

void System::install(std::shared_ptr<System> system) {
  const std::lock_guard lock(installed_mutex);
  installed = std::move(system);
}

}  // namespace v4l2color::v4l2
