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
  explicit StepReader(const ColorPlan& plan) : rest_(plan.operations) {}

  /// The next step if it is a `T`, or else null.
  template <class T>
  const T* take() {
    const T* step = rest_.empty() ? nullptr : std::get_if<T>(&rest_.front());
    if (step != nullptr) rest_ = rest_.subspan(1);
    return step;
  }

  [[nodiscard]] bool done() const { return rest_.empty(); }
  [[nodiscard]] std::span<const Operation> rest() const { return rest_; }

 private:
  std::span<const Operation> rest_;
};

/// A change of curve alone.
struct CurveChangeShape {
  const op::Affine* decode = nullptr;  ///< samples to R'G'B'
  const op::Curve* to_light = nullptr;
  const op::Curve* from_light = nullptr;
  const op::Affine* encode = nullptr;  ///< R'G'B' to samples
};

/// A change of primaries, with or without one of curve.
struct GamutChangeShape {
  const op::Affine* decode = nullptr;
  const op::Curve* to_light = nullptr;
  const op::Affine* gamut = nullptr;
  const op::Curve* from_light = nullptr;
  const op::Affine* encode = nullptr;
};

/// The end of a plan, from linear light on, with its steps in this order. The first four may be null.
struct EncodingShape {
  const op::Affine* gamut = nullptr;
  const op::Floor* floor = nullptr;
  const op::Gain* tone_gain = nullptr;
  const op::Curve* tone_curve = nullptr;
  const op::Curve* from_light = nullptr;
  const op::Affine* encode = nullptr;
};

/// These are empty for steps of any other shape.
std::optional<CurveChangeShape> curve_change_shape(const ColorPlan& plan);
std::optional<GamutChangeShape> gamut_change_shape(const ColorPlan& plan);
std::optional<EncodingShape> encoding_shape(StepReader steps);

}  // namespace v4l2color::convert
