// SPDX-License-Identifier: LGPL-2.1-or-later
// How players, browsers and desktops read signals, where that differs from the standards' formulas.
#pragma once

#include "color/colorimetry.h"

namespace v4l2color::color {

/// HDR reference white of Report ITU-R BT.2408, in cd/m².
inline constexpr double hdr_reference_white = 203;
/// What most HDR10 is graded to, in cd/m².
inline constexpr double usual_pq_peak = 1000;

/// Whether players send signals of this curve to an sRGB display unchanged.
constexpr bool is_shown_as_srgb(Transfer transfer) {
  return transfer == Transfer::srgb || transfer == Transfer::bt709 || transfer == Transfer::smpte240m;
}

/// Likewise for primaries: those of SD and HD television.
constexpr bool is_shown_as_srgb(Primaries primaries) {
  return primaries == Primaries::bt709 || primaries == Primaries::bt470bg ||
         same_gamut(primaries, Primaries::smpte170m);
}

/// Whether a curve or primaries can take a new label with no change to the pixels, and still be true for a
/// viewer.
template <class Field>
constexpr bool looks_the_same(Field from, Field to) {
  return from == to || from == Field::unknown || (is_shown_as_srgb(from) && is_shown_as_srgb(to));
}

}  // namespace v4l2color::color
