// SPDX-License-Identifier: LGPL-2.1-or-later
// Output from upstream's dma-bufs.

#include <optional>
#include <string>
#include <vector>

#include "memory/importer.h"
#include "sink/streaming_output.h"

namespace v4l2color::device_plugin {
namespace {

class ImportingOutput final : public StreamingOutput {
 public:
  ImportingOutput(const v4l2::Device& device, const BufferFormat& format)
      : StreamingOutput(device, format, V4L2_MEMORY_DMABUF), imported_(driver_queue().count()) {}
  ~ImportingOutput() override { driver_queue().stop(); }

 private:
  v4l2::QueueBuffer prepare(GstBuffer* buffer) override {
    const v4l2::Queue& queue = driver_queue();
    const std::string obstacle = import_obstacle(buffer, queue.device(), queue.memory(), format());
    if (!obstacle.empty()) {
      queue.device().fail(v4l2::Fault::memory,
                          "cannot import a frame: " + obstacle + ". Use io-mode=mmap, which copies.");
    }
    int index = next_index() % queue.count();
    while (queue.is_queued(index)) index = (index + 1) % queue.count();
    return imported_[index]
        .emplace(gst::Owned<GstBuffer>(gst_buffer_ref(buffer)), queue, format(), index)
        .description();
  }

  void release(int index) override { imported_[index].reset(); }

  std::vector<std::optional<ImportedBuffer>> imported_;  ///< by index
};

}  // namespace

std::unique_ptr<OutputQueue> make_importing_output(const v4l2::Device& device, const BufferFormat& format) {
  return std::make_unique<ImportingOutput>(device, format);
}

}  // namespace v4l2color::device_plugin
