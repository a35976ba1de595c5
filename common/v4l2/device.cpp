// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/device.h"

#include <algorithm>
#include <cerrno>
#include <new>
#include <system_error>

namespace v4l2color::v4l2 {
namespace {

constexpr std::string_view choose_another =
    " Set the device property to one that 'v4l2-ctl --list-devices' shows.";
constexpr std::string_view is_busy =
    "is busy: another program or pipeline is using it. Stop that one ('fuser -v' names it) or choose "
    "another device.";

std::string describe(int error) { return std::generic_category().message(error); }

[[noreturn]] void fail_to_open(const Device& device, int error) {
  switch (error) {
    case ENOENT:
    case ENOTDIR:
    case ENODEV:
    case ENXIO:
      device.fail(Fault::missing, "does not exist. Is it plugged in?" + std::string(choose_another));
    case EACCES:
    case EPERM:
      device.fail(Fault::forbidden,
                  "cannot be opened: permission denied. Add this user to the node's group (usually "
                  "'video') and log in again, or pass the node to the container.");
    case EBUSY:
      device.fail(Fault::busy, is_busy);
    default:
      device.fail(Fault::unsuitable,
                  "cannot be opened: " + describe(error) + "." + std::string(choose_another));
  }
}

std::string_view purpose(std::uint32_t capabilities) {
  if ((capabilities & (V4L2_CAP_VIDEO_M2M | V4L2_CAP_VIDEO_M2M_MPLANE)) != 0) return "a codec or scaler";
  if ((capabilities & (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)) != 0) return "for capture";
  if ((capabilities & (V4L2_CAP_VIDEO_OUTPUT | V4L2_CAP_VIDEO_OUTPUT_MPLANE)) != 0) return "for output";
  if ((capabilities & (V4L2_CAP_META_CAPTURE | V4L2_CAP_META_OUTPUT)) != 0) return "for metadata";
  return "for something else";
}

}  // namespace

Device::Device(std::string path, Direction direction, const Log* log)
    : system_(System::current()), log_(log), path_(std::move(path)), fd_(system_->open(path_.c_str())) {
  if (fd_ < 0) fail_to_open(*this, -fd_);
  try {
    identify(direction);
  } catch (...) {
    system_->close(fd_);
    throw;
  }
}

Device::~Device() { system_->close(fd_); }

void Device::identify(Direction direction) {
  v4l2_capability reply{};
  if (!ioctl_succeeds(VIDIOC_QUERYCAP, reply)) {
    fail(Fault::unsuitable, "is not a V4L2 device." + std::string(choose_another));
  }
  card_.assign(std::begin(reply.card), std::ranges::find(reply.card, 0));
  driver_ = driver_text(reply.driver);
  bus_ = driver_text(reply.bus_info);
  quirks_ = quirks_of(driver_);
  capabilities_ = (reply.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? reply.device_caps : reply.capabilities;

  const bool capture = direction == Direction::capture;
  if (can(capture ? V4L2_CAP_VIDEO_CAPTURE_MPLANE : V4L2_CAP_VIDEO_OUTPUT_MPLANE)) {
    buffer_type_ = capture ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE;
  } else if (can(capture ? V4L2_CAP_VIDEO_CAPTURE : V4L2_CAP_VIDEO_OUTPUT)) {
    buffer_type_ = capture ? V4L2_BUF_TYPE_VIDEO_CAPTURE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
  } else if (capture && quirks_.needs_writer) {
    fail(Fault::no_writer,
         "is not a video capture device until a program writes to it. Start the writer first.");
  } else {
    fail(Fault::unsuitable, std::string("is not a video ") + (capture ? "capture" : "output") +
                                " device: this node of '" + driver_text(reply.card) + "' is " +
                                std::string(purpose(capabilities_)) + "." + std::string(choose_another));
  }
}

int Device::ioctl(unsigned long request, void* argument) const noexcept {
  constexpr int max_interruptions = 100;
  int result = -EINTR;
  for (int i = 0; i < max_interruptions && result == -EINTR; ++i) {
    result = system_->ioctl(fd_, request, argument);
  }
  if (result >= 0) return 0;
  log_failure(request, -result);
  return -result;
}

void Device::log_failure(unsigned long request, int error) const noexcept {
  if (log() == nullptr) return;
  try {
    log_->write(ioctl_name(request) + " failed: " + describe(error) + " (errno " + std::to_string(error) +
                ")");
  } catch (const std::bad_alloc&) {
    // Clean-up must go on without the line.
  }
}

int Device::checked_ioctl(unsigned long request, void* argument) const {
  const int error = ioctl(request, argument);
  // Some drivers also say ENODEV for a sub-device that lacks an operation; a node that has gone says it
  // to everything.
  if (error == ENODEV) require_presence();
  return error;
}

bool Device::present() const noexcept {
  v4l2_capability reply{};
  return ioctl(VIDIOC_QUERYCAP, &reply) != ENODEV;
}

void Device::require_presence() const {
  if (present()) return;
  fail(Fault::disconnected, std::string("was disconnected. Plug it in again and restart the pipeline") +
                                (captures() ? ", or set reconnect=true." : "."));
}

void Device::ioctl_noexcept(unsigned long request, void* argument) const noexcept {
  ioctl(request, argument);
}

void Device::fail(Fault fault, std::string_view action, int error) const {
  if (error == EBUSY) fail(Fault::busy, is_busy);
  // A transfer that an unplugging cut short fails with EIO or EPROTO; name the reason.
  require_presence();
  fail(fault, "could not " + std::string(action) + ": " + describe(error) + ".");
}

void Device::fail(Fault fault, std::string_view predicate) const {
  throw DeviceError(fault, "Device '" + path_ + "' " + std::string(predicate));
}

}  // namespace v4l2color::v4l2
