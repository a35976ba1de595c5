#include "convert/program/color_program.h"

#include <algorithm>
#include <span>

#include "color/curves.h"
#include "color/encoding.h"
#include "convert/program/curve_table.h"
#include "convert/program/fixed_curve.h"
#include "convert/program/fixed_gamut.h"
#include "convert/program/fixed_table.h"
#include "convert/program/plan_shapes.h"

namespace v4l2color::convert {
namespace {

using Instruction = ColorProgram::Instruction;
using Steps = std::span<const Operation>;

/// Three rows of this many floats stay in L1 between instructions.
constexpr int tile_pixels = 768;

/// Of the one code that a conversion through light may be off, rounding takes half, the chroma filter a
/// little, and the program this much.
constexpr double error_codes = 0.46;
/// The part of that which float arithmetic takes from the tables.
constexpr double float_error_codes = 0.06;

/// Less than that is left if the output's chroma is filtered from 16-bit differences.
constexpr double difference_error_codes = 0.03;

constexpr std::array register_lookups = {Lookup::quadratic, Lookup::cubic, Lookup::square_root,
                                         Lookup::eighth_root, Lookup::wide_cubic};

bool is_in_registers(Lookup lookup) { return lookup > Lookup::unclamped && lookup < Lookup::memory; }

/// A curve that is vertical at black would magnify even a float's rounding there. Black's samples have three
/// significant bits, so their products are exact with weights of 21.
void keep_black_exact(op::Affine& map, const color::Vector3& black) {
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      double& weight = map.matrix.rows[row][column];
      if (weight == 0 || black[column] == 0) continue;
      const double unit = std::ldexp(1, std::ilogb(weight) - 20);
      const double rounded = std::round(weight / unit) * unit;
      map.offset[row] += (weight - rounded) * black[column];
      weight = rounded;
    }
  }
}

bool is_ycbcr_decoding(const Operands& operands) {
  const auto& m = operands.matrix;
  const auto negligible = [&](float weight) { return std::abs(weight) < 1e-9F * std::abs(m[0][0]); };
  return m[0][0] == m[1][0] && m[0][0] == m[2][0] && negligible(m[0][1]) && negligible(m[2][2]) &&
         operands.offset[0] == operands.offset[1] && operands.offset[0] == operands.offset[2];
}

/// Infinite, in effect, for a curve that is vertical at black.
double steepest_slope(const Function& function) {
  double steepest = 0;
  for (double x = function.top; x > 1e-12; x /= 2) {
    steepest = std::max(steepest, (function.at(x) - function.at(x * 0.999)) / (x * 0.001));
  }
  return steepest;
}

/// Whether it is a power of luminance, from 0 to 1, as HLG's is.
bool is_ootf(const op::Gain& gain) {
  return gain.of == op::Gain::Of::luminance && gain.function.top == 1 && gain.function.at(0) == 0;
}

/// By how much `steps` may magnify an error.
double amplification(Steps steps) {
  const Overloaded of_step{
      [](const op::Affine& map) { return largest_gain(map); },
      [](const op::Curve& curve) { return steepest_slope(curve.function); },
      [](const op::Gain& gain) {
        if (is_ootf(gain)) return color::hlg_system_gamma * gain.function.at(1);
        return gain.of == op::Gain::Of::maximum ? 2 : HUGE_VAL;
      },
      [](const op::ToHsv&) { return HUGE_VAL; },
      [](const auto&) { return 1.0; },
  };
  double product = 1;
  for (const Operation& step : steps) product *= std::visit(of_step, step);
  return product;
}

std::optional<RegisterTable> fit_for(Lookup lookup, const Function& function, int segments,
                                     double tolerance) {
  if (lookup == Lookup::square_root) return fit_square_root(function, segments, tolerance);
  if (lookup == Lookup::eighth_root) return fit_eighth_root(function, segments, tolerance);
  return fit_in_registers(function, segments, lookup == Lookup::quadratic ? 2 : 3,
                          lookup == Lookup::wide_cubic, tolerance);
}

