// SPDX-License-Identifier: LGPL-2.1-or-later
// Output by write().

#include <algorithm>
#include <cerrno>
#include <span>
#include <vector>

#include "sink/output_queue.h"

namespace v4l2color::device_plugin {
namespace {

class WriteOutput final : public OutputQueue {
 public:
  WriteOutput(const v4l2::Device& device, const BufferFormat& format) : device_(device), format_(format) {
    if (format.format.field == V4L2_FIELD_ALTERNATE)
      device.fail(v4l2::Fault::settings,
                  "cannot tell alternate fields apart with io-mode=rw. Use io-mode=mmap.");
    // A driver cuts what is written into pieces of `sizeimage`, which may be smaller in `VIDIOC_G_FMT` than
    // in the reply to `VIDIOC_S_FMT`.
    const auto held = v4l2::get_format(device);
    const bool smaller = held && held->memory_planes[0].sizeimage < format.format.memory_planes[0].sizeimage;
    bytes_.resize(v4l2::allocation_size(smaller ? *held : format.format, format.geometry, 0));
  }

  bool queue(GstBuffer* buffer, std::chrono::nanoseconds /*timestamp*/) override {
    if (!write_rest()) return false;
    const gst::Owned<GstBuffer> target(
        gst_buffer_new_wrapped_full({}, bytes_.data(), bytes_.size(), 0, bytes_.size(), nullptr, nullptr));
    const std::size_t used = copy_frame(device_, format_, buffer, target.get())[0];
    rest_ = std::span(bytes_).first(format_.compressed() ? used : bytes_.size());
    ++mutable_stats().frames;
    ++mutable_stats().copied;
    write_rest();
    return true;
  }

  /// `write` does not tell when a frame has gone out, so the last one always counts.
  int dequeue() override { return write_rest() ? 1 : depth(); }
  [[nodiscard]] int depth() const override { return 2; }

 private:
  bool write_rest() {
    while (!rest_.empty()) {
      const ssize_t count = device_.system().write(device_.fd(), rest_);
      if (count == 0 || count == -EAGAIN || count == -EINTR) return false;
      if (count == -EINVAL)
        device_.fail(v4l2::Fault::streaming, "refused a frame sent with write(). Use io-mode=mmap.");
      if (count < 0) device_.fail(v4l2::Fault::streaming, "be written to", static_cast<int>(-count));
      rest_ = rest_.subspan(std::min<std::size_t>(count, rest_.size()));
    }
    return true;
  }

  const v4l2::Device& device_;
  BufferFormat format_;
  std::vector<std::byte> bytes_;
  std::span<const std::byte> rest_;  ///< of the latest frame, not yet written
};

}  // namespace

std::unique_ptr<OutputQueue> make_write_output(const v4l2::Device& device, const BufferFormat& format) {
  return std::make_unique<WriteOutput>(device, format);
}

}  // namespace v4l2color::device_plugin
