// SPDX-License-Identifier: LGPL-2.1-or-later
// Transfer functions and tone mapping, in double.
#pragma once

#include "color/colorimetry.h"

namespace v4l2color::color {

/// The luminance of a curve's full signal, in cd/m². HLG's is that of BT.2100's reference display.
inline constexpr double sdr_white = 100;
inline constexpr double hlg_peak = 1000;
inline constexpr double pq_peak = 10000;
/// HLG's display light is its scene light times luminance^(gamma - 1).
inline constexpr double hlg_system_gamma = 1.2;

/// Signal to linear light (scene light for HLG), both 0..1. The SDR curves continue above 1.
double to_linear(Transfer transfer, double signal);
/// The inverse of `to_linear`.
double from_linear(Transfer transfer, double light);

/// Where a curve changes formula. The published constants are rounded, so most curves jump a little there.
struct Knee {
  double signal = 0;
  double light = 0;
};
/// Zero for a curve with one formula.
Knee knee(Transfer transfer);

/// The EETF of Report ITU-R BT.2390, with both blacks at 0: keeps the dark and middle tones, and rolls
/// `source_peak` off to a lower `target_peak`. All in cd/m².
double bt2390_eetf(double luminance, double source_peak, double target_peak);

}  // namespace v4l2color::color
