// Kernels that go from bytes to bytes in 16-bit arithmetic, for affine maps between the common 8-bit formats.
// They see chroma at half width as *pairs*: two 16-bit values for every two pixels, with 7 fraction bits.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace v4l2color::convert {

/// The kernels take any even width from here up: two blocks of the widest vectors.
inline constexpr int min_byte_kernel_width = 128;

/// The vertical weights of `RowTaps` add up to 1 << this, which gives pairs their fraction bits.
inline constexpr int pair_bits = 7;

/// Results have this many fraction bits until they are stored.
inline constexpr int result_bits = 6;

/// Where pairs come from.
enum class PairSource : std::uint8_t { packed, semi_planar, planar };

/// Green lies between the other two colours.
enum class RgbStorage : std::uint8_t { three, fourth_last, fourth_first };

/// The horizontal filter between pairs and pixels: none, or the linear one for either siting.
enum class ChromaFilter : std::uint8_t { nearest, cosited, centred };

/// The fraction bits of the differences that `split_rgb` and `split_samples` write. From bytes they are
/// exact. The weights of the vertical filter, which are sixteenths at the finest, bring them to `pair_bits`.
constexpr int difference_bits(ChromaFilter filter) { return filter == ChromaFilter::cosited ? 2 : 3; }
inline constexpr int sample_difference_bits = 3;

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
  std::uint8_t fourth = 255;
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
  RgbStorage storage = RgbStorage::three;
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

/// weights * R'G'B' samples + bias, which gives a code with `pair_bits` fraction bits.
struct SampleWeights {
  std::array<std::int16_t, 3> weights = {};  ///< 15 fraction bits
  std::int16_t bias = 0;                     ///< includes the half that rounds
};

/// Each field is one of a pixel's bytes, scaled and rounded.
struct WordMap {
  struct Field {
    int position = 0;
    std::int16_t gain = 0;   ///< 15 fraction bits
    std::int16_t place = 0;  ///< 1 << its lowest bit
  };
  std::array<Field, 3> fields = {};
  std::int16_t fill = 0;
};

/// The colours of a 16-bit pixel, in the output's memory order: each is (word >> offset & mask) * gain.
struct WordFields {
  static constexpr int gain_bits = 10;

  struct Field {
    int offset = 0;
    std::int16_t mask = 0;
    std::int16_t gain = 0;  ///< `gain_bits` fraction bits
  };
  std::array<Field, 3> fields = {};
  std::uint8_t fourth = 255;
};

/// Byte i of every 16 is the input's `source[i]` (or `none`), or-ed with `fill[i]`. To deepen, each input
/// byte is doubled first. To make shallower, the shuffled 16-bit words are scaled by 1 - shrink / 65536 and
/// rounded to bytes.
struct alignas(16) Shuffle {
  static constexpr std::uint8_t none = 0x80;

  std::array<std::uint8_t, 16> source = {};
  std::array<std::uint8_t, 16> fill = {};
  std::array<std::uint16_t, 8> shrink = {};
};

struct ByteKernels {
  using WritePairs = void (*)(const PairMap&, const RowTaps&, PairRows out, int width);
  /// Luma, and in the same pass the first and last colour less green, which is all that chroma depends on.
  using SplitRgb = void (*)(const RgbWeights&, const Line&, std::int16_t* differences);
  /// The same from rows of R', G' and B' samples.
  using SplitSamples = void (*)(const SampleWeights&, const std::array<const std::int16_t*, 3>& colours,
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
  /// Filters `samples` bytes to half as many, by weights for bytes -1 to 2 that add up to 8. Each of
  /// them times a vertical weight must be a multiple of 8.
  using Halve = void (*)(const std::array<int, 4>& weights, const RowTaps&, std::uint8_t* out, int samples);
  using ToSamples = void (*)(const RowTaps&, const std::uint8_t* luma,
                             const std::array<std::int16_t*, 3>& out, int width);
  using FromSamples = void (*)(const std::array<const std::int16_t*, 3>& colours, std::uint8_t fourth,
                               std::uint8_t* out, int width);

  WritePairs (*write_pairs)(PairSource, int taps);
  /// From the rows that the next two write.
  WritePairs write_differences;
  /// These two take a linear filter.
  SplitRgb (*split_rgb)(RgbStorage, ChromaFilter);
  SplitSamples (*split_samples)(ChromaFilter);
  FromRgbNearest (*from_rgb_nearest)(RgbStorage);
  SplitPacked (*split_packed)(int taps, bool luma_first);
  /// `stride` is 1 or 2.
  Luma (*luma)(int stride);
  Luma pick_luma;  ///< from a stride of 2, unchanged
  /// These two take at most two taps.
  LumaWithChroma (*luma_with_chroma)(PairSource, ChromaFilter);
  ToRgb (*to_rgb)(PairSource, ChromaFilter, RgbStorage);
  FromRgb (*from_rgb)(RgbStorage, bool negative_weights);
  /// Rows of samples with chroma at every pixel, from at most two taps.
  ToSamples (*to_samples)(PairSource, ChromaFilter);
  /// To 16 bits, from four bytes a pixel or from three planes.
  void (*to_words)(const WordMap&, const Line&);
  void (*planes_to_words)(const WordMap&, std::array<const std::uint8_t*, 3> colours, std::uint8_t* out,
                          int width);
  using FromWords = void (*)(const WordFields&, const Line&);
  FromWords (*from_words)(RgbStorage);
  /// Rounds three rows of samples to pixels.
  FromSamples (*from_samples)(RgbStorage);
  void (*interleave)(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width);
  /// `bytes` counts the shorter row.
  using Reorder = void (*)(const Shuffle&, const std::uint8_t* in, std::uint8_t* out, int bytes);
  Reorder shuffle;
  Reorder deepen;
  Reorder make_shallower;
  Halve (*halve)(int taps);
  const char* target;
};

/// Null on a CPU without vectors, where they would gain nothing.
const ByteKernels* byte_kernels();

inline bool has_byte_kernels(std::size_t width) {
  return width >= min_byte_kernel_width && byte_kernels() != nullptr;
}

}  // namespace v4l2color::convert
