// SPDX-License-Identifier: LGPL-2.1-or-later
// Everything that the converter can do, exactly and in double. A `Plan` lists these in the order in which
// they apply: `Unpack`, `Resample`, some operations on colours, `Resample`, `Dither` and `Pack`.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <variant>

#include "color/matrix3.h"
#include "convert/picture.h"

namespace v4l2color::convert {

/// A function of 0..top.
struct Function {
  std::function<double(double)> at;
  double top = 1;
  double knee = 0;  ///< where it may jump or bend; 0 if nowhere
};

/// Where the samples of a picture lie. Components 1 and 2 are subsampled, and the others are at every pixel.
struct Sampling {
  Geometry geometry;
  int x_subsampling = 1;
  int y_subsampling = 1;
  ChromaSite site = {};
  Borders borders = {};

  /// These two leave out the borders.
  [[nodiscard]] int picture_width() const { return geometry.width - borders.left - borders.right; }
  [[nodiscard]] int picture_height() const { return geometry.height - borders.top - borders.bottom; }
};

/// The `Options` that shape the filter which changes the size.
struct Scaler {
  ScaleMethod method = ScaleMethod::bilinear;
  double envelope = 2;
  double sharpness = 1;
  double sharpen = 0;
};

namespace op {

/// Reads each component as centred codes.
struct Unpack {
  const pixel::Layout* layout = nullptr;
  double alpha = 1;  ///< 0..1, where the layout has none
  AlphaMode alpha_mode = AlphaMode::copy;
};

/// Filters components to other positions, which changes their subsampling, their siting or the picture's
/// size.
struct Resample {
  Sampling from;
  Sampling to;
  ChromaResampler filter = ChromaResampler::linear;  ///< along an axis that keeps its size
  Scaler scaler = {};                                ///< along one that does not
};

/// Moves each colour sample to one of the two codes of the output around it.
struct Dither {
  convert::Dither method = convert::Dither::none;
  int most_bits = 16;  ///< it uses only the codes whose other, lower bits are 0
};

/// Rounds each component to its depth, and writes it.
struct Pack {
  const pixel::Layout* layout = nullptr;
};

// The rest work on one colour at a time.

struct Affine {
  color::Matrix3 matrix = color::Matrix3::identity();
  color::Vector3 offset = {};

  /// Whether it has the zeros and equal entries of a map from Y'CbCr to R'G'B'.
  [[nodiscard]] bool decodes_ycbcr() const {
    const auto& m = matrix.rows;
    const double unequal = std::abs(m[1][0] - m[0][0]) + std::abs(m[2][0] - m[0][0]) + std::abs(m[0][1]) +
                           std::abs(m[2][2]) + std::abs(offset[1] - offset[0]) +
                           std::abs(offset[2] - offset[0]);
    return unequal < 1e-9 * m[0][0];
  }
};

struct Clamp {
  color::Vector3 low = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  color::Vector3 high = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
};

/// Clamps each component to the function's domain, and applies it.
struct Curve {
  std::string name;
  Function function;
  bool mirrored = false;  ///< f(-x) = -f(x), for xvYCC
};

/// Scales all components by a function of their brightness, which keeps the hue.
struct Gain {
  enum class Of : std::uint8_t {
    maximum,    ///< for tone mapping: the gain begins at 1, and from the knee on it holds the largest level
    luminance,  ///< of the components' magnitudes, with BT.2020's weights
  };
  std::string name;
  Function function;
  Of of = Of::maximum;
};

/// Raises each component to at least `weights` times the components, plus `offset`.
struct Floor {
  color::Vector3 weights;
  double offset = 0;
};

/// Scales each component by a factor that depends on its sign.
struct SignedScale {
  color::Vector3 negative;
  color::Vector3 positive;
};

struct Alpha {
  bool divide = false;
  double scale = 0;  ///< alpha, 0..1, is (its centred code + 32768) * scale
};

/// Hue is in turns.
struct FromHsv {};
struct ToHsv {
  double wrap = 1;  ///< a hue from here on would round to a full turn, and comes out just below 0
};

}  // namespace op

using Operation = std::variant<op::Affine, op::Clamp, op::Curve, op::Gain, op::Floor, op::SignedScale,
                               op::Alpha, op::FromHsv, op::ToHsv>;

/// For `std::visit`.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace v4l2color::convert
