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

enum class ChromaStorage : std::uint8_t { packed, semi_planar, planar };

/// How pairs are interpolated to every pixel, if a kernel uses them at all.
enum class Siting : std::uint8_t { no_chroma, cosited, centred };

/// A vertical filter over up to four rows.
struct RowTaps {
  std::array<std::array<const std::uint8_t*, 4>, 2> rows = {};  ///< the second set is for planar chroma
  std::array<std::int16_t, 4> weights = {};                     ///< add up to 128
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

enum class RgbStorage : std::uint8_t { three, fourth_last, fourth_first };

/// pair * straight + swapped pair * crossed + bias
struct PairMap {
  std::array<std::int16_t, 2> straight = {};  ///< 14 fraction bits
  std::array<std::int16_t, 2> crossed = {};
  std::array<std::int16_t, 2> bias = {};  ///< includes the half that rounds
  ByteRange range;
};

/// A weighted sum of a pixel's bytes.
struct Dot {
  std::array<std::int16_t, 4> weights = {};  ///< 15 fraction bits
  std::int16_t bias = 0;                     ///< includes the half that rounds
  ByteRange range;
};

/// Byte i of every 16 is the input's `source[i]` (or `none`), or-ed with `fill[i]`.
struct alignas(16) Shuffle {
  static constexpr std::uint8_t none = 0x80;

  std::array<std::uint8_t, 16> source = {};
  std::array<std::uint8_t, 16> fill = {};
};

struct ByteKernels {
  /// `order` has the byte of a group that goes first in a pair, and the one that goes second.
  using ReadPairs = void (*)(const RowTaps&, std::array<int, 2> order, std::int16_t* pairs, int width);
  /// `scratch` is a second row like `pairs`.
  using PairsFromRgb = void (*)(const RowTaps&, const std::array<Dot, 2>&, std::int16_t* pairs,
                                std::int16_t* scratch, int width);
  using WritePairs = void (*)(const PairMap&, const std::int16_t* pairs, std::array<std::uint8_t*, 2> out,
                              int width);
  using Luma = void (*)(const LumaMap&, const std::uint8_t* in, const std::int16_t* pairs, std::uint8_t* out,
                        int width);
  using ToRgb = void (*)(const RgbMap&, const std::uint8_t* in, const std::int16_t* pairs, std::uint8_t* out,
                         int width);
  using FromRgb = void (*)(const Dot&, const std::uint8_t* in, std::uint8_t* out, int width);

  /// `taps` is 1, 2 or 4.
  ReadPairs (*read_pairs)(ChromaStorage, int taps);
  PairsFromRgb (*pairs_from_rgb)(int pixel_bytes, int taps, Siting);
  WritePairs (*write_pairs)(bool planar, bool maps);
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
