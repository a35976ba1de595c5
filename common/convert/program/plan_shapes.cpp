#include "convert/program/plan_shapes.h"

namespace v4l2color::convert {
namespace {

/// Whether the plan's last clamp is all that is left.
bool only_clamps(StepReader steps) { return steps.take<op::Clamp>() != nullptr && steps.done(); }

}  // namespace

std::optional<CurveChangeShape> curve_change_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const CurveChangeShape shape = {.decode = steps.take<op::Affine>(),
                                  .to_light = steps.take<op::Curve>(),
                                  .from_light = steps.take<op::Curve>(),
                                  .encode = steps.take<op::Affine>()};
  const bool complete = shape.decode != nullptr && shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

std::optional<GamutChangeShape> gamut_change_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const GamutChangeShape shape = {.decode = steps.take<op::Affine>(),
                                  .to_light = steps.take<op::Curve>(),
                                  .gamut = steps.take<op::Affine>(),
                                  .from_light = steps.take<op::Curve>(),
                                  .encode = steps.take<op::Affine>()};
  const bool complete = shape.decode != nullptr && shape.to_light != nullptr && shape.gamut != nullptr &&
                        shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

std::optional<EncodingShape> encoding_shape(StepReader steps) {
  EncodingShape shape = {.gamut = steps.take<op::Affine>(),
                         .floor = steps.take<op::Floor>(),
                         .tone_gain = steps.take<op::Gain>(),
                         .tone_curve = steps.take<op::Curve>(),
                         .from_light = steps.take<op::Curve>(),
                         .encode = steps.take<op::Affine>()};
  if (shape.from_light == nullptr) std::swap(shape.tone_curve, shape.from_light);
  const bool complete = shape.from_light != nullptr && shape.encode != nullptr;
  return complete && only_clamps(steps) ? std::optional(shape) : std::nullopt;
}

}  // namespace v4l2color::convert
