// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory/allocator.h"

#include <gst/allocators/gstdmabuf.h>
#include <unistd.h>

#include <algorithm>
#include <bitset>
#include <mutex>
#include <string>
#include <utility>

namespace v4l2color::device_plugin {
namespace {

using MemoryPlaneSet = std::bitset<pixel::max_planes>;

GQuark memory_data_quark() { return g_quark_from_static_string("v4l2color-memory"); }

}  // namespace

/// Which memories the pipeline holds. They share it, because they may outlive the allocator. Its lock is a
/// leaf.
struct Allocator::Usage {
  std::mutex mutex;
  bool orphaned = false;                    ///< the allocator has gone
  std::vector<MemoryPlaneSet> outstanding;  ///< by group
  std::function<void()> on_release;
};

/// Attached to each memory.
struct Allocator::MemoryData {
  std::shared_ptr<Usage> usage;
  int index;
  int memory_plane;
  std::shared_ptr<v4l2::Mapping> mapping;
};

Allocator::Allocator(v4l2::Queue& queue, IoMode mode, BufferFormat format)
    : queue_(queue), mode_(mode), format_(std::move(format)), usage_(std::make_shared<Usage>()) {
  try {
    for (int index = 0; index < queue.count(); ++index) add_group();
  } catch (...) {
    free_groups();
    throw;
  }
}

Allocator::~Allocator() { free_groups(); }

bool Allocator::grow() {
  if (count() != queue_.count() || !queue_.add_buffer()) return false;
  try {
    add_group();
    return true;
  } catch (const v4l2::DeviceError& error) {
    if (error.fault() != v4l2::Fault::memory) throw;
    return false;
  }
}

/// Adds nothing if it throws.
void Allocator::add_group() {
  const int index = count();
  MemoryGroup group;
  std::vector<gst::Owned<GstMemory>> memories;
  group.description =
      mode_ == IoMode::userptr ? v4l2::QueueBuffer{.index = index} : queue_.query_buffer(index);
  for (int memory_plane = 0; memory_plane < queue_.memory_planes(); ++memory_plane) {
    std::size_t& length = group.description.memory_planes.at(memory_plane).length;
    if (mode_ == IoMode::userptr) length = format_.allocation_size(memory_plane);
    const std::size_t needed = format_.geometry.minimum.at(memory_plane);
    if (length < needed || length == 0 || length > G_MAXINT) {
      queue_.device().fail(
          v4l2::Fault::memory,
          "has buffers of " + std::to_string(length) + " bytes, but " + to_string(format_.format) +
              " at this stride takes " + std::to_string(needed) +
              (queue_.device().captures() ? ". Check the stride property, or try io-mode=userptr."
                                          : ". Try io-mode=userptr."));
    }
    memories.push_back(make_memory(group, memory_plane));
  }
  for (gst::Owned<GstMemory>& memory : memories) {
    GST_MINI_OBJECT(memory.get())->dispose = release_memory;
    group.memories.push_back(memory.release());
  }
  groups_.push_back(std::move(group));
  const std::lock_guard lock(usage_->mutex);
  usage_->outstanding.emplace_back();
}

gst::Owned<GstMemory> Allocator::make_memory(MemoryGroup& group, int memory_plane) const {
  const int index = group.description.index;
  v4l2::MemoryPlane& place = group.description.memory_planes.at(memory_plane);
  std::shared_ptr<v4l2::Mapping> mapping;
  GstMemory* memory = nullptr;
  if (mode_ == IoMode::dmabuf) {
    const int fd = queue_.export_memory_plane(index, memory_plane);
    // Nothing maps it yet, so nothing else would notice a length that is too great.
    if (const off_t size = lseek(fd, 0, SEEK_END);
        size >= 0 && static_cast<std::size_t>(size) < place.length) {
      close(fd);
      queue_.device().fail(v4l2::Fault::memory,
                           "exported less of a buffer than it described. Try io-mode=mmap.");
    }
    const gst::Owned<GstAllocator> allocator(gst_dmabuf_allocator_new());
    memory = gst_dmabuf_allocator_alloc_with_flags(allocator.get(), fd, place.length,
                                                   GST_FD_MEMORY_FLAG_KEEP_MAPPED);
  } else {
    mapping = mode_ == IoMode::mmap
                  ? std::make_shared<v4l2::Mapping>(queue_.device(), place.length, place.map_offset)
                  : std::make_shared<v4l2::Mapping>(place.length);
    place.address = mapping->bytes().data();
    memory = gst_memory_new_wrapped({}, place.address, place.length, 0, place.length, nullptr, nullptr);
    if (mode_ == IoMode::mmap) group.mappings.push_back(mapping);
  }
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), memory_data_quark(),
                            new MemoryData{usage_, index, memory_plane, mapping},
                            [](gpointer data) { delete static_cast<MemoryData*>(data); });
  return gst::Owned<GstMemory>(memory);
}

