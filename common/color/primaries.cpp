// SPDX-License-Identifier: LGPL-2.1-or-later
#include "color/primaries.h"

#include <stdexcept>

namespace v4l2color::color {
namespace {

/// CIE 1931.
struct Chromaticity {
  double x;
  double y;
};

struct Gamut {
  Chromaticity red, green, blue, white;
};

constexpr Chromaticity d65 = {0.3127, 0.3290};
constexpr Chromaticity illuminant_c = {0.310, 0.316};
constexpr Chromaticity dci_white = {0.314, 0.351};

/// From the kernel's documentation, and from ITU-T H.273 for those that V4L2 lacks.
Gamut gamut_of(Primaries primaries) {
  switch (primaries) {
    case Primaries::bt709:
      return {{0.640, 0.330}, {0.300, 0.600}, {0.150, 0.060}, d65};
    case Primaries::bt470m:
      return {{0.670, 0.330}, {0.210, 0.710}, {0.140, 0.080}, illuminant_c};
    case Primaries::bt470bg:
      return {{0.640, 0.330}, {0.290, 0.600}, {0.150, 0.060}, d65};
    case Primaries::smpte170m:
    case Primaries::smpte240m:
      return {{0.630, 0.340}, {0.310, 0.595}, {0.155, 0.070}, d65};
    case Primaries::film:
      return {{0.681, 0.319}, {0.243, 0.692}, {0.145, 0.049}, illuminant_c};
    case Primaries::bt2020:
      return {{0.708, 0.292}, {0.170, 0.797}, {0.131, 0.046}, d65};
    case Primaries::oprgb:
      return {{0.640, 0.330}, {0.210, 0.710}, {0.150, 0.060}, d65};
    case Primaries::dcip3:
      return {{0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}, dci_white};
    case Primaries::display_p3:
      return {{0.680, 0.320}, {0.265, 0.690}, {0.150, 0.060}, d65};
    case Primaries::xyz:
      return {{1, 0}, {0, 1}, {0, 0}, {1.0 / 3, 1.0 / 3}};
    case Primaries::ebu3213:
      return {{0.630, 0.340}, {0.295, 0.605}, {0.155, 0.077}, d65};
    case Primaries::unknown:
      break;
  }
  throw std::invalid_argument("unknown primaries have no chromaticities");
}

/// Scaled to a sum of 1, since a primary may have no luminance.
Vector3 direction(Chromaticity c) { return {c.x, c.y, 1 - c.x - c.y}; }

Vector3 xyz(Chromaticity c) { return {c.x / c.y, 1, (1 - c.x - c.y) / c.y}; }

Matrix3 bradford_adaptation(Chromaticity from, Chromaticity to) {
  constexpr Matrix3 cones = {
      {{{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}}};
  const Vector3 a = cones * xyz(from);
  const Vector3 b = cones * xyz(to);
  return cones.inverse() * Matrix3::diagonal({b[0] / a[0], b[1] / a[1], b[2] / a[2]}) * cones;
}

}  // namespace

Matrix3 xyz_from_rgb(Primaries primaries) {
  const Gamut gamut = gamut_of(primaries);
  const Matrix3 unscaled =
      Matrix3{{direction(gamut.red), direction(gamut.green), direction(gamut.blue)}}.transposed();
  return unscaled * Matrix3::diagonal(unscaled.inverse() * xyz(gamut.white));
}

Matrix3 gamut_matrix(Primaries from, Primaries to) {
  return xyz_from_rgb(to).inverse() * bradford_adaptation(gamut_of(from).white, gamut_of(to).white) *
         xyz_from_rgb(from);
}

}  // namespace v4l2color::color
