#include "convert/plan/plan_shapes.h"

namespace v4l2color::convert {
namespace {

/// Whether the plan's last clamp is all that is left.
bool only_clamps(StepReader steps) { return steps.take<step::Clamp>() != nullptr && steps.done(); }

}  // namespace

std::optional<AffineShape> affine_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const AffineShape shape = {.map = steps.take<step::Affine>(), .clamp = steps.take<step::Clamp>()};
  return steps.done() && shape.map != nullptr && shape.clamp != nullptr ? std::optional(shape) : std::nullopt;
}

std::optional<CurveChangeShape> curve_change_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const CurveChangeShape shape = {.decode = steps.take<step::Affine>(),
                                  .to_light = steps.take<step::Curve>(),
                                  .from_light = steps.take<step::Curve>(),
                                  .encode = steps.take<step::Affine>()};
  const bool complete = shape.decode != nullptr && shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

std::optional<GamutChangeShape> gamut_change_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const GamutChangeShape shape = {.decode = steps.take<step::Affine>(),
                                  .to_light = steps.take<step::Curve>(),
                                  .gamut = steps.take<step::Affine>(),
                                  .from_light = steps.take<step::Curve>(),
                                  .encode = steps.take<step::Affine>()};
  const bool complete = shape.decode != nullptr && shape.to_light != nullptr && shape.gamut != nullptr &&
                        shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

std::optional<EncodingShape> encoding_shape(StepReader steps) {
  EncodingShape shape = {.gamut = steps.take<step::Affine>(),
                         .floor = steps.take<step::Floor>(),
                         .tone_gain = steps.take<step::Gain>(),
                         .tone_curve = steps.take<step::Curve>(),
                         .from_light = steps.take<step::Curve>(),
                         .encode = steps.take<step::Affine>()};
  if (shape.from_light == nullptr) std::swap(shape.tone_curve, shape.from_light);
  const bool complete = shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

}  // namespace v4l2color::convert
