// SPDX-License-Identifier: LGPL-2.1-or-later
// Curves, gamuts and encodings as the specifications print them. Shares no code with common/.
#pragma once

#include <array>

#include "color/colorimetry.h"
#include "support/libraries.h"

namespace v4l2color::test {

using Triple = std::array<double, 3>;
using Matrix3x3 = std::array<Triple, 3>;

Triple multiply(const Matrix3x3& matrix, const Triple& vector);

/// Signal to linear and back, both 0..1 (so PQ's 1 is 10000 cd/m², and HLG's is scene light). Mirrored
/// around 0 and extended past 1, except that PQ and HLG stop at 1.
double reference_decode(Transfer transfer, double signal);
double reference_encode(Transfer transfer, double linear);

/// The BT.2390 EETF with both blacks at 0; all in cd/m².
double reference_tone_map(double luminance, double source_peak, double target_peak);

/// `tone-mapping=soft` as docs/math.md gives it, in units of the output's peak.
class ReferenceSoftToneMap {
 public:
  explicit ReferenceSoftToneMap(double peak);
  [[nodiscard]] Triple map(Triple light) const;

 private:
  double peak_;
  double c_ = 0;
};

/// Linear RGB to linear RGB, with Bradford adaptation.
Matrix3x3 reference_gamut(Primaries from, Primaries to);

/// The luminance of linear RGB.
double reference_luminance(Primaries primaries, const Triple& rgb);

/// Stored signals to R'G'B' and back. Chroma is -0.5..0.5 and hue is in turns.
Triple reference_to_rgb(Matrix matrix, const Triple& signal);
Triple reference_from_rgb(Matrix matrix, const Triple& rgb);

/// Constant luminance, whose matrix works on linear values.
Triple reference_constant_luminance_to_linear(Transfer transfer, const Triple& signal);
Triple reference_constant_luminance_from_linear(Transfer transfer, const Triple& linear);

}  // namespace v4l2color::test
