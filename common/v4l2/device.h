// SPDX-License-Identifier: LGPL-2.1-or-later
// An open video node, used in one direction.
#pragma once

#include <linux/videodev2.h>

#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>

#include "v4l2/error.h"
#include "v4l2/log.h"
#include "v4l2/quirks.h"
#include "v4l2/system.h"

namespace v4l2color::v4l2 {

enum class Direction : std::uint8_t { capture, output };

/// The most entries that are read of an enumeration, in case the driver never ends it.
inline constexpr std::uint32_t max_enumerated = 1024;

/// Immutable once open, so any thread may call it. Everything in this folder throws `DeviceError`.
class Device {
 public:
  /// `log` may be null, and must outlive the device.
  Device(std::string path, Direction direction, const Log* log = nullptr);
  ~Device();
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }
  /// As the driver gave it: meant to be UTF-8, but often cut off in the middle of a character.
  [[nodiscard]] const std::string& card() const { return card_; }
  [[nodiscard]] const std::string& driver() const { return driver_; }
  [[nodiscard]] const std::string& bus() const { return bus_; }
  [[nodiscard]] const Quirks& quirks() const { return quirks_; }
  [[nodiscard]] int fd() const { return fd_; }
  [[nodiscard]] System& system() const { return *system_; }
  /// The `V4L2_CAP_*` of this node, not of the whole card.
  [[nodiscard]] std::uint32_t capabilities() const { return capabilities_; }
  [[nodiscard]] bool can(std::uint32_t capability) const { return (capabilities_ & capability) != 0; }
  [[nodiscard]] bool captures() const { return !V4L2_TYPE_IS_OUTPUT(buffer_type_); }
  [[nodiscard]] bool multiplanar() const { return V4L2_TYPE_IS_MULTIPLANAR(buffer_type_); }
  [[nodiscard]] v4l2_buf_type buffer_type() const { return buffer_type_; }

  /// Null while nothing is logged.
  [[nodiscard]] const Log* log() const noexcept {
    return log_ != nullptr && log_->enabled() ? log_ : nullptr;
  }

  /// False once it is unplugged.
  [[nodiscard]] bool present() const noexcept;
  /// Throws once it is unplugged.
  void require_presence() const;

  /// 0 or an errno. Throws only if the device has gone.
  template <typename Argument>
  [[nodiscard]] int ioctl_errno(unsigned long request, Argument& argument) const {
    return checked_ioctl(request, &argument);
  }

  /// For what a driver need not implement: whether it answered.
  template <typename Argument>
  bool ioctl_succeeds(unsigned long request, Argument& argument) const {
    return ioctl_errno(request, argument) == 0;
  }

  /// For what must work. `action` completes "could not ...".
  template <typename Argument>
  void ioctl_or_throw(unsigned long request, Argument& argument, Fault fault, std::string_view action) const {
    if (const int error = ioctl_errno(request, argument); error != 0) fail(fault, action, error);
  }

  /// For clean-up: any failure is ignored.
  void ioctl_noexcept(unsigned long request, void* argument) const noexcept;

  /// Throws for an errno. One that means "busy" or "gone" overrules `fault`.
  [[noreturn]] void fail(Fault fault, std::string_view action, int error) const;
  /// Throws with the device's path before `predicate`.
  [[noreturn]] void fail(Fault fault, std::string_view predicate) const;

 private:
  void identify(Direction direction);
  int ioctl(unsigned long request, void* argument) const noexcept;
  int checked_ioctl(unsigned long request, void* argument) const;
  void log_failure(unsigned long request, int error) const noexcept;

  std::shared_ptr<System> system_;
  const Log* log_;
  std::string path_;
  int fd_;
  std::string card_;
  std::string driver_;
  std::string bus_;
  Quirks quirks_;
  std::uint32_t capabilities_ = 0;
  v4l2_buf_type buffer_type_ = V4L2_BUF_TYPE_VIDEO_CAPTURE;
};

/// A driver's text, which may lack its terminator, as printable ASCII.
template <typename Char, std::size_t size>
std::string driver_text(const Char (&text)[size]) {
  std::string result;
  for (std::size_t i = 0; i < size && text[i] != 0; ++i) {
    result += text[i] >= ' ' && text[i] <= '~' ? static_cast<char>(text[i]) : '?';
  }
  return result;
}

/// An ioctl's argument with every byte zero; `{}` clears only the first member of a union.
template <typename Argument>
Argument zeroed() {
  Argument argument;
  std::memset(&argument, 0, sizeof argument);
  return argument;
}

}  // namespace v4l2color::v4l2
