#include "convert/plan/fixed_curve.h"

#include <algorithm>
#include <numbers>

#include "convert/plan/curve_table.h"

namespace v4l2color::convert {
namespace {

/// Of a `FixedMap`, in units of its result: a half for each of three products, as much for each weight's own
/// rounding, and a half for the offset.
constexpr double fixed_map_error = 3.5;
/// Of a `FixedCurve`, in samples: a half for each of its two products.
constexpr double fixed_curve_error = 1;
/// Of the gain of tone mapping, as a share of it. That is a twentieth of a code at white.
constexpr double tone_gain_error = 4e-4;

/// R'G'B' without tone mapping is what people measure colours in, so its table is held to a tenth of a code.
constexpr double measuring_error = 0.1 * samples_per_code(8);

constexpr int argument_span = 65536;

step::Affine times(step::Affine map, double factor) {
  map.matrix = color::Matrix3::diagonal({factor, factor, factor}) * map.matrix;
  for (double& offset : map.offset) offset *= factor;
  return map;
}

/// How a curve's values, 0..1, become samples, and those the output's.
struct Quantizer {
  /// Where `encode` treats the components alike, the table gives the output. Otherwise it gives full-range
  /// 8-bit samples, which leaves every weight of the encoding below 1.
  explicit Quantizer(const step::Affine& encode) : scale(encode.matrix.rows[0][0]), offset(encode.offset[0]) {
    if (encode.matrix.rows == color::Matrix3::diagonal({scale, scale, scale}).rows) return;
    scale = 255 * samples_per_code(8);
    offset = sample_of_code(0, 8);
    encoding = times(encode, 1 / scale);
    const color::Vector3 at_black = encoding->matrix * color::Vector3{offset, offset, offset};
    for (int c = 0; c < 3; ++c) encoding->offset[c] = encode.offset[c] - at_black[c];
  }

  /// In output samples, from an error in the table's.
  [[nodiscard]] double output_error(double error) const {
    if (!encoding) return error;
    return to_fixed(*encoding) ? error * largest_gain(*encoding) + fixed_map_error : HUGE_VAL;
  }

  double scale;
  double offset;
  std::optional<step::Affine> encoding;
};

/// Fits a segment to `exact`, a function of -1..1, and returns the most that its samples may be off if the
/// argument is off by `slip`.
double fit_segment(const std::function<double(double)>& exact, double slip, int segment, FixedCurve& curve) {
  // The first terms of the Chebyshev series are close to the best polynomial, even across a knee.
  constexpr int nodes = 12;
  std::array<double, 3> series = {};
  for (int i = 0; i < nodes; ++i) {
    const double t = std::cos(std::numbers::pi * (i + 0.5) / nodes);
    const double share = exact(t) / nodes;
    series = {series[0] + share, series[1] + 2 * share * t, series[2] + 2 * share * (2 * t * t - 1)};
  }
  std::array c = {series[0] - series[2], series[1], 2 * series[2]};
  for (int power = 0; power < 3; ++power) {
    c[power] = std::clamp(std::round(c[power]), -32768.0, 32767.0);
    curve.coefficients.at(power).at(segment) = static_cast<std::int16_t>(c[power]);
  }
  if (std::abs(c[1]) + std::abs(c[2]) > 32767) return HUGE_VAL;

  constexpr int probes = 32;
  double largest = 0;
  for (int i = -probes / 2; i <= probes / 2; ++i) {
    const double t = 2.0 * i / probes;
    const double from_slip = slip * std::abs(c[1] + 2 * c[2] * t);
    largest = std::max(largest, std::abs((c[2] * t + c[1]) * t + c[0] - exact(t)) + from_slip);
  }
  return largest + fixed_curve_error;
}

/// Fills in the kernel's operands for one `Stretch`, and returns the error in the table's samples.
double fit_stretched(const CurveChangeShape& shape, const Quantizer& quantizer, int steepness,
                     Operands& operands) {
  // The shadows have six of the eight segments, where the argument rises `steepness` times as fast as the
  // signal.
  constexpr int segments = 8;
  constexpr int shadow_segments = 6;
  constexpr double length = double{argument_span} / segments;
  const int limit = static_cast<int>(shadow_segments * length) / steepness;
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
      const double argument = (segment + (t + 1) / 2) * length;
      const double signal = std::max(argument / steepness, argument - lift) / white;
      return quantizer.offset + quantizer.scale * both.at(std::min(signal, both.top));
    };
    const double slip = fixed_map_error * (segment < shadow_segments ? steepness : 1) / (length / 2);
    largest = std::max(largest, fit_segment(exact, slip, segment, operands.fixed_curve));
  }
  return largest;
}

/// Light from 0 to `top` is stretched to run from 1 to the end of the curve's last octave.
double octave_scale(const FixedCurve& curve, double top) {
  return ((1 << (curve.segments + curve.whole_octaves) / 2) - 1) / top;
}

/// Returns the error in the table's samples.
double fit_octaves(const Function& function, const Quantizer& quantizer, FixedCurve& curve) {
  // The kernel drops the bits of a float that are worth less than one step of its argument, or two.
  const double slip = 4.0 * curve.segments / argument_span;
  double largest = 0;
  for (int segment = 0; segment < curve.segments; ++segment) {
    const auto exact = [&](double t) {
      const double along = segment + (t + 1) / 2;
      const double octaves = std::min(along, (along + curve.whole_octaves) / 2);
      // Within an octave, a float's bits rise in a straight line.
      const double stretched = std::ldexp(1 + octaves - std::floor(octaves), static_cast<int>(octaves));
      const double light = (stretched - 1) / octave_scale(curve, function.top);
      return quantizer.offset + quantizer.scale * function.at(std::min(light, function.top));
    };
    largest = std::max(largest, fit_segment(exact, slip, segment, curve));
  }
  return largest;
}

/// For a gain that is 1 up to some brightness, and that holds everything from its knee on at one level. Its
/// reciprocal is then nearly straight in between, and in proportion to the brightness beyond.
bool fit_tone_gain(const step::Gain& step, Operands& operands) {
  const Function& gain = step.function;
  const double peak = gain.knee;
  if (step.of != step::Gain::Of::maximum || peak <= 0) return false;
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

std::optional<FixedMap> to_fixed(const step::Affine& map) {
  FixedMap result;
  bool fits = true;
  const auto narrow = [&](double value) {
    fits = fits && std::abs(value) <= 32767;
    return static_cast<std::int16_t>(std::lround(value));
  };
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column)
      result.matrix[row][column] = narrow(map.matrix.rows[row][column] * 32768);
    result.offset[row] = narrow(map.offset[row]);
  }
  return fits ? std::optional(result) : std::nullopt;
}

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
    const FixedMap& m = operands.fixed_map;
    const bool ycbcr = m.matrix[0][0] == m.matrix[1][0] && m.matrix[0][0] == m.matrix[2][0] &&
                       m.matrix[0][1] == 0 && m.matrix[2][2] == 0 && m.offset[0] == m.offset[1] &&
                       m.offset[0] == m.offset[2];
    best = FixedEnding{kernels->change_curve(ycbcr), operands, quantizer.encoding};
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
