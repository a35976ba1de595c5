// SPDX-License-Identifier: LGPL-2.1-or-later
// How the program ends.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace v4l2color::cli {

/// Scripts depend on these numbers.
enum class Exit : std::uint8_t {
  ok = 0,  ///< also: the label is right
  failed = 1,
  usage = 2,
  wrong = 3,    ///< the label is wrong, and there is a correction
  unknown = 4,  ///< the picture does not tell
  faulty = 5,   ///< a fault that no label mends
  missing = 6,
  forbidden = 7,
  busy = 8,
};

/// `what()` is for the user: the cause, then the remedy.
class Failure : public std::runtime_error {
 public:
  Failure(Exit status, const std::string& text) : std::runtime_error(text), status_(status) {}

  [[nodiscard]] Exit status() const { return status_; }

 private:
  Exit status_;
};

}  // namespace v4l2color::cli
