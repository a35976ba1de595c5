// Memory for each of a queue's buffers, lent to the pipeline without a copy.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <optional>
#include <vector>

#include "device/video_node.h"
#include "gst/owned.h"
#include "v4l2/geometry.h"
#include "v4l2/streaming/mapping.h"
#include "v4l2/streaming/queue.h"

namespace v4l2color::device_plugin {

/// A slot is one of the queue's buffers with a lasting `GstMemory` for each memory plane. It comes home when
/// the last reference to its memory goes, in whatever buffers and on whatever thread that happens, and
/// without a system call. Memory that is still out when the pool goes stays valid.
///
/// Call the methods from the thread that uses the queue, and destroy the pool before the queue.
class SlotPool {
 public:
  /// `mode` is `mmap`, `dmabuf`, or `userptr` for memory of the pool's own.
  SlotPool(const v4l2::Queue& queue, IoMode mode, const v4l2::Format& format,
           const v4l2::BufferGeometry& geometry);
  ~SlotPool();
  SlotPool(const SlotPool&) = delete;
  SlotPool& operator=(const SlotPool&) = delete;

  /// A slot that neither the pipeline nor the driver holds, looked for from `first` on and round.
  [[nodiscard]] std::optional<int> idle_slot(int first = 0) const;
  /// How many slots the pipeline holds.
  [[nodiscard]] int lent() const;
  /// The slot whose memory `buffer` consists of.
  [[nodiscard]] std::optional<int> slot_of(GstBuffer* buffer) const;
  /// What to give `Queue::enqueue`.
  [[nodiscard]] const v4l2::QueueBuffer& description(int index) const { return slots_.at(index).description; }
  /// A new buffer with the whole of an idle slot's memory.
  gst::Owned<GstBuffer> lend(int index);

 private:
  struct Ledger;
  struct Ticket;
  struct Slot {
    v4l2::QueueBuffer description;
    std::vector<GstMemory*> memories;
    std::vector<std::shared_ptr<v4l2::Mapping>> mappings;
  };

  static gboolean come_home(GstMiniObject* memory);
  void add_memory_plane(Slot& slot, int memory_plane, IoMode mode);
  void retire();

  const v4l2::Queue& queue_;
  std::shared_ptr<Ledger> ledger_;
  std::vector<Slot> slots_;
};

}  // namespace v4l2color::device_plugin
