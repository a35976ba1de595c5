// SPDX-License-Identifier: LGPL-2.1-or-later
// Sources: the kernel's colorspaces-details page, ITU-T H.273, ITU-R BT.2100 and BT.2390.

#include "support/reference/reference_math.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace v4l2color::test {
namespace {

constexpr double pq_m1 = 2610.0 / 4096 / 4;
constexpr double pq_m2 = 2523.0 / 4096 * 128;
constexpr double pq_c1 = 3424.0 / 4096;
constexpr double pq_c2 = 2413.0 / 4096 * 32;
constexpr double pq_c3 = 2392.0 / 4096 * 32;
constexpr double hlg_a = 0.17883277;
constexpr double hlg_b = 0.28466892;
constexpr double hlg_c = 0.55991073;

double gamma_of(Transfer transfer) {
  switch (transfer) {
    case Transfer::linear:
      return 1;
    case Transfer::gamma18:
      return 1.8;
    case Transfer::gamma20:
      return 2;
    case Transfer::gamma22:
      return 2.2;
    case Transfer::gamma28:
      return 2.8;
    case Transfer::oprgb:
      return 2.19921875;
    case Transfer::dcip3:
      return 2.6;
    case Transfer::bt1886:
      return 2.4;
    default:
      throw std::invalid_argument("not a pure gamma");
  }
}

double decode_magnitude(Transfer transfer, double v) {
  switch (transfer) {
    case Transfer::bt709:
      return v < 0.081 ? v / 4.5 : std::pow((v + 0.099) / 1.099, 1 / 0.45);
    case Transfer::smpte240m:
      return v < 0.0913 ? v / 4 : std::pow((v + 0.1115) / 1.1115, 1 / 0.45);
    case Transfer::srgb:
      return v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4);
    case Transfer::log100:
      return v < 0x1p-17 ? 0 : std::pow(10, (v - 1) * 2);
    case Transfer::log316:
      return v < 0x1p-17 ? 0 : std::pow(10, (v - 1) * 2.5);
    case Transfer::pq: {
      const double p = std::pow(std::min(v, 1.0), 1 / pq_m2);
      return std::pow(std::max(p - pq_c1, 0.0) / (pq_c2 - pq_c3 * p), 1 / pq_m1);
    }
    case Transfer::hlg:
      return v <= 0.5 ? v * v / 3 : (std::exp((std::min(v, 1.0) - hlg_c) / hlg_a) + hlg_b) / 12;
    default:
      return std::pow(v, gamma_of(transfer));
  }
}

double encode_magnitude(Transfer transfer, double l) {
  switch (transfer) {
    case Transfer::bt709:
      return l < 0.018 ? 4.5 * l : 1.099 * std::pow(l, 0.45) - 0.099;
    case Transfer::smpte240m:
      return l < 0.0228 ? 4 * l : 1.1115 * std::pow(l, 0.45) - 0.1115;
    case Transfer::srgb:
      return l <= 0.0031308 ? 12.92 * l : 1.055 * std::pow(l, 1 / 2.4) - 0.055;
    case Transfer::log100:
      return l < 0.01 ? 0 : 1 + std::log10(l) / 2;
    case Transfer::log316:
      return l < std::sqrt(10.0) / 1000 ? 0 : 1 + std::log10(l) / 2.5;
    case Transfer::pq: {
      const double p = std::pow(std::min(l, 1.0), pq_m1);
      return std::pow((pq_c1 + pq_c2 * p) / (1 + pq_c3 * p), pq_m2);
    }
    case Transfer::hlg:
      return l <= 1.0 / 12 ? std::sqrt(3 * l) : hlg_a * std::log(12 * std::min(l, 1.0) - hlg_b) + hlg_c;
    default:
      return std::pow(l, 1 / gamma_of(transfer));
  }
}

/// x and y of red, green, blue and white.
std::array<double, 8> chromaticities(Primaries primaries) {
  switch (primaries) {
    case Primaries::bt709:
      return {0.640, 0.330, 0.300, 0.600, 0.150, 0.060, 0.3127, 0.3290};
    case Primaries::bt470m:
      return {0.670, 0.330, 0.210, 0.710, 0.140, 0.080, 0.310, 0.316};
    case Primaries::bt470bg:
      return {0.640, 0.330, 0.290, 0.600, 0.150, 0.060, 0.3127, 0.3290};
    case Primaries::smpte170m:
    case Primaries::smpte240m:
      return {0.630, 0.340, 0.310, 0.595, 0.155, 0.070, 0.3127, 0.3290};
    case Primaries::film:
      return {0.681, 0.319, 0.243, 0.692, 0.145, 0.049, 0.310, 0.316};
    case Primaries::bt2020:
      return {0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290};
    case Primaries::oprgb:
      return {0.640, 0.330, 0.210, 0.710, 0.150, 0.060, 0.3127, 0.3290};
    case Primaries::dcip3:
      return {0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3140, 0.3510};
    case Primaries::display_p3:
      return {0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290};
    case Primaries::xyz:
      return {1, 0, 0, 1, 0, 0, 1.0 / 3, 1.0 / 3};
    case Primaries::ebu3213:
      return {0.630, 0.340, 0.295, 0.605, 0.155, 0.077, 0.3127, 0.3290};
    default:
      throw std::invalid_argument("unknown primaries");
  }
}