/// A memory's `dispose`: the allocator takes a new reference, unless it has gone.
gboolean Allocator::release_memory(GstMiniObject* memory) {
  const auto* data = static_cast<MemoryData*>(gst_mini_object_get_qdata(memory, memory_data_quark()));
  // Once the memory is released another thread may free it, and `data` with it.
  const std::shared_ptr<Usage> usage = data->usage;
  const std::lock_guard lock(usage->mutex);
  if (usage->orphaned) return TRUE;
  gst_mini_object_ref(memory);
  usage->outstanding[data->index].reset(data->memory_plane);
  if (usage->on_release && usage->outstanding[data->index].none())
    std::exchange(usage->on_release, nullptr)();
  return FALSE;
}

void Allocator::free_groups() {
  std::vector<MemoryPlaneSet> outstanding;
  {
    const std::lock_guard lock(usage_->mutex);
    usage_->orphaned = true;
    outstanding.swap(usage_->outstanding);
  }
  // A mapping keeps an unplugged device's node taken, and stops some drivers from freeing their buffers.
  const bool detach = std::ranges::any_of(outstanding, [](const MemoryPlaneSet& set) { return set.any(); }) &&
                      (!queue_.can_orphan() || !queue_.device().present());
  for (std::size_t index = 0; index < groups_.size(); ++index) {
    const MemoryGroup& group = groups_[index];
    for (std::size_t memory_plane = 0; memory_plane < group.memories.size(); ++memory_plane) {
      if (!outstanding[index][memory_plane]) {
        gst_memory_unref(group.memories[memory_plane]);
      } else if (detach && !group.mappings.empty()) {
        group.mappings[memory_plane]->detach();
      }
    }
  }
}

void Allocator::notify_next_release(std::function<void()> wake) {
  const std::lock_guard lock(usage_->mutex);
  usage_->on_release = std::move(wake);
}

std::optional<int> Allocator::find_free(int first) const {
  const std::lock_guard lock(usage_->mutex);
  for (int i = 0; i < count(); ++i) {
    const int index = (first + i) % count();
    if (usage_->outstanding[index].none() && !queue_.is_queued(index)) return index;
  }
  return std::nullopt;
}

int Allocator::outstanding() const {
  const std::lock_guard lock(usage_->mutex);
  return static_cast<int>(
      std::ranges::count_if(usage_->outstanding, [](const MemoryPlaneSet& set) { return set.any(); }));
}

std::optional<int> Allocator::index_of(GstBuffer* buffer) const {
  std::vector<GstMemory*> memories(gst_buffer_n_memory(buffer));
  for (guint i = 0; i < memories.size(); ++i) memories[i] = gst_buffer_peek_memory(buffer, i);
  const auto found = std::ranges::find(groups_, memories, &MemoryGroup::memories);
  return found != groups_.end() ? std::optional(found->description.index) : std::nullopt;
}

gst::Owned<GstBuffer> Allocator::acquire(int index) {
  const MemoryGroup& group = groups_.at(index);
  {
    const std::lock_guard lock(usage_->mutex);
    for (int memory_plane = 0; memory_plane < queue_.memory_planes(); ++memory_plane)
      usage_->outstanding[index].set(memory_plane);
  }
  gst::Owned<GstBuffer> buffer(gst_buffer_new());
  for (GstMemory* memory : group.memories) {
    gst_memory_resize(memory, -static_cast<gssize>(memory->offset), memory->maxsize);
    gst_buffer_append_memory(buffer.get(), memory);
  }
  return buffer;
}

}  // namespace v4l2color::device_plugin
