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

/// A change of curve or primaries, with its steps in this order. Those that are marked may be null.
struct LightShape {
  const step::Affine* decode = nullptr;  ///< samples to R'G'B'
  const step::Curve* to_light = nullptr;
  const step::Gain* ootf = nullptr;      ///< may be null
  const step::Affine* gamut = nullptr;   ///< may be null
  const step::Gain* tone_map = nullptr;  ///< may be null
  const step::Curve* from_light = nullptr;
  const step::Affine* encode = nullptr;  ///< R'G'B' to samples
  const step::Clamp* clamp = nullptr;

  [[nodiscard]] bool only_changes_curve() const {
    return ootf == nullptr && gamut == nullptr && tone_map == nullptr;
  }
};

/// These are empty for a plan of any other shape.
std::optional<AffineShape> affine_shape(const ColorPlan& plan);
std::optional<LightShape> light_shape(const ColorPlan& plan);

}  // namespace v4l2color::convert