double determinant(const Matrix3x3& m) {
  return m[0][0] * (m[1][1] * m[2][2] - m[1][2] * m[2][1]) -
         m[0][1] * (m[1][0] * m[2][2] - m[1][2] * m[2][0]) +
         m[0][2] * (m[1][0] * m[2][1] - m[1][1] * m[2][0]);
}

/// The x of m x = v, by Cramer's rule.
Triple solve(const Matrix3x3& m, const Triple& v) {
  Triple x = {};
  for (int column = 0; column < 3; ++column) {
    Matrix3x3 replaced = m;
    for (int row = 0; row < 3; ++row) replaced[row][column] = v[row];
    x[column] = determinant(replaced) / determinant(m);
  }
  return x;
}

Matrix3x3 rgb_to_xyz(Primaries primaries) {
  const auto [rx, ry, gx, gy, bx, by, wx, wy] = chromaticities(primaries);
  Matrix3x3 m = {{{rx, gx, bx}, {ry, gy, by}, {1 - rx - ry, 1 - gx - gy, 1 - bx - by}}};
  const Triple amounts = solve(m, {wx / wy, 1, (1 - wx - wy) / wy});
  for (Triple& row : m) {
    for (int column = 0; column < 3; ++column) row[column] *= amounts[column];
  }
  return m;
}

/// Kr, Kg and Kb.
Triple luma_weights(Matrix matrix) {
  switch (matrix) {
    case Matrix::fcc:
      return {0.30, 0.59, 0.11};
    case Matrix::bt709:
    case Matrix::xv709:
      return {0.2126, 0.7152, 0.0722};
    case Matrix::bt601:
    case Matrix::xv601:
      return {0.299, 0.587, 0.114};
    case Matrix::smpte240m:
      return {0.2122, 0.7013, 0.0865};
    case Matrix::bt2020:
    case Matrix::bt2020c:
      return {0.2627, 0.6780, 0.0593};
    default:
      throw std::invalid_argument("not a Y'CbCr matrix");
  }
}

double unit(double value) { return std::clamp(value, 0.0, 1.0); }

Triple hsv_to_rgb(const Triple& hsv) {
  const double sixths = (hsv[0] - std::floor(hsv[0])) * 6;
  const double part = sixths - std::floor(sixths);
  const double top = hsv[2];
  const double bottom = top * (1 - hsv[1]);
  const double falling = top * (1 - hsv[1] * part);
  const double rising = top * (1 - hsv[1] * (1 - part));
  const std::array<Triple, 6> sectors = {{{top, rising, bottom},
                                          {falling, top, bottom},
                                          {bottom, top, rising},
                                          {bottom, falling, top},
                                          {rising, bottom, top},
                                          {top, bottom, falling}}};
  return sectors.at(static_cast<std::size_t>(sixths) % 6);
}

Triple rgb_to_hsv(double r, double g, double b) {
  const double top = std::max({r, g, b});
  const double chroma = top - std::min({r, g, b});
  if (chroma < 1e-12) return {0, 0, top};  // grey, but for rounding
  double sixths = 4 + (r - g) / chroma;
  if (top == g) sixths = 2 + (b - r) / chroma;
  if (top == r) sixths = (g - b) / chroma;
  return {sixths / 6 - std::floor(sixths / 6), chroma / top, top};
}

}  // namespace

Triple multiply(const Matrix3x3& matrix, const Triple& vector) {
  Triple result = {};
  for (int row = 0; row < 3; ++row) {
    result[row] = matrix[row][0] * vector[0] + matrix[row][1] * vector[1] + matrix[row][2] * vector[2];
  }
  return result;
}

double reference_decode(Transfer transfer, double signal) {
  return std::copysign(decode_magnitude(transfer, std::abs(signal)), signal);
}

double reference_encode(Transfer transfer, double linear) {
  return std::copysign(encode_magnitude(transfer, std::abs(linear)), linear);
}

