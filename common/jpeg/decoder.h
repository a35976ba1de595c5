// SPDX-License-Identifier: LGPL-2.1-or-later
// Decodes a JPEG image to planes at its own subsampling, a row of MCUs at a time, with libjpeg-turbo.
#pragma once

#include <memory>

#include "convert/picture.h"
#include "jpeg/image.h"

namespace v4l2color::jpeg {

/// For one thread at a time. It keeps nothing from one image to the next. It allocates only for images that
/// are upsampled, and for those of several scans, whose coefficients take two bytes a sample.
class Decoder {
 public:
  Decoder();
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// `tables` stand in for those that the image lacks. For Huffman tables that neither has, the standard's
  /// are used. The image must stay as it is until the slice's last read.
  [[nodiscard]] Fault start(const Image& image, const Slice& slice,
                            const KeptTables::Segments& tables) noexcept;
  /// Writes the next `Header::rows_per_read` decoded rows, even where the image ends sooner, and whole blocks
  /// in each. Null planes throw the rows away. Damage may show only in a later read than the one that it
  /// spoils; after a fault, start again.
  [[nodiscard]] Fault read(const convert::Destination& rows) noexcept;
  /// Frees what the last image took.
  void finish() noexcept;
  /// The gravest since the start.
  [[nodiscard]] Flaw flaw() const;

  /// As in scan_ending.h, for the image that was started. It costs more than decoding does.
  [[nodiscard]] bool ends_soundly(const Image& image) const noexcept;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v4l2color::jpeg