/// Turns steps into instructions, taking as many at a time as one kernel can do.
class Compiler {
 public:
  Compiler(const ColorPlan& plan, int output_bits)
      : steps_(plan),
        black_(plan.black),
        // Deeper outputs are held to the accuracy of 10 bits, as a share of full scale.
        budget_((error_codes - float_error_codes) * samples_per_code(std::min(output_bits, 10))),
        use_registers_(output_bits <= 8) {}

  /// The instructions stop short of the plan's end if `ending` does the rest.
  std::vector<Instruction> compile(SampleType input, std::optional<FixedEnding>& ending) && {
    std::vector<Instruction> instructions;
    while (!steps_.done()) {
      const std::optional<EncodingShape> shape = encoding_shape(steps_);
      if (shape && use_registers_ && !instructions.empty()) ending = fit_encoding(*shape, budget_ / 2);
      if (ending) break;
      const SampleType in = instructions.empty() ? input : SampleType::float32;
      reads_samples_ = in == SampleType::int16;
      Instruction& instruction = instructions.emplace_back();
      if (take_single(instruction)) continue;
      take_map(instruction, instructions.size() == 1);
      // A curve's R'G'B' is within 0..1 but for its table's error, so the encoding needs no clamp.
      if (steps_.done() && instruction.lookup == Lookup::none && instructions.size() > 1 &&
          is_in_registers(instructions.end()[-2].lookup)) {
        instruction.lookup = Lookup::unclamped;
      }
      instruction.kernel = kernels_.map(in, is_ycbcr_decoding(instruction.operands), instruction.lookup,
                                        steps_.done() ? SampleType::int16 : SampleType::float32);
    }
    return instructions;
  }

 private:
  /// The steps that have a kernel to themselves.
  bool take_single(Instruction& instruction) {
    Operands& operands = instruction.operands;
    if (const auto* gain = steps_.take<op::Gain>()) {
      take_gain(*gain, instruction);
    } else if (const auto* floor = steps_.take<op::Floor>()) {
      instruction.kernel = kernels_.floor;
      operands.weights = to_floats(floor->weights);
      operands.scalar = static_cast<float>(floor->offset);
    } else if (const auto* scale = steps_.take<op::SignedScale>()) {
      instruction.kernel = kernels_.signed_scale;
      operands.weights = to_floats(scale->positive);
      operands.negative_weights = to_floats(scale->negative);
    } else if (const auto* alpha = steps_.take<op::Alpha>()) {
      instruction.kernel = alpha->divide ? kernels_.divide_alpha : kernels_.multiply_alpha;
      operands.scalar = static_cast<float>(alpha->scale);
    } else if (steps_.take<op::FromHsv>() != nullptr) {
      instruction.kernel = kernels_.from_hsv;
    } else if (const auto* hsv = steps_.take<op::ToHsv>()) {
      instruction.kernel = kernels_.to_hsv;
      operands.scalar = static_cast<float>(hsv->wrap);
    }
    return instruction.kernel != nullptr;
  }

  /// The share by which a gain may be off. It scales all components alike, so only a floor magnifies that, by
  /// subtracting from them. No matrix has magnified the curve's error there, which leaves most of its budget.
  [[nodiscard]] double gain_share() const {
    constexpr double unmagnified = 1e-4;  // a hundredth of a code
    StepReader after = steps_;
    after.take<op::Affine>();
    const auto* floor = after.take<op::Floor>();
    if (floor == nullptr) return unmagnified;
    return std::min(unmagnified, budget_ * 3 / 8 / (std::abs(floor->offset) * amplification(after.rest())));
  }

