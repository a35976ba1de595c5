#include "convert/plan/plan_shapes.h"

namespace v4l2color::convert {

std::optional<AffineShape> affine_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  const AffineShape shape = {.map = steps.take<step::Affine>(), .clamp = steps.take<step::Clamp>()};
  return steps.done() && shape.map != nullptr && shape.clamp != nullptr ? std::optional(shape) : std::nullopt;
}

std::optional<LightShape> light_shape(const ColorPlan& plan) {
  StepReader steps(plan);
  LightShape shape = {.decode = steps.take<step::Affine>(),
                      .to_light = steps.take<step::Curve>(),
                      .ootf = steps.take<step::Gain>(),
                      .gamut = steps.take<step::Affine>(),
                      .tone_map = steps.take<step::Gain>(),
                      .from_light = steps.take<step::Curve>(),
                      .encode = steps.take<step::Affine>(),
                      .clamp = steps.take<step::Clamp>()};
  // With no gamut matrix before it, the tone mapping was taken for an OOTF.
  if (shape.ootf != nullptr && shape.ootf->of == step::Gain::Of::maximum && shape.gamut == nullptr &&
      shape.tone_map == nullptr) {
    std::swap(shape.ootf, shape.tone_map);
  }
  const bool complete = shape.decode != nullptr && shape.to_light != nullptr && shape.from_light != nullptr &&
                        shape.encode != nullptr && shape.clamp != nullptr;
  return steps.done() && complete ? std::optional(shape) : std::nullopt;
}

}  // namespace v4l2color::convert
