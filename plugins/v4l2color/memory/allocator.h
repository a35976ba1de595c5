// SPDX-License-Identifier: LGPL-2.1-or-later
// Memory for each of a queue's buffers, which the pipeline uses without a copy.
#pragma once

#include <gst/gst.h>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "device/video_node.h"
#include "gst/owned.h"
#include "memory/buffer_format.h"
#include "v4l2/streaming/mapping.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// Keeps a memory group for each buffer of the queue: a lasting `GstMemory` for each memory plane. A group is
/// released when the last reference to its memories goes, in whatever buffers and on whatever thread that
/// happens, and without a system call. Memory that is still in use when the allocator goes stays valid.
///
/// Call the methods from the thread that uses the queue, and destroy the allocator before the queue.
class Allocator {
 public:
  /// `mode` is `mmap`, `dmabuf`, or `userptr` for ordinary memory.
  Allocator(v4l2::Queue& queue, IoMode mode, BufferFormat format);
  ~Allocator();
  Allocator(const Allocator&) = delete;
  Allocator& operator=(const Allocator&) = delete;

  [[nodiscard]] int count() const { return static_cast<int>(groups_.size()); }
  /// Has the driver add a buffer, and adds its group. False if either cannot be had.
  bool grow();

  /// Has `wake` called once, on the thread that next releases a group, unless the allocator has gone by
  /// then. It runs under the allocator's lock, so it may do nothing but wake a thread.
  void notify_next_release(std::function<void()> wake);

  /// The index of a group that neither the pipeline nor the driver holds. The search starts at `first`.
  [[nodiscard]] std::optional<int> find_free(int first = 0) const;
  /// How many groups the pipeline holds.
  [[nodiscard]] int outstanding() const;
  /// The group whose memories `buffer` consists of.
  [[nodiscard]] std::optional<int> index_of(GstBuffer* buffer) const;
  /// What to give `Queue::enqueue`.
  [[nodiscard]] const v4l2::QueueBuffer& description(int index) const {
    return groups_.at(index).description;
  }
  /// A new buffer with all of a free group's memory.
  gst::Owned<GstBuffer> acquire(int index);

 private:
  struct Usage;
  struct MemoryData;
  struct MemoryGroup {
    v4l2::QueueBuffer description;
    std::vector<GstMemory*> memories;
    std::vector<std::shared_ptr<v4l2::Mapping>> mappings;
  };

  static gboolean release_memory(GstMiniObject* memory);
  void add_group();
  gst::Owned<GstMemory> make_memory(MemoryGroup& group, int memory_plane) const;
  void free_groups();

  v4l2::Queue& queue_;
  IoMode mode_;
  BufferFormat format_;
  std::shared_ptr<Usage> usage_;
  std::vector<MemoryGroup> groups_;
};

}  // namespace v4l2color::device_plugin
