// SPDX-License-Identifier: LGPL-2.1-or-later
// Kernels that go from bytes to bytes in 16-bit arithmetic, for affine maps between the common 8-bit formats.
// They see chroma at half width as *pairs*: two 16-bit values for every two pixels, with 7 fraction bits.
// They take any even width from 128 up.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "convert/kernels/mixing.h"

namespace v4l2color::convert {

/// The vertical weights of `RowTaps` add up to 1 << this, which gives pairs their fraction bits.
inline constexpr int pair_bits = 7;

/// Results have this many fraction bits until they are stored.
inline constexpr int result_bits = 6;

/// Where pairs come from.
enum class PairSource : std::uint8_t { packed, semi_planar, planar };

/// Red and blue may change places, and x is padding or a constant alpha.
enum class RgbStorage : std::uint8_t { rgb, rgbx, xrgb };

/// The horizontal filter between pairs and pixels: none, or the linear one for either siting.
enum class ChromaFilter : std::uint8_t { nearest, cosited, centred };

/// The fraction bits of the differences that `split_rgb` and `split_centred` write. From bytes they are
/// exact. The weights of the vertical filter, which are sixteenths at the finest, bring them to `pair_bits`.
constexpr int difference_bits(ChromaFilter filter) { return filter == ChromaFilter::cosited ? 2 : 3; }
inline constexpr int centred_difference_bits = 3;

/// Where pairs go: a row for each member, or with a null second one, a row in which they alternate.
using PairRows = std::array<std::uint8_t*, 2>;

/// A vertical filter over up to four rows of chroma.
struct RowTaps {
  std::array<std::array<const std::uint8_t*, 4>, 2> rows;  ///< the second set is for planar chroma
  std::array<int, 4> weights;                              ///< add up to 128; for differences, to less
  std::array<int, 2> positions;  ///< the bytes of a group that hold a pair's members
};

/// A row to read and a row to write, with a sample or a pixel for every column.
struct Line {
  const std::uint8_t* in;
  const std::uint8_t* next_in;  ///< only prefetched
  std::uint8_t* out;
  int width;

