// Moves strips of a tiled, bit-packed or otherwise irregular picture to and from its `unpacked` layout.
#pragma once

#include <vector>

#include "convert/picture.h"
#include "convert/staging/bit_rows.h"

namespace v4l2color::convert {

/// A picture comes as its even rows and its odd ones, as in `Rows`. A strip is the rows of a `RowWindow` from
/// `begin`, which is on a chroma row, to `end`.
class Repacker {
 public:
  Repacker(const pixel::Layout& layout, int width, int height, int most_rows);

  void unpack(const std::array<Source, 2>& picture, int begin, int end, const Destination& strip) noexcept;
  void pack(const Source& strip, int begin, int end, const std::array<Destination, 2>& picture) noexcept;

 private:
  /// These go from whichever side is const to the other.
  template <class Packed, class Plain>
  void move_strip(const std::array<Planes<Packed>, 2>& picture, int begin, int end,
                  const Planes<Plain>& strip);
  template <class Packed, class Plain>
  void move_tiles(const Planes<Packed>& even_rows, int plane, int begin, int end, Plain* rows,
                  std::ptrdiff_t stride) const;

  const pixel::Layout* layout_;
  int width_;
  int height_;
  std::vector<BitRows> bit_rows_;  ///< for each plane, if its samples are bit-packed
  /// Where such samples are in tiles too: a strip of one plane, out of its tiles but still packed.
  std::vector<std::uint8_t> untiled_;
};

}  // namespace v4l2color::convert
