// SPDX-License-Identifier: LGPL-2.1-or-later
// The parts of the fake driver. All run under its lock, and answer with 0 or an errno.
#pragma once

#include <deque>
#include <span>

#include "support/driver/fake_driver.h"

namespace v4l2color::test {

template <class Argument>
Argument& as(void* argument) {
  return *static_cast<Argument*>(argument);
}

/// ENOTTY for an ioctl that is not about controls.
int answer_control(FakeDevice& device, unsigned long request, void* argument);

/// Enumeration, formats, rates and timings.
class FakeDriver::Formats {
 public:
  explicit Formats(FakeDevice& device);

  /// Empty for an ioctl that is not about formats. `busy`: buffers are allocated.
  std::optional<int> answer(unsigned long request, void* argument, bool busy);

  [[nodiscard]] v4l2_buf_type type() const;
  [[nodiscard]] v4l2_pix_format_mplane current() const;
  [[nodiscard]] const v4l2_pix_format_mplane& last_request() const { return request_; }
  /// Whether a receiver's timings are those of its signal.
  [[nodiscard]] bool locked() const { return device_.input_status == 0 && device_.signal == timings_; }
  /// Draws into one plane of a buffer, after its data offset. Returns the bytes used.
  [[nodiscard]] std::uint32_t draw(int memory_plane, std::span<std::uint8_t> memory) const;

 private:
  int list_format(v4l2_fmtdesc& entry) const;
  int list_size(v4l2_frmsizeenum& entry) const;
  int list_interval(v4l2_frmivalenum& entry) const;
  int get(v4l2_format& format) const;
  int set(v4l2_format& format);
  int exchange_rate(v4l2_streamparm& parameters, bool setting);

  FakeDevice& device_;
  FakeMode mode_;
  std::uint32_t rate_;
  std::optional<Size> timings_;
  v4l2_pix_format_mplane request_ = {};
};

/// The queue, and `read` and `write`.
class FakeDriver::Buffers {
 public:
  Buffers(FakeDevice& device, const Formats& formats) : device_(device), formats_(formats) {}
  ~Buffers() { release(); }

  /// Empty for an ioctl that is not about buffers.
  std::optional<int> answer(int fd, unsigned long request, void* argument);
  int map(std::size_t length, off_t offset, void** address) const;
  ssize_t read(int fd, std::span<std::byte> data);
  ssize_t write(int fd, std::span<const std::byte> data);
  void close(int fd);

  [[nodiscard]] bool busy() const { return owner_ >= 0; }
  [[nodiscard]] bool ready() const;
  [[nodiscard]] const std::vector<FakeOutput>& output() const { return output_; }

 private:
  struct Buffer {
    std::vector<int> files;  ///< a memfd for each plane, with `V4L2_MEMORY_MMAP`
    std::vector<v4l2_plane> planes;
    FakeOutput sent;
  };

  int request(int fd, v4l2_requestbuffers& request);
  int create(v4l2_create_buffers& request);
  int add_buffer();
  int describe(v4l2_buffer& message) const;
  int enqueue(const v4l2_buffer& message);
  int dequeue(v4l2_buffer& message);
  void reply(const Buffer& buffer, v4l2_buffer& message) const;
  void transfer(Buffer& buffer, int memory_plane);
  FakeFrame next_frame(std::uint32_t index, std::uint32_t bytesused);
  void release();

  FakeDevice& device_;
  const Formats& formats_;
  std::vector<Buffer> buffers_;
  std::deque<std::uint32_t> queued_;
  std::vector<FakeOutput> output_;
  std::uint32_t memory_ = 0;
  std::uint32_t number_ = 0;
  std::uint32_t sequence_ = 0;
  int owner_ = -1;
  bool streaming_ = false;
};

}  // namespace v4l2color::test
