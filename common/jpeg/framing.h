// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells buffers that are frames from the pieces in which a file or a pipe is read.
#pragma once

#include "jpeg/tables.h"

namespace v4l2color::jpeg {

[[nodiscard]] bool begins_an_image(Bytes bytes) noexcept;

class Framing {
 public:
  /// For each buffer in turn: whether it goes on with an image that the last one left open. Once buffers
  /// have been seen to be frames, one that is not is only damaged, and the answer is no.
  [[nodiscard]] bool continues_a_frame(Bytes bytes) noexcept;

 private:
  enum class State : std::uint8_t { unknown, open, framed };
  State state_ = State::unknown;
};

}  // namespace v4l2color::jpeg
