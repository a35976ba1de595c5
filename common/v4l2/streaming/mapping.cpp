// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/streaming/mapping.h"

#include <sys/mman.h>

#include <cstring>
#include <string>

namespace v4l2color::v4l2 {
namespace {

void* map_anonymous(std::size_t length) {
  return mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

}  // namespace

Mapping::Mapping(const Device& device, std::size_t length, std::uint32_t offset) : length_(length) {
  const int result = device.system().mmap(device.fd(), length, offset, &address_);
  if (result < 0) device.fail(Fault::memory, "map its buffers", -result);
}

Mapping::Mapping(std::size_t length) : address_(map_anonymous(length)), length_(length) {
  if (address_ == MAP_FAILED) {
    throw DeviceError(Fault::memory,
                      "There is no memory for a frame of " + std::to_string(length) + " bytes.");
  }
}

Mapping::~Mapping() { munmap(address_, length_); }

void Mapping::detach() const noexcept {
  void* copy = map_anonymous(length_);
  if (copy == MAP_FAILED) return;
  std::memcpy(copy, address_, length_);
  if (mremap(copy, length_, length_, MREMAP_MAYMOVE | MREMAP_FIXED, address_) == MAP_FAILED) {
    munmap(copy, length_);
  }
}

}  // namespace v4l2color::v4l2
