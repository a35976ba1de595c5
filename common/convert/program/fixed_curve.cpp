#include "convert/program/fixed_curve.h"

#include <algorithm>

#include "convert/program/curve_table.h"
#include "convert/program/fixed_table.h"

namespace v4l2color::convert {
namespace {

/// Of the gain of tone mapping, as a share of it. That is a twentieth of a code at white.
constexpr double tone_gain_error = 4e-4;

/// R'G'B' without tone mapping is what people measure colours in. After light in floats, a float table costs
/// little more, so the 16-bit one is held to a tenth of a code.
constexpr double measuring_error = 0.1 * samples_per_code(8);

/// Fills in the kernel's operands for one `Stretch`, and returns the error in the table's samples.
double fit_stretched(const CurveChangeShape& shape, const Quantizer& quantizer, int steepness,
                     Operands& operands) {
  // The shadows have six of the eight segments, where the argument rises `steepness` times as fast as the
  // signal.
  constexpr int segments = 8;
  constexpr int shadow_segments = 6;
  constexpr int length = argument_span / segments;
  const int limit = shadow_segments * length / steepness;
  const int lift = limit * (steepness - 1);
  const double white = argument_span - 1 - lift;
  const std::optional<FixedMap> decode = to_fixed(times(*shape.decode, white));
  if (!decode) return HUGE_VAL;
  operands.fixed_map = *decode;
  operands.stretch = {static_cast<std::int16_t>(limit), static_cast<std::int16_t>(steepness - 1)};
  operands.fixed_curve.segments = segments;

  const Function both = compose(shape.to_light->function, shape.from_light->function);
  double largest = 0;
  for (int segment = 0; segment < segments; ++segment) {
    const auto exact = [&](double t) {
      const double argument = (segment + t) * length;
      const double signal = std::max(argument / steepness, argument - lift) / white;
      return quantizer.offset + quantizer.scale * both.at(std::min(signal, both.top));
    };
    const double slip = fixed_map_error * (segment < shadow_segments ? steepness : 1);
    largest = std::max(largest, fit_segment(exact, slip, {segment, length}, operands.fixed_curve));
  }
  return largest;
}

/// For a gain that is 1 up to some brightness, and that holds everything from its knee on at one level. Its
/// reciprocal is then nearly straight in between, and in proportion to the brightness beyond.
bool fit_tone_gain(const op::Gain& step, Operands& operands) {
  const Function& gain = step.function;
  const double peak = gain.knee;
  if (step.of != op::Gain::Of::maximum || peak <= 0) return false;
  double start = 0;
  for (int halving = 1; halving < 30; ++halving) {
    const double next = start + std::ldexp(peak, -halving);
    if (gain.at(next) > 1 - 1e-9) start = next;
  }
  const double level = gain.at(peak) * peak;
  if (std::abs(gain.at(gain.top) * gain.top - level) > tone_gain_error * level) return false;

  const Function divisor = {.at = [&](double above) { return 1 / gain.at(start + above); },
                            .top = peak - start};
  const int segments = color_kernels().register_segments.at(static_cast<std::size_t>(Lookup::cubic));
  const std::optional<RegisterTable> table = fit_in_registers(divisor, segments, 3, false, tone_gain_error);
  if (!table) return false;
  const SegmentIndex& index = table->index;
  operands.registers = *table;
  operands.weights = to_floats(color::Vector3{index.scale, index.bias - start * index.scale, 1 / level});
  operands.low.fill(index.bias);
  operands.high.fill(static_cast<float>(index.bias + divisor.top * index.scale));
  return true;
}

/// The operands that take light to the argument of `encode_light`, which is 1 + light * `scale`.
void set_light_map(const EncodingShape& shape, double scale, Operands& operands) {
  const color::Matrix3 gamut = shape.gamut != nullptr ? shape.gamut->matrix : color::Matrix3::identity();
  // Tone mapping needs plain light, and applies the scale itself.
  const color::Matrix3 matrix = times({.matrix = gamut}, shape.tone_gain != nullptr ? 1 : scale).matrix;
  for (int row = 0; row < 3; ++row) operands.matrix[row] = to_floats(matrix.rows[row]);
  operands.offset.fill(1);
  operands.scalar = static_cast<float>(scale);
  if (shape.floor == nullptr) return;
  color::Vector3 weights = {};
  for (int i = 0; i < 9; ++i) weights[i % 3] += shape.floor->weights[i / 3] * matrix.rows[i / 3][i % 3];
  operands.floor_weights = to_floats(weights);
  operands.floor_offset = static_cast<float>(1 + shape.floor->offset * scale);
}

}  // namespace

std::optional<FixedEnding> fit_curve_change(const CurveChangeShape& shape, double tolerance) {
  const FixedColorKernels* kernels = fixed_color_kernels();
  if (kernels == nullptr || shape.to_light->mirrored || shape.from_light->mirrored) return std::nullopt;
  const Quantizer quantizer(*shape.encode);
  std::optional<FixedEnding> best;
  // These end the shadows at signals of 0.14 and 0.08, the knees of sRGB to BT.709 and back, and at 0.25.
  for (const int steepness : {18, 34, 9}) {
    Operands operands;
    const double error = quantizer.output_error(fit_stretched(shape, quantizer, steepness, operands));
    if (error > tolerance) continue;
    tolerance = error;
    best = FixedEnding{kernels->change_curve(is_ycbcr_decoding(operands.fixed_map)), operands,
                       quantizer.encoding};
  }
  return best;
}

std::optional<FixedEnding> fit_encoding(const EncodingShape& shape, double tolerance) {
  const FixedColorKernels* kernels = fixed_color_kernels();
  const bool mirrored =
      shape.from_light->mirrored || (shape.tone_curve != nullptr && shape.tone_curve->mirrored);
  const bool has_offset = shape.gamut != nullptr && shape.gamut->offset != color::Vector3{};
  if (kernels == nullptr || mirrored || has_offset) return std::nullopt;

  const Quantizer quantizer(*shape.encode);
  FixedEnding ending = {.encoding = quantizer.encoding};
  LightStep step = shape.floor != nullptr ? LightStep::floor : LightStep::none;
  if (shape.tone_gain != nullptr) {
    if (shape.floor != nullptr || !fit_tone_gain(*shape.tone_gain, ending.operands)) return std::nullopt;
    step = LightStep::tone_map;
  }
  const bool tone_maps = step != LightStep::none || shape.tone_curve != nullptr;
  if (!quantizer.encoding && !tone_maps) tolerance = std::min(tolerance, measuring_error);
  const Function& last = shape.from_light->function;
  const Function function = shape.tone_curve != nullptr ? compose(shape.tone_curve->function, last) : last;
  // Tone mapping widens the range, and bends most in the top octaves.
  for (const auto& [segments, whole_octaves] : {std::pair{8, 8}, {16, 8}, {16, 10}, {16, 12}, {16, 16}}) {
    ending.kernel = kernels->encode_light(step, segments);
    ending.operands.fixed_curve = {.segments = segments, .whole_octaves = whole_octaves};
    if (ending.kernel == nullptr ||
        quantizer.output_error(fit_octaves(function, quantizer, ending.operands.fixed_curve)) > tolerance) {
      continue;
    }
    set_light_map(shape, octave_scale(ending.operands.fixed_curve, function.top), ending.operands);
    return ending;
  }
  return std::nullopt;
}

}  // namespace v4l2color::convert
