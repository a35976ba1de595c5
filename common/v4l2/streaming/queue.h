// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's queue of buffers, for either direction, planar API and kind of memory.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "pixel/layout.h"
#include "v4l2/device.h"

namespace v4l2color::v4l2 {

/// One separately allocated piece of a buffer: a `v4l2_plane`. `NV12` has one, `NM12` two.
struct MemoryPlane {
  std::size_t length = 0;        ///< bytes allocated
  std::size_t used = 0;          ///< bytes filled, `data_offset` included
  std::size_t data_offset = 0;   ///< bytes before the picture
  std::uint32_t map_offset = 0;  ///< for `V4L2_MEMORY_MMAP`
  void* address = nullptr;       ///< for `V4L2_MEMORY_USERPTR`
  int fd = -1;                   ///< for `V4L2_MEMORY_DMABUF`
};

/// `v4l2_buffer` without its unions. Only `index` is checked when it comes from the driver.
struct QueueBuffer {
  int index = 0;
  std::array<MemoryPlane, pixel::max_planes> memory_planes;
  std::uint32_t flags = 0;  ///< `V4L2_BUF_FLAG_*`; only from the driver
  std::uint32_t field = V4L2_FIELD_ANY;
  std::uint32_t sequence = 0;
  std::chrono::nanoseconds timestamp{0};
};

/// Owns the driver's buffers. For one thread at a time; must not outlive the device.
class Queue {
 public:
  /// The driver may give more or fewer than `count` buffers, of `memory_planes` memory planes each.
  Queue(const Device& device, v4l2_memory memory, int memory_planes, int count);
  ~Queue();
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;

  [[nodiscard]] const Device& device() const { return device_; }
  [[nodiscard]] v4l2_memory memory() const { return memory_; }
  [[nodiscard]] int memory_planes() const { return memory_planes_; }
  [[nodiscard]] int count() const { return static_cast<int>(queued_.size()); }
  /// How many buffers the driver holds.
  [[nodiscard]] int queued() const;
  [[nodiscard]] bool is_queued(int index) const { return queued_.at(index); }
  [[nodiscard]] bool streaming() const { return streaming_; }
  /// Whether the driver's buffers can be freed while they are mapped.
  [[nodiscard]] bool can_orphan() const { return can_orphan_; }

  /// Whether a driver that tells of a failure only through its empty buffers has been without one, and has
  /// not filled any that was queued since. It may then have stopped unnoticed.
  [[nodiscard]] bool may_have_stopped() const { return queued_after_gap_.has_value(); }

  /// The lengths and map offsets of one of the driver's own buffers.
  [[nodiscard]] QueueBuffer query_buffer(int index) const;
  /// A dma-buf descriptor, which the caller owns.
  [[nodiscard]] int export_memory_plane(int index, int memory_plane) const;

  /// Whether `add_buffer` is worth a try: the driver has `VIDIOC_CREATE_BUFS`, and has not refused one.
  [[nodiscard]] bool can_grow();
  /// Adds one more of the driver's own buffers, even while streaming. False if it will not.
  bool add_buffer();

  /// For output, `buffer` also gives the bytes used, the field and the timestamp.
  void enqueue(const QueueBuffer& buffer);
  /// Empty if none is ready. After `Fault::streaming` it is unknown which buffers are queued, until `stop`.
  std::optional<QueueBuffer> dequeue();

  void start();
  /// Takes every buffer back from the driver.
  void stop() noexcept;

 private:
  void free_buffers() noexcept;
  bool create_buffers(std::uint32_t count);
  void watch_for_gap(int index);

  const Device& device_;
  v4l2_memory memory_;
  int memory_planes_;
  std::vector<bool> queued_;
  bool streaming_ = false;
  bool can_orphan_ = false;
  std::optional<bool> can_grow_;  ///< empty until the driver has been asked
  int last_queued_ = 0;
  std::optional<int> queued_after_gap_;  ///< the latest buffer that found the driver with no empty one
};

/// Whether the driver has `VIDIOC_EXPBUF`.
bool can_export(const Device& device);

/// How many buffers the driver must hold to keep streaming; at least 1.
int minimum_buffers(const Device& device);

}  // namespace v4l2color::v4l2
