// SPDX-License-Identifier: LGPL-2.1-or-later
// The seam: every system call made on a device goes through here, so that tests can put a driver behind it.
#pragma once

#include <poll.h>
#include <sys/types.h>

#include <cstddef>
#include <memory>
#include <span>

namespace v4l2color::v4l2 {

/// The kernel. Calls return what their namesakes do, except that a failure is `-errno`.
class System {
 public:
  virtual ~System() = default;

  /// Opens for reading and writing, without blocking.
  virtual int open(const char* path);
  virtual void close(int fd);
  virtual int ioctl(int fd, unsigned long request, void* argument);
  /// Maps for reading and writing, shared.
  virtual int mmap(int fd, std::size_t length, off_t offset, void** address);
  virtual int poll(std::span<pollfd> fds, int timeout_ms);
  virtual ssize_t read(int fd, std::span<std::byte> data);
  virtual ssize_t write(int fd, std::span<const std::byte> data);

  /// What devices opened from now on use.
  static std::shared_ptr<System> current();
  /// Null puts the kernel back.
  static void install(std::shared_ptr<System> system);
};

}  // namespace v4l2color::v4l2
