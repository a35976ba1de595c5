// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analysis/fit.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

namespace v4l2color::cli {
namespace {

/// Cb and Cr as one number, so that one product both scales and turns them. Other components are real.
using Value = std::complex<double>;

struct Line {
  Value offset;
  Value scale;
};

Line least_squares(const std::vector<Value>& signals, const std::vector<Value>& codes) {
  Value mean_signal;
  Value mean_code;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    mean_signal += signals[i];
    mean_code += codes[i];
  }
  mean_signal /= static_cast<double>(signals.size());
  mean_code /= static_cast<double>(signals.size());
  Value covariance;
  double variance = 0;
  for (std::size_t i = 0; i < signals.size(); ++i) {
    covariance += std::conj(signals[i] - mean_signal) * (codes[i] - mean_code);
    variance += std::norm(signals[i] - mean_signal);
  }
  const Value scale = covariance / variance;
  return {mean_code - scale * mean_signal, scale};
}

/// A code at either end of the scale may stand for anything beyond it.
double unclipped(double code, double predicted) {
  constexpr double margin = 2;
  if (code <= margin) return std::min(code, predicted);
  return code >= 255 - margin ? std::max(code, predicted) : code;
}

/// Adds the squares of its errors to `fit.rms_error`.
Line fit_line(const std::vector<Value>& signals, const std::vector<Value>& measured, Fit& fit) {
  constexpr int rounds = 4;
  std::vector<Value> codes = measured;
  Line line;
  for (int round = 0; round < rounds; ++round) {
    line = least_squares(signals, codes);
    const std::vector<Value> before = codes;
    for (std::size_t i = 0; i < codes.size(); ++i) {
      const Value predicted = line.offset + line.scale * signals[i];
      codes[i] = {unclipped(measured[i].real(), predicted.real()),
                  unclipped(measured[i].imag(), predicted.imag())};
    }
    if (codes == before) break;
  }
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const Value error = codes[i] - line.offset - line.scale * signals[i];
    fit.rms_error += std::norm(error);
    fit.worst_error = std::max({fit.worst_error, std::abs(error.real()), std::abs(error.imag())});
  }
  return line;
}

}  // namespace

Fit fit_patches(std::span<const Codes> patches, std::span<const color::Vector3> signals,
                color::Matrix matrix) {
  const bool rgb = matrix == color::Matrix::rgb;
  const color::Matrix3 encode = rgb ? color::Matrix3::identity() : color::ycbcr_from_rgb(matrix);
  const int lines = rgb ? 3 : 2;
  const auto value_of = [rgb](const color::Vector3& components, int line) {
    return rgb || line == 0 ? Value(components[line]) : Value(components[1], components[2]);
  };

  Fit fit;
  std::vector<Value> wanted(patches.size());
  std::vector<Value> measured(patches.size());
  for (int line = 0; line < lines; ++line) {
    for (std::size_t i = 0; i < patches.size(); ++i) {
      wanted[i] = value_of(encode * signals[i], line);
      measured[i] = value_of(patches[i], line);
    }
    const Line found = fit_line(wanted, measured, fit);
    if (rgb || line == 0) {
      std::fill(fit.levels.begin() + line, fit.levels.end(),
                color::Levels{found.offset.real(), found.scale.real()});
    } else {
      fit.saturation = std::abs(found.scale) / fit.levels[0].scale;
      fit.hue = std::arg(found.scale) * 180 / std::numbers::pi;
      fit.tint = std::abs(found.offset - Value(128, 128));
    }
  }
  fit.rms_error = std::sqrt(fit.rms_error / (3 * static_cast<double>(patches.size())));
  return fit;
}

}  // namespace v4l2color::cli
