// SPDX-License-Identifier: LGPL-2.1-or-later
// Fits curves and gains for the kernels that work in floats.
#pragma once

#include <optional>

#include "convert/kernels/color.h"

namespace v4l2color::convert {

/// Always fits. It is exact at 0 and on both sides of the knee.
CurveTable fit_table(const Function& function);

/// The cheapest form whose light is off by no more than `tolerance`, times the light where that is above 1.
/// The input and the map are left to the caller.
std::optional<kernel::MapAndPolynomial> fit_to_light(const Function& curve, double tolerance);

/// Gains are fitted for 8-bit output. In the shadows, an error in light of `tolerance` is allowed too.
std::optional<kernel::PolynomialGain> fit_luminance_gain(const Function& gain, double tolerance);

/// For a gain of `op::Gain::Of::maximum`. The result's gain is `scale` times as large.
std::optional<kernel::ToneGain> fit_tone_gain(const Function& gain, double scale);

}  // namespace v4l2color::convert
