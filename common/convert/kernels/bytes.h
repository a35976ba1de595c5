// Kernels that go from bytes to bytes in 16-bit arithmetic, for affine maps between the common 8-bit formats.
//
// Chroma at half width travels as a row of *pairs*: two 16-bit values for every two pixels, each
// (code - 128) * 128. Such a row has one more pair before its start and after its end.
#pragma once

#include <array>
#include <cstdint>

namespace v4l2color {

/// The kernels take any even width from here up. They end a row with a block that overlaps the one before.
inline constexpr int min_byte_kernel_width = 128;

/// Results have this many fraction bits until they are stored.
inline constexpr int result_bits = 6;

/// Where pairs come from. The last two are what `ByteKernels::differences` gives, to be filtered to that
/// siting.
enum class PairSource : std::uint8_t {
  packed,
  semi_planar,
  planar,
  cosited_differences,
  centred_differences
};

/// How pairs are interpolated to every pixel, if a kernel uses them at all.
enum class Siting : std::uint8_t { no_chroma, cosited, centred };

enum class RgbStorage : std::uint8_t { three, fourth_last, fourth_first };

/// A vertical filter over up to four rows.
struct RowTaps {
  std::array<std::array<const std::uint8_t*, 4>, 2> rows;  ///< the second set is for planar chroma
  std::array<int, 4> weights;                              ///< add up to 128
  std::array<int, 3> positions;  ///< in a group, of what goes first and second in a pair, and of green
  std::ptrdiff_t ahead;          ///< from the last row to one that will be read next
};

/// The work of one call.
struct Line {
  const std::uint8_t* in;
  const std::uint8_t* next_in;  ///< only prefetched
  const std::int16_t* pairs;
  std::uint8_t* out;
  int width;
};

struct ByteRange {
  std::uint8_t low = 0;
  std::uint8_t high = 255;
};

/// byte * gain + pair * chroma + bias
struct LumaMap {
  int position = 0;                         ///< of the byte, in a group of two
  std::uint16_t gain = 0;                   ///< 14 fraction bits
  std::int16_t bias = 0;                    ///< includes the half that rounds
  std::array<std::int16_t, 2> chroma = {};  ///< 13 fraction bits
  ByteRange range;
};

/// The first colour takes only the first of a pair, the middle one (green) uses `luma.chroma`, and the last
/// takes only the second.
struct RgbMap {
  LumaMap luma;
  std::array<std::int16_t, 2> outer = {};  ///< 13 fraction bits
  std::uint8_t fourth = 255;
};

/// pair * straight + swapped pair * crossed
struct PairMap {
  bool identity = false;
  std::array<std::int16_t, 2> straight = {};  ///< 14 fraction bits
  std::array<std::int16_t, 2> crossed = {};
  ByteRange range;
};

/// (byte 0 * small 0 + byte 1 * small 1) * large 0 + (byte 2 * small 2 + byte 3 * small 3) * large 1 + bias.
/// Two multiplications of narrow numbers are cheaper than widening the bytes.
struct Dot {
  std::array<int, 4> small = {};           ///< the magnitudes of each two add up to at most 127
  std::array<std::int16_t, 2> large = {};  ///< 16 + `result_bits` fraction bits
  std::int16_t bias = 0;                   ///< includes the half that rounds
  ByteRange range;
};

/// Byte i of every 16 is the input's `source[i]` (or `none`), or-ed with `fill[i]`.
struct alignas(16) Shuffle {
  static constexpr std::uint8_t none = 0x80;

  std::array<std::uint8_t, 16> source = {};
  std::array<std::uint8_t, 16> fill = {};
};

struct ByteKernels {
  using ReadPairs = void (*)(const RowTaps&, std::int16_t* pairs, int width);
  using WritePairs = void (*)(const RowTaps&, const PairMap&, std::array<std::uint8_t*, 2> out, int width);
  /// Blue and red in either order, less green, for the even pixels and for the odd ones: all that chroma
  /// depends on.
  using Differences = void (*)(const RowTaps&, std::int16_t* even, std::int16_t* odd, int width);
  using Luma = void (*)(const LumaMap&, const Line&);
  using ToRgb = void (*)(const RgbMap&, const Line&);
  using FromRgb = void (*)(const Dot&, const Line&);

  ReadPairs (*read_pairs)(PairSource, int taps);
  WritePairs (*write_pairs)(PairSource, int taps, bool planar);
  Differences (*differences)(int pixel_bytes, int taps);
  /// `stride` is 1 or 2.
  Luma (*luma)(int stride, Siting);
  Luma pick_luma;  ///< from a stride of 2, unchanged
  ToRgb (*to_rgb)(int stride, Siting, RgbStorage);
  FromRgb (*from_rgb)(int pixel_bytes);
  void (*interleave)(const std::uint8_t* even, const std::uint8_t* odd, std::uint8_t* out, int width);
  void (*shuffle)(const Shuffle&, const std::uint8_t* in, std::uint8_t* out, int bytes);
};

const ByteKernels& bytes_kernels();

}  // namespace v4l2color
