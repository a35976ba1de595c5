// SPDX-License-Identifier: LGPL-2.1-or-later
// Conversion of linear light between sets of primaries.
#pragma once

#include "color/colorimetry.h"
#include "color/matrix3.h"

namespace v4l2color::color {

/// Linear RGB to CIE XYZ, with white at Y = 1. `primaries` must be known.
Matrix3 xyz_from_rgb(Primaries primaries);

/// Linear RGB to linear RGB. White stays white, by Bradford adaptation where the white points differ.
Matrix3 gamut_matrix(Primaries from, Primaries to);

}  // namespace v4l2color::color
