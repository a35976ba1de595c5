#include "v4l2/device.h"

#include <array>
#include <bit>
#include <cerrno>
#include <span>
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

/// The length of the printable UTF-8 character that `text` starts with; 0 if there is none.
std::size_t character_length(std::span<const std::uint8_t> text) {
  const auto length = static_cast<std::size_t>(std::countl_one(text[0]));
  if (length == 0) return text[0] >= ' ' && text[0] <= '~' ? 1 : 0;
  if (length < 2 || length > 4 || length > text.size()) return 0;
  std::uint32_t code = text[0] & (0x7fU >> length);
  for (const std::uint8_t byte : text.subspan(1, length - 1)) {
    if (std::countl_one(byte) != 1) return 0;
    code = code << 6U | (byte & 0x3fU);
  }
  // Below these lie the control characters and the overlong forms.
  constexpr std::array<std::uint32_t, 3> lowest = {0xa0, 0x800, 0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  return code >= lowest.at(length - 2) && code <= 0x10ffff && !surrogate ? length : 0;
}

/// A card's name is the one text that is UTF-8, and drivers cut it off in the middle of a character.
std::string card_name(std::span<const std::uint8_t> text) {
  std::string name;
  while (!text.empty() && text[0] != 0) {
    const auto character = text.first(character_length(text));
    name += character.empty() ? "?" : std::string(character.begin(), character.end());
    text = text.subspan(character.empty() ? 1 : character.size());
  }
  return name;
}

}  // namespace

Device::Device(std::string path, Direction direction)
    : system_(System::current()), path_(std::move(path)), fd_(system_->open(path_.c_str())) {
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
  card_ = card_name(reply.card);
  driver_ = driver_text(reply.driver);
  bus_ = driver_text(reply.bus_info);
  capabilities_ = (reply.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? reply.device_caps : reply.capabilities;

  const bool capture = direction == Direction::capture;
  if (can(capture ? V4L2_CAP_VIDEO_CAPTURE_MPLANE : V4L2_CAP_VIDEO_OUTPUT_MPLANE)) {
    buffer_type_ = capture ? V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE : V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE;
  } else if (can(capture ? V4L2_CAP_VIDEO_CAPTURE : V4L2_CAP_VIDEO_OUTPUT)) {
    buffer_type_ = capture ? V4L2_BUF_TYPE_VIDEO_CAPTURE : V4L2_BUF_TYPE_VIDEO_OUTPUT;
  } else {
    fail(Fault::unsuitable, std::string("is not a video ") + (capture ? "capture" : "output") +
                                " device: this node of '" + card_ + "' is " +
                                std::string(purpose(capabilities_)) + "." + std::string(choose_another));
  }
}

int Device::ioctl(unsigned long request, void* argument) const noexcept {
  constexpr int max_interruptions = 100;
  int result = -EINTR;
  for (int i = 0; i < max_interruptions && result == -EINTR; ++i) {
    result = system_->ioctl(fd_, request, argument);
  }
  return result < 0 ? -result : 0;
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
  if (!present()) fail(Fault::disconnected, "was disconnected. Plug it in again and restart the pipeline.");
}

bool Device::ioctl_noexcept(unsigned long request, void* argument) const noexcept {
  return ioctl(request, argument) == 0;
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