double reference_tone_map(double luminance, double source_peak, double target_peak) {
  const auto pq = [](double nits) { return encode_magnitude(Transfer::pq, nits / 10000); };
  const double top = pq(source_peak);
  const double max_lum = pq(target_peak) / top;
  const double knee = std::max(0.0, 1.5 * max_lum - 0.5);
  double e = std::min(pq(luminance) / top, 1.0);
  if (e < knee) return luminance;
  const double t = (e - knee) / (1 - knee);
  e = (2 * t * t * t - 3 * t * t + 1) * knee + (t * t * t - 2 * t * t + t) * (1 - knee) +
      (-2 * t * t * t + 3 * t * t) * max_lum;
  return 10000 * decode_magnitude(Transfer::pq, e * top);
}

ReferenceSoftToneMap::ReferenceSoftToneMap(double peak) : peak_(peak) {
  // Finds the bits of c from the top.
  for (int bit = 30; bit > -50; --bit) {
    const double c = c_ + std::ldexp(1, bit);
    if (0.25 + c * std::log1p((peak - 0.25) / c) <= 1) c_ = c;
  }
}

Triple ReferenceSoftToneMap::map(Triple light) const {
  const double w = std::min(1.0, 0.25 / c_);
  const auto h = [&](double x) { return x <= 0.25 ? x : x - w * std::pow(std::sqrt(x) - 0.5, 2); };
  const double largest = std::max({light[0], light[1], light[2], 0.25});
  for (double& value : light) {
    const double y = std::clamp(value * h(std::min(largest, 2 * peak_)) / largest, 0.0, h(peak_));
    // Newton's method for the x that h takes to y.
    double x = y;
    for (int i = 0; i < 30 && y - h(x) > 1e-12; ++i) x -= (h(x) - y) / (1 - w + w * 0.5 / std::sqrt(x));
    value = x <= 0.25 ? x : 0.25 + c_ * std::log1p((x - 0.25) / c_);
  }
  return light;
}

Matrix3x3 reference_gamut(Primaries from, Primaries to) {
  constexpr Matrix3x3 bradford = {
      {{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}};
  const Matrix3x3 source = rgb_to_xyz(from);
  const Matrix3x3 target = rgb_to_xyz(to);
  const Triple source_white = multiply(bradford, multiply(source, {1, 1, 1}));
  const Triple target_white = multiply(bradford, multiply(target, {1, 1, 1}));
  Matrix3x3 result = {};
  for (int column = 0; column < 3; ++column) {
    Triple cones = multiply(bradford, {source[0][column], source[1][column], source[2][column]});
    for (int i = 0; i < 3; ++i) cones[i] *= target_white[i] / source_white[i];
    const Triple rgb = solve(target, solve(bradford, cones));
    for (int row = 0; row < 3; ++row) result[row][column] = rgb[row];
  }
  return result;
}

double reference_luminance(Primaries primaries, const Triple& rgb) {
  return multiply(rgb_to_xyz(primaries), rgb)[1];
}

Triple reference_to_rgb(Matrix matrix, const Triple& signal) {
  if (matrix == Matrix::rgb) return signal;
  if (is_hsv(matrix)) return hsv_to_rgb(signal);
  const auto [kr, kg, kb] = luma_weights(matrix);
  const auto [y, cb, cr] = signal;
  const double r = y + 2 * (1 - kr) * cr;
  const double b = y + 2 * (1 - kb) * cb;
  return {r, (y - kr * r - kb * b) / kg, b};
}

Triple reference_from_rgb(Matrix matrix, const Triple& rgb) {
  if (matrix == Matrix::rgb) return rgb;
  const auto [r, g, b] = rgb;
  if (is_hsv(matrix)) return rgb_to_hsv(unit(r), unit(g), unit(b));
  const auto [kr, kg, kb] = luma_weights(matrix);
  const double y = kr * r + kg * g + kb * b;
  return {y, (b - y) / (2 * (1 - kb)), (r - y) / (2 * (1 - kr))};
}

Triple reference_constant_luminance_to_linear(Transfer transfer, const Triple& signal) {
  const auto [kr, kg, kb] = luma_weights(Matrix::bt2020c);
  const auto [y, cb, cr] = signal;
  const double r = reference_decode(transfer, unit(y + cr * (cr <= 0 ? 1.7184 : 0.9936)));
  const double b = reference_decode(transfer, unit(y + cb * (cb <= 0 ? 1.9404 : 1.5816)));
  return {r, unit((reference_decode(transfer, unit(y)) - kr * r - kb * b) / kg), b};
}

Triple reference_constant_luminance_from_linear(Transfer transfer, const Triple& linear) {
  const auto [kr, kg, kb] = luma_weights(Matrix::bt2020c);
  const double y = reference_encode(transfer, kr * linear[0] + kg * linear[1] + kb * linear[2]);
  const double b = reference_encode(transfer, linear[2]) - y;
  const double r = reference_encode(transfer, linear[0]) - y;
  return {y, b / (b <= 0 ? 1.9404 : 1.5816), r / (r <= 0 ? 1.7184 : 0.9936)};
}

}  // namespace v4l2color::test
