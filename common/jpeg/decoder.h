// Decodes a JPEG frame to planes at its own subsampling, a row of MCUs at a time, with libjpeg-turbo.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "jpeg/frame.h"

namespace v4l2color::jpeg {

/// Where one read goes: for each component, rows that hold a whole number of 8-sample blocks.
struct RowTargets {
  std::array<std::uint8_t*, 3> data = {};
  std::array<std::ptrdiff_t, 3> stride = {};
};

/// For one thread at a time. It keeps nothing from one frame to the next. It allocates only for frames of
/// several scans, whose coefficients take two bytes a sample.
class Decoder {
 public:
  Decoder();
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// The frame must stay as it is until the slice's last read.
  [[nodiscard]] Fault start(const Frame& frame, const Slice& slice) noexcept;
  /// Writes the next `Header::rows_per_read` picture rows, even where the picture ends sooner. Damage may
  /// show only in a later read than the one that it spoils; after a fault, start again.
  [[nodiscard]] Fault read(const RowTargets& rows) noexcept;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Decodes a frame and throws the rows away. The caller must have checked its size.
[[nodiscard]] Fault check(Bytes bytes);

}  // namespace v4l2color::jpeg
