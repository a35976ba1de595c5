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

  SegmentIndex index;  ///< the first segment's number is a multiple of `max_segments`
  float origin = 0;
  std::array<std::array<float, max_segments>, 4> coefficients = {};  ///< by power, then segment
};

/// Cubic segments, close to the precision of a float. The polynomials are in the bits below `index.shift`.
struct MemoryTable {
  static constexpr int shift = 19;

  SegmentIndex index;
  std::vector<std::array<float, 4>> coefficients;  ///< by segment, then power
};

struct FixedMap {
  std::array<std::array<std::int16_t, 3>, 3> matrix = {};  ///< 15 fraction bits
  std::array<std::int16_t, 3> offset = {};
};

/// An affine map, a curve and another affine map, in 16-bit fixed point.
struct FixedCurve {
  static constexpr int segments = 64;
  static constexpr int segment_bits = 8;
  /// `before` gives the curve's argument, from 0 to this.
  static constexpr int top = (segments << segment_bits) - 1;

  FixedMap before;
  std::array<std::int16_t, segments> start = {};  ///< each segment is a straight line
  std::array<std::uint16_t, segments> rise = {};
  FixedMap after;
};

}  // namespace v4l2color::convert
