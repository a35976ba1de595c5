// The shapes of plan that have fast paths, recognised by the kinds of their steps.
#pragma once

#include <optional>
#include <span>
#include <variant>

#include "convert/plan/color_plan.h"

namespace v4l2color::convert {

/// Takes steps from the front of a plan.
class StepReader {
 public:
  explicit StepReader(const ColorPlan& plan) : rest_(plan.steps) {}

  /// The next step if it is a `T`, or else null.
  template <class T>
  const T* take() {
    const T* step = rest_.empty() ? nullptr : std::get_if<T>(&rest_.front());
    if (step != nullptr) rest_ = rest_.subspan(1);
    return step;
  }

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] std::span<const Step> rest() const { return rest_; }

 private:
  std::span<const Step> rest_;
};

/// A change of range, matrix or depth. The pointers of a shape lead into its plan.
struct AffineShape {
  const step::Affine* map = nullptr;
  const step::Clamp* clamp = nullptr;
};

/// A change of curve alone.
struct CurveChangeShape {
  const step::Affine* decode = nullptr;  ///< samples to R'G'B'
  const step::Curve* to_light = nullptr;
  const step::Curve* from_light = nullptr;
  const step::Affine* encode = nullptr;  ///< R'G'B' to samples
};

/// A change of primaries, with or without one of curve.
struct GamutChangeShape {
  const step::Affine* decode = nullptr;
  const step::Curve* to_light = nullptr;
  const step::Affine* gamut = nullptr;
  const step::Curve* from_light = nullptr;
  const step::Affine* encode = nullptr;
};

/// The end of a plan, from linear light on, with its steps in this order. The first four may be null.
struct EncodingShape {
  const step::Affine* gamut = nullptr;
  const step::Floor* floor = nullptr;
  const step::Gain* tone_gain = nullptr;
  const step::Curve* tone_curve = nullptr;
  const step::Curve* from_light = nullptr;
  const step::Affine* encode = nullptr;
};

/// These are empty for steps of any other shape.
std::optional<AffineShape> affine_shape(const ColorPlan& plan);
std::optional<CurveChangeShape> curve_change_shape(const ColorPlan& plan);
std::optional<GamutChangeShape> gamut_change_shape(const ColorPlan& plan);
std::optional<EncodingShape> encoding_shape(StepReader steps);

}  // namespace v4l2color::convert
