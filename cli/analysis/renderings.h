// SPDX-License-Identifier: LGPL-2.1-or-later
// The signals that a known pattern may hold by the time it leaves its sender.
#pragma once

#include <vector>

#include "color/colorimetry.h"
#include "color/matrix3.h"

namespace v4l2color::cli {

struct Rendering {
  std::vector<color::Vector3> signals;  ///< R'G'B' from 0 to 1, for each patch
  /// `srgb` stands for every SDR curve, and `bt709` for the primaries of SD too. Bars show neither.
  color::Transfer transfer = color::Transfer::unknown;
  color::Primaries primaries = color::Primaries::unknown;
};

inline constexpr int bar_count = 7;

/// White, yellow, cyan, green, magenta, red and blue, with white and the colours at these levels.
Rendering bars(double white, double colors);

/// The chart as it is, and as a colour-managed desktop or player converts it for an SDR output.
const std::vector<Rendering>& sdr_charts();
/// The chart on a PQ or HLG output, whose SDR white is whatever its user has chosen.
const std::vector<Rendering>& hdr_charts();

}  // namespace v4l2color::cli
