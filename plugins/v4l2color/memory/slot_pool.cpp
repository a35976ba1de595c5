#include "memory/slot_pool.h"

#include <gst/allocators/gstdmabuf.h>
#include <unistd.h>

#include <algorithm>
#include <bitset>
#include <mutex>

namespace v4l2color::device_plugin {

/// Shared with every memory, because they may outlive the pool. Its lock is a leaf.
struct SlotPool::Ledger {
  std::mutex mutex;
  bool retired = false;
  std::vector<std::bitset<pixel::max_planes>> lent;  ///< by slot and memory plane
};

/// Travels with a memory.
struct SlotPool::Ticket {
  std::shared_ptr<Ledger> ledger;
  int index;
  int memory_plane;
  std::shared_ptr<v4l2::Mapping> mapping;
};

namespace {

GQuark ticket_quark() { return g_quark_from_static_string("v4l2color-slot"); }

}  // namespace

SlotPool::SlotPool(const v4l2::Queue& queue, IoMode mode, const v4l2::Format& format,
                   const v4l2::BufferGeometry& geometry)
    : queue_(queue), ledger_(std::make_shared<Ledger>()), slots_(queue.count()) {
  ledger_->lent.resize(slots_.size());
  try {
    for (int index = 0; index < queue.count(); ++index) {
      Slot& slot = slots_[index];
      slot.description =
          mode == IoMode::userptr ? v4l2::QueueBuffer{.index = index} : queue.query_buffer(index);
      for (int memory_plane = 0; memory_plane < queue.memory_planes(); ++memory_plane) {
        std::size_t& length = slot.description.memory_planes.at(memory_plane).length;
        if (mode == IoMode::userptr) length = v4l2::allocation_size(format, geometry, memory_plane);
        if (length < geometry.minimum.at(memory_plane) || length == 0 || length > G_MAXINT) {
          queue.device().fail(v4l2::Fault::memory, "has buffers of " + std::to_string(length) +
                                                       " bytes, but " + to_string(format) +
                                                       " at this stride takes " +
                                                       std::to_string(geometry.minimum.at(memory_plane)) +
                                                       ". Check the stride, or try io-mode=userptr.");
        }
        add_memory_plane(slot, memory_plane, mode);
      }
    }
  } catch (...) {
    retire();
    throw;
  }
}

SlotPool::~SlotPool() { retire(); }

void SlotPool::add_memory_plane(Slot& slot, int memory_plane, IoMode mode) {
  const int index = slot.description.index;
  v4l2::MemoryPlane& place = slot.description.memory_planes.at(memory_plane);
  std::shared_ptr<v4l2::Mapping> mapping;
  GstMemory* memory = nullptr;
  if (mode == IoMode::dmabuf) {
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
    mapping = mode == IoMode::mmap
                  ? std::make_shared<v4l2::Mapping>(queue_.device(), place.length, place.map_offset)
                  : std::make_shared<v4l2::Mapping>(place.length);
    place.address = mapping->bytes().data();
    memory = gst_memory_new_wrapped({}, place.address, place.length, 0, place.length, nullptr, nullptr);
    if (mode == IoMode::mmap) slot.mappings.push_back(mapping);
  }
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), ticket_quark(),
                            new Ticket{ledger_, index, memory_plane, mapping},
                            [](gpointer ticket) { delete static_cast<Ticket*>(ticket); });
  GST_MINI_OBJECT(memory)->dispose = come_home;
  slot.memories.push_back(memory);
}

gboolean SlotPool::come_home(GstMiniObject* memory) {
  const auto* ticket = static_cast<Ticket*>(gst_mini_object_get_qdata(memory, ticket_quark()));
  // Once the memory is home another thread may free it, and the ticket with it.
  const std::shared_ptr<Ledger> ledger = ticket->ledger;
  const std::lock_guard lock(ledger->mutex);
  if (ledger->retired) return TRUE;
  gst_mini_object_ref(memory);
  ledger->lent[ticket->index].reset(ticket->memory_plane);
  return FALSE;
}

void SlotPool::retire() {
  std::vector<std::bitset<pixel::max_planes>> lent;
  {
    const std::lock_guard lock(ledger_->mutex);
    ledger_->retired = true;
    lent.swap(ledger_->lent);
  }
  // A mapping keeps an unplugged device's node taken, and stops some drivers from freeing their buffers.
  const bool any_lent =
      std::ranges::any_of(lent, [](const auto& memory_planes) { return memory_planes.any(); });
  const bool detach = any_lent && (!queue_.can_orphan() || !queue_.device().present());
  for (std::size_t index = 0; index < slots_.size(); ++index) {
    const Slot& slot = slots_[index];
    for (std::size_t memory_plane = 0; memory_plane < slot.memories.size(); ++memory_plane) {
      if (!lent[index][memory_plane]) {
        gst_memory_unref(slot.memories[memory_plane]);
      } else if (detach && !slot.mappings.empty()) {
        slot.mappings[memory_plane]->detach();
      }
    }
  }
}

std::optional<int> SlotPool::idle_slot(int first) const {
  const std::lock_guard lock(ledger_->mutex);
  for (int i = 0; i < queue_.count(); ++i) {
    const int index = (first + i) % queue_.count();
    if (ledger_->lent[index].none() && !queue_.is_queued(index)) return index;
  }
  return std::nullopt;
}

int SlotPool::lent() const {
  const std::lock_guard lock(ledger_->mutex);
  return static_cast<int>(
      std::ranges::count_if(ledger_->lent, [](const auto& memory_planes) { return memory_planes.any(); }));
}

std::optional<int> SlotPool::slot_of(GstBuffer* buffer) const {
  std::vector<GstMemory*> memories(gst_buffer_n_memory(buffer));
  for (guint i = 0; i < memories.size(); ++i) memories[i] = gst_buffer_peek_memory(buffer, i);
  const auto found = std::ranges::find(slots_, memories, &Slot::memories);
  return found != slots_.end() ? std::optional(found->description.index) : std::nullopt;
}

gst::Owned<GstBuffer> SlotPool::lend(int index) {
  const Slot& slot = slots_.at(index);
  {
    const std::lock_guard lock(ledger_->mutex);
    for (int memory_plane = 0; memory_plane < queue_.memory_planes(); ++memory_plane)
      ledger_->lent[index].set(memory_plane);
  }
  gst::Owned<GstBuffer> buffer(gst_buffer_new());
  for (GstMemory* memory : slot.memories) {
    gst_memory_resize(memory, -static_cast<gssize>(memory->offset), memory->maxsize);
    gst_buffer_append_memory(buffer.get(), memory);
  }
  return buffer;
}

}  // namespace v4l2color::device_plugin
