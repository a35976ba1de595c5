#include "shared/slot_pool.h"

#include <gst/allocators/gstdmabuf.h>
#include <unistd.h>

#include <algorithm>
#include <bitset>
#include <mutex>

namespace v4l2color {

/// Shared with every memory, because they may outlive the pool. Its lock is a leaf.
struct SlotPool::Ledger {
  std::mutex mutex;
  bool retired = false;
  std::vector<std::bitset<max_planes>> lent;  ///< by slot and part
};

/// Travels with a memory.
struct SlotPool::Ticket {
  std::shared_ptr<Ledger> ledger;
  int index;
  int part;
  std::shared_ptr<Mapping> mapping;
};

namespace {

GQuark ticket_quark() { return g_quark_from_static_string("v4l2color-slot"); }

}  // namespace

SlotPool::SlotPool(const Queue& queue, IoMode mode, const Format& format, const BufferGeometry& geometry)
    : queue_(queue), ledger_(std::make_shared<Ledger>()), slots_(queue.count()) {
  ledger_->lent.resize(slots_.size());
  try {
    for (int index = 0; index < queue.count(); ++index) {
      Slot& slot = slots_[index];
      slot.description = mode == IoMode::userptr ? QueueBuffer{.index = index} : queue.describe(index);
      for (int part = 0; part < queue.parts(); ++part) {
        std::size_t& length = slot.description.parts.at(part).length;
        if (mode == IoMode::userptr) length = allocation_size(format, geometry, part);
        if (length < geometry.minimum.at(part) || length == 0 || length > G_MAXINT) {
          queue.device().fail(Fault::memory, "has buffers of " + std::to_string(length) + " bytes, but " +
                                                 to_string(format) + " at this stride takes " +
                                                 std::to_string(geometry.minimum.at(part)) +
                                                 ". Check the stride, or try io-mode=userptr.");
        }
        add_part(slot, part, mode);
      }
    }
  } catch (...) {
    retire();
    throw;
  }
}

SlotPool::~SlotPool() { retire(); }

void SlotPool::add_part(Slot& slot, int part, IoMode mode) {
  const int index = slot.description.index;
  Part& place = slot.description.parts.at(part);
  std::shared_ptr<Mapping> mapping;
  GstMemory* memory = nullptr;
  if (mode == IoMode::dmabuf) {
    const int fd = queue_.export_part(index, part);
    // Nothing maps it yet, so nothing else would notice a length that is too great.
    if (const off_t size = lseek(fd, 0, SEEK_END);
        size >= 0 && static_cast<std::size_t>(size) < place.length) {
      close(fd);
      queue_.device().fail(Fault::memory, "exported less of a buffer than it described. Try io-mode=mmap.");
    }
    const Owned<GstAllocator> allocator(gst_dmabuf_allocator_new());
    memory = gst_dmabuf_allocator_alloc_with_flags(allocator.get(), fd, place.length,
                                                   GST_FD_MEMORY_FLAG_KEEP_MAPPED);
  } else {
    mapping = mode == IoMode::mmap
                  ? std::make_shared<Mapping>(queue_.device(), place.length, place.map_offset)
                  : std::make_shared<Mapping>(place.length);
    place.address = mapping->bytes().data();
    memory = gst_memory_new_wrapped({}, place.address, place.length, 0, place.length, nullptr, nullptr);
    if (mode == IoMode::mmap) slot.mappings.push_back(mapping);
  }
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), ticket_quark(),
                            new Ticket{ledger_, index, part, mapping},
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
  ledger->lent[ticket->index].reset(ticket->part);
  return FALSE;
}

void SlotPool::retire() {
  std::vector<std::bitset<max_planes>> lent;
  {
    const std::lock_guard lock(ledger_->mutex);
    ledger_->retired = true;
    lent.swap(ledger_->lent);
  }
  // A mapping keeps an unplugged device's node taken, and stops some drivers from freeing their buffers.
  const bool any_lent = std::ranges::any_of(lent, [](const auto& parts) { return parts.any(); });
  const bool detach = any_lent && (!queue_.can_orphan() || !queue_.device().present());
  for (std::size_t index = 0; index < slots_.size(); ++index) {
    const Slot& slot = slots_[index];
    for (std::size_t part = 0; part < slot.memories.size(); ++part) {
      if (!lent[index][part]) {
        gst_memory_unref(slot.memories[part]);
      } else if (detach && !slot.mappings.empty()) {
        slot.mappings[part]->detach();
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
      std::ranges::count_if(ledger_->lent, [](const auto& parts) { return parts.any(); }));
}

std::optional<int> SlotPool::slot_of(GstBuffer* buffer) const {
  std::vector<GstMemory*> memories(gst_buffer_n_memory(buffer));
  for (guint i = 0; i < memories.size(); ++i) memories[i] = gst_buffer_peek_memory(buffer, i);
  const auto found = std::ranges::find(slots_, memories, &Slot::memories);
  return found != slots_.end() ? std::optional(found->description.index) : std::nullopt;
}

Owned<GstBuffer> SlotPool::lend(int index) {
  const Slot& slot = slots_.at(index);
  {
    const std::lock_guard lock(ledger_->mutex);
    for (int part = 0; part < queue_.parts(); ++part) ledger_->lent[index].set(part);
  }
  Owned<GstBuffer> buffer(gst_buffer_new());
  for (GstMemory* memory : slot.memories) {
    gst_memory_resize(memory, -static_cast<gssize>(memory->offset), memory->maxsize);
    gst_buffer_append_memory(buffer.get(), memory);
  }
  return buffer;
}

}  // namespace v4l2color
