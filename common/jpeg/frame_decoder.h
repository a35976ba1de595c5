// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes the slices of a frame, and weaves its fields if it has two.
#pragma once

#include <array>

#include "jpeg/decoder.h"
#include "jpeg/frame.h"

namespace v4l2color::jpeg {

/// For one thread at a time. The frame must have been fitted, and must stay as it is while it is decoded.
class FrameDecoder {
 public:
  [[nodiscard]] Fault start(const Frame& frame, int slice, const KeptTables& tables) noexcept;
  /// Writes the next `Frame::rows_per_read` rows, as `Decoder::read` does.
  [[nodiscard]] Fault read(const convert::Destination& rows) noexcept;
  /// The gravest flaw since the last call.
  Flaw take_flaw() noexcept;

  /// Decodes every slice, and throws the rows away.
  [[nodiscard]] Fault check(const Frame& frame, const KeptTables& tables) noexcept;
  /// Whether what is left over in a frame is only stray bytes.
  [[nodiscard]] bool ends_soundly(const Frame& frame, const KeptTables& tables) noexcept;

 private:
  std::array<Decoder, 2> decoders_;
  const Frame* frame_ = nullptr;
  Flaw flaw_ = Flaw::none;
};

}  // namespace v4l2color::jpeg