  void take_gain(const op::Gain& gain, Instruction& instruction) const {
    Operands& operands = instruction.operands;
    color::Vector3 weights = color::luma_weights(color::Matrix::bt2020);
    const int segments = kernels_.register_segments.at(static_cast<std::size_t>(Lookup::cubic));
    // The darkest light takes the budget of the curve before it, which is exact there.
    const double tolerance = budget_ / 2 / amplification(steps_.rest());
    const auto table = use_registers_ && is_ootf(gain)
                           ? fit_ootf(gain.function, segments, tolerance, gain_share())
                           : std::nullopt;
    if (table) {
      const SegmentIndex& index = table->index;
      for (double& weight : weights) weight *= double{index.scale} * index.scale;
      instruction.kernel = kernels_.gain(Brightness::root_of_luminance);
      instruction.lookup = Lookup::cubic;
      operands.registers = *table;
      operands.offset.fill(index.bias);
      operands.low.fill(RegisterTable::start);
      operands.high.fill(index.bias + index.scale);
    } else {
      instruction.kernel =
          kernels_.gain(gain.of == op::Gain::Of::maximum ? Brightness::maximum : Brightness::luminance);
      operands.memory = fit_in_memory(gain.function);
      operands.high.fill(static_cast<float>(gain.function.top));
    }
    operands.weights = to_floats(weights);
  }

  /// An affine map, then a clamp or a curve. Each is optional.
  void take_map(Instruction& instruction, bool first) {
    Operands& operands = instruction.operands;
    const auto* taken = steps_.take<op::Affine>();
    op::Affine map = taken != nullptr ? *taken : op::Affine{};

    op::Clamp bounds;
    if (const auto* clamp = steps_.take<op::Clamp>()) {
      bounds = *clamp;
    } else if (const auto* curve = steps_.take<op::Curve>()) {
      bounds.low.fill(curve->mirrored ? -curve->function.top : 0);
      bounds.high.fill(curve->function.top);
      if (!take_composed(*curve, instruction)) fit(*curve, instruction);
    }
    if (is_in_registers(instruction.lookup)) {
      // The map gives the table's own argument, which saves the kernel a step.
      const SegmentIndex& index = operands.registers.index;
      map.matrix = color::Matrix3::diagonal({index.scale, index.scale, index.scale}) * map.matrix;
      for (color::Vector3* vector : {&map.offset, &bounds.low, &bounds.high}) {
        for (double& value : *vector) value = value * index.scale + index.bias;
      }
    } else if (first) {
      keep_black_exact(map, black_);
    }
    std::ranges::transform(map.matrix.rows, operands.matrix.begin(), to_floats);
    operands.offset = to_floats(map.offset);
    operands.low = to_floats(bounds.low);
    operands.high = to_floats(bounds.high);
  }

  /// Joins `first` to a curve straight after it, if one table can follow the result.
  bool take_composed(const op::Curve& first, Instruction& instruction) {
    const StepReader before = steps_;
    const auto* second = steps_.take<op::Curve>();
    if (second != nullptr && !first.mirrored && !second->mirrored) {
      op::Curve both = first;
      both.function = compose(first.function, second->function);
      if (fit(both, instruction, true)) return true;
    }
    steps_ = before;
    return false;
  }

  /// Whether only the last affine map and its clamp are left.
  [[nodiscard]] bool ends_with_quantization() const {
    StepReader after = steps_;
    return after.take<op::Affine>() != nullptr && after.take<op::Clamp>() != nullptr && after.done();
  }

  /// Quantizing R'G'B' scales every component alike, so it can be part of the last curve's table.
  void take_quantization(RegisterTable& table) {
    if (!ends_with_quantization()) return;
    StepReader after = steps_;
    const auto* map = after.take<op::Affine>();
    after.take<op::Clamp>();
    const double scale = map->matrix.rows[0][0];
    const double offset = map->offset[0];
    if (map->matrix.rows != color::Matrix3::diagonal({scale, scale, scale}).rows) return;
    for (auto& power : table.coefficients) {
      for (float& c : power)
        c = static_cast<float>(c * scale + (&power == table.coefficients.data() ? offset : 0));
    }
    steps_ = after;
  }

  bool fit(const op::Curve& curve, Instruction& instruction, bool composed = false) {
    const double tolerance = budget_ / (composed ? 1 : 2) / amplification(steps_.rest());
    Operands& operands = instruction.operands;
    for (const Lookup lookup : register_lookups) {
      const int segments = kernels_.register_segments.at(static_cast<std::size_t>(lookup));
      if (!use_registers_ || curve.mirrored || segments == 0) continue;
      const bool root = lookup == Lookup::square_root || lookup == Lookup::eighth_root;
      if (root && (!reads_samples_ || ends_with_quantization())) continue;
      if (const auto table = fit_for(lookup, curve.function, segments, tolerance)) {
        instruction.lookup = lookup;
        operands.registers = *table;
        take_quantization(operands.registers);
        return true;
      }
    }
    instruction.lookup = curve.mirrored ? Lookup::mirrored_memory : Lookup::memory;
    operands.memory = fit_in_memory(curve.function);
    return !composed || fits(operands.memory, curve.function, tolerance);
  }

