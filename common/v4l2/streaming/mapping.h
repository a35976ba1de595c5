// SPDX-License-Identifier: LGPL-2.1-or-later
// Whole pages that a driver reads or writes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// Stays valid after the queue is freed and the device is closed or unplugged.
class Mapping {
 public:
  /// A buffer of the driver's.
  Mapping(const Device& device, std::size_t length, std::uint32_t offset);
  /// Ordinary zeroed memory, for a user pointer.
  explicit Mapping(std::size_t length);
  ~Mapping();
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  [[nodiscard]] std::span<std::byte> bytes() const { return {static_cast<std::byte*>(address_), length_}; }

  /// Replaces the mapping with a private copy at the same address, which releases the driver's buffer and
  /// file. Other threads may go on reading; what they write during the call may be lost.
  void detach() const noexcept;

 private:
  void* address_ = nullptr;
  std::size_t length_;
};

}  // namespace v4l2color::v4l2
