// SPDX-License-Identifier: LGPL-2.1-or-later
// The tone mapping of `tone-mapping=soft`, in double. docs/math.md derives it.
#pragma once

namespace v4l2color::color {

/// Takes greys along a logarithmic curve, in two stages. A gain on all three components does part of that and
/// keeps the colour. A curve on each component does the rest, and takes the brightest colours towards white.
/// All light is in units of the output's peak.
class SoftToneMap {
 public:
  /// Colours with no component above this keep their light.
  static constexpr double knee = 0.25;

  /// `peak` is the input's, and is above 1.
  explicit SoftToneMap(double peak);

  /// The first stage, for a colour's largest component.
  [[nodiscard]] double gain(double largest) const;
  /// From this largest component on, a colour gets no brighter. No gamut matrix takes the peak so far.
  [[nodiscard]] double limit() const { return 2 * peak_; }

  /// The second stage, which reaches 1 at `curve_top`.
  [[nodiscard]] double curve(double component) const;
  [[nodiscard]] double curve_top() const { return peak_ * gain(peak_); }

 private:
  double peak_;
  double softness_;  ///< the larger, the less the greys' curve bends
  double strength_;  ///< of the gain, 0..1
};

}  // namespace v4l2color::color
