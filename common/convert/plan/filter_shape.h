// SPDX-License-Identifier: LGPL-2.1-or-later
// The weight of a sample as a function of its distance, for each chroma resampler and scaling method.
#pragma once

#include <vector>

#include "convert/plan/operations.h"

namespace v4l2color::convert {

/// The weights of one output sample.
struct Taps {
  int first = 0;                ///< the input sample that the first weight is for
  std::vector<double> weights;  ///< add up to 1

  bool operator==(const Taps&) const = default;
};

class FilterShape {
 public:
  explicit FilterShape(ChromaResampler resampler);
  explicit FilterShape(const Scaler& scaler);

  /// How far it reaches on each side, in input samples. `stretch` is the step of the coarser grid in those.
  [[nodiscard]] double reach(double stretch) const;
  /// `centre` is in input samples.
  [[nodiscard]] Taps around(double centre, double stretch) const;

 private:
  enum class Kind : std::uint8_t { nearest, triangle, cubic, sinc, lanczos };

  /// `x` is from 0 to `radius_`.
  [[nodiscard]] double at(double x) const;

  Kind kind_ = Kind::triangle;
  double radius_ = 1;
  double most_reach_ = HUGE_VAL;
  double sharpness_ = 1;
  double sharpen_ = 0;
  double b_ = 0;  ///< Mitchell and Netravali's two parameters of a cubic
  double c_ = 0;
};

}  // namespace v4l2color::convert