  /// For a kernel, whose stores could alias the original. It goes by members, since a wider load of what the
  /// caller has just stored would wait for all earlier stores.
  [[nodiscard]] Line copy() const { return {in, next_in, out, width}; }
};

struct ByteRange {
  std::uint8_t low = 0;
  std::uint8_t high = 255;
};

/// byte * gain + centred pair * chroma + bias
struct LumaMap {
  int position = 0;                         ///< of the byte, in a group of two
  std::uint16_t gain = 0;                   ///< 14 fraction bits
  std::int16_t bias = 0;                    ///< includes the half that rounds
  std::array<std::int16_t, 2> chroma = {};  ///< 14 fraction bits
  ByteRange range;
};

/// ((luma - black) * unit + centred pair * chroma) * gain. Luma's gain comes last, where it does the rounding
/// shift as well.
struct RgbMap {
  int position = 0;  ///< of luma, in a group of two
  int black = 0;
  int unit = 0;           ///< at most 66, so that no sum overflows
  std::int16_t gain = 0;  ///< 15 fraction bits
  /// With 8 fraction bits. The first colour takes only the first of a pair, and the last only the second.
  std::array<std::int16_t, 2> outer = {};
  std::array<std::int16_t, 2> green = {};
  std::uint8_t filler = 255;
};

/// centred pair * straight + swapped centred pair * crossed
struct PairMap {
  bool identity = false;
  std::array<std::int16_t, 2> straight = {};  ///< 14 fraction bits
  std::array<std::int16_t, 2> crossed = {};
  ByteRange range;
};

/// weights * colours + offset, for full-range input, which needs no clamp. The colours are in memory order.
/// Each CPU takes the weights in the form that it multiplies bytes by fastest.
struct RgbWeights {
  RgbStorage storage = RgbStorage::rgb;
  std::uint8_t offset = 0;
  /// For NEON: (start + weights * colours) * (1 + stretch) is the code less 128, with 8 fraction bits.
  struct Scaled {
    std::array<int, 3> weights = {};
    std::int16_t start = 0;    ///< includes the offset, and the half that rounds
    std::int16_t stretch = 0;  ///< 15 fraction bits
  } scaled;
  /// For x86: (first * small 0 + green * small 1) * large 0 + (last * small 2 + green * small 3) * large 1.
  std::array<int, 4> small = {};           ///< the magnitudes of each two add up to at most 127
  std::array<std::int16_t, 2> large = {};  ///< 16 + `result_bits` fraction bits
};

/// weights * centred R'G'B' codes + bias, which gives a code with `pair_bits` fraction bits.
struct CentredWeights {
  std::array<std::int16_t, 3> weights = {};  ///< 15 fraction bits
  std::int16_t bias = 0;                     ///< includes the half that rounds
};

/// The sum of round(byte * gain) * place for the three colours of a pixel, and `fill`.
struct Rgb16Map {
  std::array<int, 4> positions = {};       ///< of the bytes; the last is not used
  std::array<std::int16_t, 3> gains = {};  ///< 15 fraction bits
  std::array<std::int16_t, 3> places = {};
  std::int16_t fill = 0;
};

struct ByteKernels {
  using WritePairs = void (*)(const PairMap&, const RowTaps&, PairRows out, int width);
  /// Luma, and in the same pass the first and last colour less green, which is all that chroma depends on.
  using SplitRgb = void (*)(const RgbWeights&, const Line&, std::int16_t* differences);
  /// The same from rows of centred R', G' and B' codes.
  using SplitCentred = void (*)(const CentredWeights&, const std::array<const std::int16_t*, 3>& colours,
                                std::uint8_t* luma, std::int16_t* differences, int width);
  /// Luma, and the chroma of the even pixels. Here the weights of the `PairMap` have 15 fraction bits.
  using FromRgbNearest = void (*)(const RgbWeights&, const PairMap&, const Line&, PairRows chroma);
  /// From two rows of packed 4:2:2 to 4:2:0, unchanged. They are rows 1 and 2 of the taps, or with one tap
  /// rows 0 and 2. The rows `ahead` of those are prefetched.
  using SplitPacked = void (*)(const RowTaps&, std::ptrdiff_t ahead, std::array<std::uint8_t*, 2> luma,
                               PairRows chroma, int width);
  using Luma = void (*)(const LumaMap&, const Line&);
  using LumaWithChroma = void (*)(const LumaMap&, const Line&, const RowTaps&);
  using ToRgb = void (*)(const RgbMap&, const Line&, const RowTaps&);
  using FromRgb = void (*)(const RgbWeights&, const Line&);
  using UnpackYcbcr = void (*)(const RowTaps&, const std::uint8_t* luma,
                               const std::array<std::int16_t*, 3>& out, int width);
  using PackRgb = void (*)(const Mix* mixes, const void* const* rows, std::uint8_t filler, std::uint8_t* out,
                           int width);

  WritePairs (*write_pairs)(PairSource, int taps);
  /// From the rows that the next two write.
  WritePairs write_differences;
  /// These two take a linear filter.
  SplitRgb (*split_rgb)(RgbStorage, ChromaFilter);
  SplitCentred (*split_centred)(ChromaFilter);
  FromRgbNearest (*from_rgb_nearest)(RgbStorage);
  SplitPacked (*split_packed)(int taps, bool luma_first);
  /// `stride` is 1 or 2.
  Luma (*luma)(int stride);
  /// These two take at most two taps.
  LumaWithChroma (*luma_with_chroma)(PairSource, ChromaFilter);
  ToRgb (*to_rgb)(PairSource, ChromaFilter, RgbStorage);
  FromRgb (*from_rgb)(RgbStorage, bool negative_weights);
  /// Rows of centred codes with chroma at every pixel, from at most two taps.
  UnpackYcbcr (*unpack_ycbcr)(PairSource, ChromaFilter);
  void (*to_rgb16)(const Rgb16Map&, const Line&);
  /// Rounds three rows of centred codes to pixels. With `matrix`, each colour is a mix of all three rows.
  PackRgb (*pack_rgb)(RgbStorage, bool matrix);
  void (*interleave)(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width);
  const char* target;
};

/// Null on a CPU without vectors, where they would gain nothing.
const ByteKernels* byte_kernels();

}  // namespace v4l2color::convert
