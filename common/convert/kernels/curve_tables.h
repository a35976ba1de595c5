// Curves as the colour kernels take them: tables of polynomial segments.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace v4l2color::convert {

/// Segments are equal steps in the bit pattern of `x * scale + bias`. They are evenly spaced within an
/// octave, and the number of octaves sets how much they crowd towards 0, where curves bend most.
struct SegmentIndex {
  float scale = 1;
  float bias = 0;
  int shift = 0;  ///< bits below the segment's number
};

/// Few enough segments for a kernel to keep in registers. The polynomials are in `x * scale + bias - origin`.
struct RegisterTable {
  static constexpr int max_segments = 32;

  /// Where the first segment begins. Its number is then a multiple of `max_segments`.
  static constexpr float start = 2;

  SegmentIndex index;
  float origin = 0;
  std::array<std::array<float, max_segments>, 4> coefficients = {};  ///< by power, then segment
};

/// Cubic segments, close to the precision of a float. The polynomials are in the bits below `index.shift`.
struct MemoryTable {
  static constexpr int shift = 19;

  SegmentIndex index;
  std::vector<std::array<float, 4>> coefficients;  ///< by segment, then power
};

/// matrix * in + offset, on 16-bit values.
struct FixedMap {
  std::array<std::array<std::int16_t, 3>, 3> matrix = {};  ///< 15 fraction bits
  std::array<std::int16_t, 3> offset = {};
};

/// Samples as a function of a 16-bit argument, in 8 or 16 segments of equal length. A segment's value is
/// c0 + along * (c1 + x * (c2 + x * c3)), where `along` runs from 0 to 1 in it, and x is the whole argument
/// with its sign and 15 fraction bits. The bracket is never negative.
struct FixedCurve {
  static constexpr int max_segments = 16;

  int segments = 0;
  int degree = 2;
  int whole_octaves = 0;  ///< for light: this many segments span an octave each, and the rest half of one
  std::array<std::array<std::int16_t, max_segments>, 4> coefficients = {};  ///< by power, then segment
};

/// Unsigned 16-bit light as a function of a signal, which is clamped first. There are 8 quadratic segments of
/// 4096 steps, and the last is for the negative ones.
struct FixedLight {
  static constexpr int segment_shift = 12;
  /// Light 0, and what light 1 adds. The curve's sum does not saturate, so both ends have room for its error.
  static constexpr int black = 128;
  static constexpr int scale = 255 * 256;

  std::int16_t low = 0;
  std::int16_t high = 0;
  FixedCurve curve;
};

/// Turns a signal x into the argument x + min(x, limit) * gain, which gives most segments to the shadows.
struct Stretch {
  std::int16_t limit = 0;
  std::int16_t gain = 0;
};

}  // namespace v4l2color::convert
