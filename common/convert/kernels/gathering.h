// Kernels that put a row together in one pass, from samples that lie anywhere in the rows of other planes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace v4l2color::convert {

/// One step along a row: a vector is shuffled together from windows of 16 bytes, and stored whole.
struct Gather {
  static constexpr int max_bytes = 32;
  /// A step has up to `max_loose_windows` anywhere, or `max_windows` that follow each other in one row.
  static constexpr int max_loose_windows = 4;
  static constexpr int max_windows = 8;
  static constexpr int window_bytes = 16;
  static constexpr std::uint8_t no_byte = 0x80;

  using Bytes = std::array<std::uint8_t, max_bytes>;
  using Words = std::array<std::uint16_t, max_bytes / 2>;

  enum class Mode : std::uint8_t {
    bytes,           ///< the vector is stored as it is
    words,           ///< its words change their depth
    words_to_bytes,  ///< likewise, and only their lower bytes are stored
  };

  struct Window {
    int advance = 0;   ///< bytes from one step to the next
    Bytes picks = {};  ///< for each byte of the vector, one of the window's or `no_byte`
  };

  /// A word w becomes v = w * lift & field, which is a sample at the top of 16 bits. Then it becomes
  /// ((v & keep) + v * fraction / 65536 + half) >> right & mask.
  struct Depth {
    Words lift = {};
    Words field = {};
    Words keep = {};
    Words fraction = {};
    Words half = {};
    Words mask = {};
    int right = 0;
    bool big_endian = false;  ///< of the result
  };

  Mode mode = Mode::bytes;
  int window_count = 0;
  /// The upper half of a vector of 32 bytes picks from windows that lie half a step further on.
  bool paired = false;
  std::array<Window, max_windows> windows = {};
  Depth depth;
  Bytes fill = {};  ///< or-ed into the vector last, before any change of byte order
  int advance = 0;  ///< of the output
};

struct GatherSources {
  std::array<const std::uint8_t*, Gather::max_windows> windows;  ///< in the first step
  /// Each step prefetches from here, and moves on by so many bytes.
  const std::uint8_t* ahead;
  std::ptrdiff_t ahead_advance;
};

using GatherKernel = void (*)(const Gather&, const GatherSources&, std::uint8_t* out, int steps);

struct GatheringKernels {
  GatherKernel (*gather)(const Gather&);
  int vector_bytes;
};

const GatheringKernels& gathering_kernels();

}  // namespace v4l2color::convert
