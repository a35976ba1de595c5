// SPDX-License-Identifier: LGPL-2.1-or-later
// Frames from a target, under the driver's own label.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "frame.h"
#include "target.h"
#include "v4l2/format.h"

namespace v4l2color::cli {

/// Shows its progress on a terminal.
class Capture {
 public:
  using Clock = std::chrono::steady_clock;

  /// A device is set to `fourcc`, unless that is 0. It gives frames for `length` from the first one.
  Capture(const Target& target, std::uint32_t fourcc, Clock::duration length);
  ~Capture();

  /// Empty once the time is up or the stream has ended. Throws if it ends without one good frame.
  std::optional<Frame> next();

  [[nodiscard]] bool ended() const { return pipeline_.ended(); }
  [[nodiscard]] bool has_signal() const { return pipeline_.has_signal(); }
  [[nodiscard]] bool is_live() const { return pipeline_.is_live(); }

 private:
  [[nodiscard]] bool time_is_up() const;

  Pipeline pipeline_;
  Converter decoder_;
  std::string title_;
  Clock::duration length_;
  Clock::time_point started_;
  Clock::time_point first_frame_;
  Clock::time_point last_frame_;
  int frames_ = 0;
};

/// Gives a device its format and frame rate back at the end, since the source prefers the format that it
/// finds. Meanwhile SIGINT and SIGTERM only end the capture; they end the program once the device is
/// restored.
class FormatKeeper {
 public:
  explicit FormatKeeper(const v4l2::Device& device);
  ~FormatKeeper();
  FormatKeeper(const FormatKeeper&) = delete;
  FormatKeeper& operator=(const FormatKeeper&) = delete;

 private:
  const v4l2::Device& device_;
  std::optional<v4l2::Format> format_;
  std::optional<v4l2::Ratio> rate_;
};

}  // namespace v4l2color::cli