  const ColorKernels& kernels_ = color_kernels();
  StepReader steps_;
  color::Vector3 black_;
  double budget_;  ///< in samples
  bool use_registers_;
  bool reads_samples_ = false;  ///< the instruction that is being made
};

}  // namespace

ColorProgram::ColorProgram(const ColorPlan& plan, SampleType input, int output_bits, bool may_leave_encoding)
    : input_(input) {
  std::optional<FixedEnding> ending;
  if (input == SampleType::int16 && output_bits <= 8) {
    const double tolerance = (error_codes - difference_error_codes) * samples_per_code(output_bits);
    if (const auto shape = curve_change_shape(plan)) ending = fit_curve_change(*shape, tolerance);
    if (const auto shape = gamut_change_shape(plan)) ending = fit_gamut_change(*shape, tolerance);
  }
  if (!ending) instructions_ = Compiler(plan, output_bits).compile(input, ending);
  float_results_ = instructions_.size() - (ending ? 0 : 1);
  if (!ending) return;

  instructions_.push_back({.kernel = ending->kernel, .operands = ending->operands});
  if (may_leave_encoding) {
    encoding_ = ending->encoding;
  } else if (ending->encoding) {
    instructions_.push_back({.kernel = fixed_color_kernels()->matrix,
                             .operands = {.fixed_map = to_fixed(*ending->encoding).value()}});
  }
}

void ColorProgram::run(const Tile& row) const noexcept {
  if (instructions_.size() == 1) return instructions_[0].kernel(instructions_[0].operands, row);
  alignas(64) std::array<std::array<float, tile_pixels>, 3> scratch;
  const std::ptrdiff_t input_bytes = input_ == SampleType::int16 ? sizeof(std::int16_t) : sizeof(float);
  for (int x = 0; x < row.pixels; x += tile_pixels) {
    Tile tile{.alpha = row.alpha != nullptr ? row.alpha + x : nullptr,
              .pixels = std::min(tile_pixels, row.pixels - x)};
    for (int c = 0; c < 3; ++c) tile.in[c] = static_cast<const std::byte*>(row.in[c]) + x * input_bytes;
    std::array<void*, 3> results = {};
    for (int c = 0; c < 3; ++c) results[c] = static_cast<std::int16_t*>(row.out[c]) + x;
    tile.ahead = row.ahead;
    for (PrefetchedRow& ahead : tile.ahead)
      ahead.start += x / PrefetchedRow::block_pixels * ahead.block_bytes;
    for (std::size_t i = 0; i < instructions_.size(); ++i) {
      tile.out = i < float_results_ ? std::array<void*, 3>{&scratch[0], &scratch[1], &scratch[2]} : results;
      instructions_[i].kernel(instructions_[i].operands, tile);
      std::ranges::copy(tile.out, tile.in.begin());
    }
  }
}

std::string ColorProgram::describe() const {
  constexpr std::array names = {"",           "",      "quadratic",     "cubic", "square root", "eighth root",
                                "wide cubic", "table", "mirrored table"};
  std::string text;
  const auto add = [&](const std::string& name) { text += (text.empty() ? "" : ", ") + name; };
  for (const Instruction& instruction : instructions_) {
    const int segments = instruction.operands.fixed_curve.segments;
    if (instruction.operands.fixed_light.curve.segments > 0) add("16-bit light");
    if (segments > 0) add(std::to_string(segments) + " 16-bit segments");
    if (instruction.lookup > Lookup::unclamped) add(names.at(static_cast<std::size_t>(instruction.lookup)));
    if (instruction.lookup == Lookup::none && !instruction.operands.memory.coefficients.empty())
      add("gain table");
  }
  return "colour(" + text + ")";
}

}  // namespace v4l2color::convert
