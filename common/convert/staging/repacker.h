// SPDX-License-Identifier: LGPL-2.1-or-later
// Moves strips of a picture to and from its plain layout.
#pragma once

#include <optional>
#include <vector>

#include "convert/graph/pass.h"
#include "convert/staging/bit_rows.h"
#include "convert/staging/row_window.h"

namespace v4l2color::convert {

/// The layout of the same samples that kernels can address: whole rows, and each component evenly spaced.
const pixel::Layout& plain_layout(const pixel::Layout& layout);

/// A strip is the rows of a `RowWindow` from `begin`, which is on a chroma row, to `end`.
class Repacker {
 public:
  Repacker(const pixel::Layout& layout, int width, int most_rows);

  /// Past the picture's edge, each row's last pixels repeat as far as a chroma filter reaches.
  void unpack(const PictureRows<const std::uint8_t>& picture, int begin, int end,
              const Destination& strip) noexcept;
  /// Clears the strip past the picture's edge, where tiles and packed groups may have room.
  void pack(const Destination& strip, int begin, int end, const PictureRows<std::uint8_t>& picture) noexcept;

 private:
  /// These go to the picture, or from it if it is const. Those that take a plane count its rows.
  template <class Packed>
  void move_strip(const PictureRows<Packed>& picture, int begin, int end, const Destination& strip);
  template <class Packed>
  void move_rows(const PictureRows<Packed>& picture, int plane, int begin, int end, std::uint8_t* rows,
                 std::ptrdiff_t stride) const;
  template <class Packed>
  void move_tiles(const PictureRows<Packed>& picture, int plane, int begin, int end, std::uint8_t* rows,
                  std::ptrdiff_t stride) const;

  const pixel::Layout* layout_;
  const pixel::Layout* plain_;
  int width_;
  std::vector<BitRows> bit_rows_;         ///< for each plane, if its samples are bit-packed
  std::optional<RowWindow> packed_rows_;  ///< a strip of one such plane, out of any tiles but still packed
};

}  // namespace v4l2color::convert
