// SPDX-License-Identifier: LGPL-2.1-or-later
// A V4L2 driver behind the system-call seam, which a test can script to misbehave.
#pragma once

#include <linux/videodev2.h>

#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "color/v4l2_colorimetry.h"
#include "support/libraries.h"
#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::test {

inline constexpr const char* fake_path = "/dev/fake0";

struct FakeMode {
  std::uint32_t fourcc = V4L2_PIX_FMT_YUYV;
  Size size = {64, 48};
  std::vector<std::uint32_t> rates = {30};
  std::uint32_t flags = 0;  ///< `V4L2_FMT_FLAG_*`
};

/// A frame that is about to be dequeued, for a script to spoil.
struct FakeFrame {
  std::uint32_t number = 0;  ///< counts all frames since the driver was made
  std::uint32_t index = 0;
  std::uint32_t sequence = 0;
  std::uint32_t flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  std::uint32_t field = V4L2_FIELD_NONE;
  std::uint32_t bytesused = 0;  ///< of the first plane
  std::chrono::nanoseconds timestamp{0};
};

struct FakeControl {
  std::uint32_t id = V4L2_CID_BRIGHTNESS;
  std::string name = "Brightness";
  int value = 128;
  int maximum = 255;
  std::uint32_t type = V4L2_CTRL_TYPE_INTEGER;
  /// Another control, which must have the value `manual`. Otherwise this one is refused, as by a USB camera.
  std::uint32_t mode = 0;
  int manual = 0;
};

/// What the device is. The defaults make a small, well-behaved camera.
struct FakeDevice {
  std::string driver = "fake";  ///< the name that selects its quirks
  Direction direction = Direction::capture;
  bool multiplanar = false;
  std::uint32_t capabilities = V4L2_CAP_STREAMING | V4L2_CAP_READWRITE | V4L2_CAP_EXT_PIX_FORMAT;
  std::vector<FakeMode> modes = {{}};  ///< the first is set at the start
  bool any_size = false;               ///< takes sizes that are not among `modes`
  V4l2Colorimetry colorimetry = {V4L2_COLORSPACE_SRGB};
  v4l2_field field = V4L2_FIELD_NONE;
  std::uint32_t bytesperline = 0;  ///< 0 takes any request that holds a row
  std::uint32_t true_stride = 0;   ///< what it writes by, if that is not what it reports
  std::uint32_t surplus = 0;       ///< bytes in `sizeimage` after the picture
  std::uint32_t data_offset = 0;
  std::uint32_t max_buffers = VIDEO_MAX_FRAME;
  bool orphans_buffers = true;
  /// Makes it an HDMI receiver that gets this picture, at 60 Hz.
  std::optional<Size> signal;
  std::uint32_t input_status = 0;  ///< `V4L2_IN_ST_*`; no frame comes unless it is 0
  int open_error = 0;
  /// How many more frames may be dequeued; negative for no limit. Each is ready as soon as a buffer is.
  int frames = -1;
  std::vector<FakeControl> controls = {{}};
  /// Compound controls: their bytes, by id.
  std::map<std::uint32_t, std::vector<std::uint8_t>> payloads;

  // Scripts. They run under the driver's lock.
  /// Sees each ioctl first; may answer it with 0 or an errno.
  std::function<std::optional<int>(unsigned long request, void* argument)> before;
  /// May rewrite each successful reply.
  std::function<void(unsigned long request, void* argument)> after;
  std::function<void(FakeFrame&)> spoil;
};

/// What an output device was given.
struct FakeOutput {
  std::vector<std::vector<std::uint8_t>> planes;  ///< `bytesused` bytes of each
  std::uint32_t field = V4L2_FIELD_ANY;
  std::chrono::nanoseconds timestamp{0};
};

/// The captured picture. It depends on the colorspace, so that a test can tell a stale label.
constexpr std::uint8_t fake_byte(std::uint32_t colorspace, int plane, int row, std::size_t column) {
  return static_cast<std::uint8_t>(colorspace * 31 + plane * 67 + row * 7 + column);
}

/// Thread-safe. Descriptors and mappings are real, so leaks and stray accesses show.
class FakeDriver final : public System {
 public:
  explicit FakeDriver(FakeDevice device);
  ~FakeDriver() override;

  /// Changes the device while it runs. With `event`, subscribers hear of a source change.
  void change(const std::function<void(FakeDevice&)>& edit, bool event = false);
  void deliver(int frames);
  /// Changes a compound control, and tells those who have subscribed to it.
  void change_payload(std::uint32_t id, std::vector<std::uint8_t> bytes);
  void unplug();
  /// As with a real node, the path comes back only once every old descriptor is closed.
  void plug();

  [[nodiscard]] int calls(unsigned long request) const;
  [[nodiscard]] int polls() const;
  [[nodiscard]] int control(std::uint32_t id) const;
  [[nodiscard]] std::vector<std::uint8_t> payload(std::uint32_t id) const;
  [[nodiscard]] int open_files() const;
  /// The latest `VIDIOC_S_FMT` as it was sent, in multi-planar form.
  [[nodiscard]] v4l2_pix_format_mplane last_request() const;
  [[nodiscard]] std::vector<FakeOutput> output() const;

  int open(const char* path) override;
  void close(int fd) override;
  int ioctl(int fd, unsigned long request, void* argument) override;
  int mmap(int fd, std::size_t length, off_t offset, void** address) override;
  int poll(std::span<pollfd> fds, int timeout_ms) override;
  ssize_t read(int fd, std::span<std::byte> data) override;
  ssize_t write(int fd, std::span<const std::byte> data) override;

 private:
  class Formats;
  class Buffers;
  struct File {
    bool gone = false;
    std::set<std::pair<std::uint32_t, std::uint32_t>> subscriptions;  ///< types and ids of events
    std::deque<std::pair<std::uint32_t, std::uint32_t>> events;
  };

  int answer(int fd, unsigned long request, void* argument);
  void raise(std::uint32_t type, std::uint32_t id);
  [[nodiscard]] short readiness(int fd) const;
  void wake() const;

  mutable std::mutex mutex_;
  FakeDevice device_;
  std::unique_ptr<Formats> formats_;
  std::unique_ptr<Buffers> buffers_;
  std::map<int, File> files_;
  std::map<unsigned long, int> calls_;
  int polls_ = 0;
  bool plugged_ = true;
};

/// Puts a driver behind the seam for as long as it lives.
class ScopedDriver {
 public:
  explicit ScopedDriver(FakeDevice device = {}) : driver_(std::make_shared<FakeDriver>(std::move(device))) {
    System::install(driver_);
  }
  ~ScopedDriver() { System::install(nullptr); }
  ScopedDriver(const ScopedDriver&) = delete;
  ScopedDriver& operator=(const ScopedDriver&) = delete;

  FakeDriver* operator->() const { return driver_.get(); }

 private:
  std::shared_ptr<FakeDriver> driver_;
};

/// A `before` script that fails these ioctls.
std::function<std::optional<int>(unsigned long, void*)> failing(std::vector<unsigned long> requests,
                                                                int error);

}  // namespace v4l2color::test
