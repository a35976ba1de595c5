// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/program/color_program.h"

#include <algorithm>
#include <span>

#include "convert/program/fixed_ending.h"
#include "convert/program/float_curves.h"

namespace v4l2color::convert {
namespace {

/// Three rows of this many floats stay in L1 between kernels.
constexpr int tile_pixels = 768;

// A conversion through light may be one code off, of which rounding takes half and the chroma filter a
// little.
/// What that leaves to a kernel that does all of a plan in 16 bits.
constexpr double whole_plan_error_codes = 0.43;
/// Otherwise float arithmetic takes a little too, and the first curve and the last get this much each.
constexpr double curve_error_codes = 0.2;

/// A curve that is vertical at black would magnify even a float's rounding there. Black's codes have three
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

/// Infinite, in effect, for a curve that is vertical at black.
double steepest_slope(const Function& function) {
  double steepest = 0;
  for (double x = function.top; x > 1e-12; x /= 2) {
    steepest = std::max(steepest, (function.at(x) - function.at(x * 0.999)) / (x * 0.001));
  }
  return steepest;
}

/// By how much `operations` may magnify an error.
double amplification(std::span<const Operation> operations) {
  const Overloaded of_operation{
      [](const op::Affine& map) { return largest_gain(map); },
      [](const op::Curve& curve) { return steepest_slope(curve.function); },
      [](const op::Gain& gain) {
        return steepest_slope({[&](double x) { return x * gain.function.at(x); }, gain.function.top});
      },
      [](const op::ToHsv&) { return HUGE_VAL; },
      [](const auto&) { return 1.0; },
  };
  double product = 1;
  for (const Operation& operation : operations) product *= std::visit(of_operation, operation);
  return product;
}

bool is_unmirrored(const op::Curve* curve) { return curve != nullptr && !curve->mirrored; }

}  // namespace

/// Takes operations from the front of a plan.
struct OperationReader {
  /// The next operation if it is a `T`, or else null.
  template <class T>
  const T* take() {
    const T* operation = rest.empty() ? nullptr : std::get_if<T>(&rest.front());
    if (operation != nullptr) rest = rest.subspan(1);
    return operation;
  }

  /// Whether only the map and the clamp that end every plan are left.
  [[nodiscard]] bool at_last_map() const { return rest.size() == 2; }

  std::span<const Operation> rest;
};

/// Takes as many operations at a time as one kernel can do. Output of up to 8 bits gets the polynomials and
/// 16-bit curves whose errors fit; all else gets tables.
class ColorProgram::Compiler {
 public:
  Compiler(ColorProgram& program, const ColorPlan& plan, int output_bits)
      : program_(program),
        plan_(plan),
        operations_{plan.operations},
        quantizer_(plan.last_map()),
        approximates_(output_bits <= 8),
        code_(code_step(output_bits)) {}

  void compile() {
    if (approximates_ && input() == SampleType::int16 && take_whole_plan()) return;
    take_map();
    while (!operations_.rest.empty() && !(approximates_ && take_ending())) {
      if (const auto* gain = operations_.take<op::Gain>()) {
        add_gain(*gain);
      } else if (!take_alone<op::Floor, op::SignedScale, op::Alpha, op::FromHsv, op::ToHsv>()) {
        take_map();
      }
    }
  }

 private:
  [[nodiscard]] SampleType input() const {
    return program_.steps_.empty() ? program_.input_ : program_.steps_.back().out;
  }

  /// The error that the operation which was taken last may make.
  [[nodiscard]] double tolerance() const {
    return curve_error_codes * code_ / amplification(operations_.rest);
  }

  void note(const std::string& form) { program_.forms_ += (program_.forms_.empty() ? "" : ", ") + form; }

  void add(const FloatOperands& operands, SampleType out = SampleType::float32) {
    program_.steps_.push_back({float_kernel(operands), out});
  }

  /// Ends the program with a 16-bit kernel, if there are operands and the CPU has it.
  bool add_ending(const std::optional<FixedOperands>& operands, const std::string& form) {
    ColorKernel kernel = operands ? fixed_kernel(*operands) : nullptr;
    if (!kernel) return false;
    program_.steps_.push_back({std::move(kernel), SampleType::int16});
    program_.encoding_ = quantizer_.encoding;
    note(form);
    return true;
  }

  bool take_whole_plan() {
    OperationReader reader = operations_;
    const ThroughLight all = {reader.take<op::Affine>(), reader.take<op::Curve>(), reader.take<op::Affine>(),
                              reader.take<op::Curve>()};
    if (!is_unmirrored(all.to_light) || !is_unmirrored(all.from_light) || !reader.at_last_map()) return false;
    const double allowed = whole_plan_error_codes * code_;
    return all.gamut == nullptr ? add_ending(fit_curve_change(all, quantizer_, allowed), "16-bit curve")
                                : add_ending(fit_gamut_change(all, quantizer_, allowed), "16-bit light");
  }

  bool take_ending() {
    OperationReader reader = operations_;
    FromLight end = {reader.take<op::Affine>(), reader.take<op::Gain>(), reader.take<op::Curve>(),
                     reader.take<op::Curve>()};
    if (end.from_light == nullptr) std::swap(end.tone_curve, end.from_light);
    const bool suits = is_unmirrored(end.from_light) && reader.at_last_map() &&
                       (end.tone_curve == nullptr || !end.tone_curve->mirrored) &&
                       (end.tone_gain == nullptr || end.tone_gain->of == op::Gain::Of::maximum);
    const auto operands = suits ? fit_encoding(end, quantizer_, curve_error_codes * code_) : std::nullopt;
    return operands && add_ending(operands, std::to_string(operands->curve.segments) + " 16-bit segments");
  }

  /// Takes the next operation if it is one of these, whose kernels need no other operands.
  template <class... Ops>
  bool take_alone() {
    const auto add_if_taken = [&](const auto* operation) {
      if (operation != nullptr) add(*operation);
      return operation != nullptr;
    };
    return (add_if_taken(operations_.take<Ops>()) || ...);
  }

  void add_gain(const op::Gain& gain) {
    // A floor subtracts from the light, which would magnify a relative error.
    const bool floor_follows = std::ranges::any_of(
        operations_.rest, [](const Operation& later) { return std::holds_alternative<op::Floor>(later); });
    const bool tries = approximates_ && gain.of == op::Gain::Of::luminance && !floor_follows;
    const auto polynomial = tries ? fit_luminance_gain(gain.function, tolerance()) : std::nullopt;
    polynomial ? add(*polynomial) : add(kernel::TableGain{gain.of, fit_table(gain.function)});
    note(polynomial ? "gain polynomial" : "gain table");
  }

  /// An affine map, and then a curve or a clamp. Each is optional.
  void take_map() {
    const auto* taken = operations_.take<op::Affine>();
    op::Affine map = taken != nullptr ? *taken : op::Affine{};
    if (program_.steps_.empty()) keep_black_exact(map, plan_.black);
    if (const auto* curve = operations_.take<op::Curve>()) return add_curve(map, *curve);
    const auto* clamp = operations_.take<op::Clamp>();
    const SampleType out = operations_.rest.empty() ? SampleType::int16 : SampleType::float32;
    add(kernel::MapAndClamp{input(), out, map, clamp != nullptr ? *clamp : op::Clamp{}}, out);
  }

  void add_curve(const op::Affine& map, const op::Curve& curve) {
    const bool tries = approximates_ && program_.steps_.empty() && !curve.mirrored;
    if (auto operands = tries ? fit_to_light(curve.function, tolerance()) : std::nullopt) {
      operands->in = input();
      operands->map = map;
      add(*operands);
      return note("polynomial of degree " + std::to_string(operands->polynomial.degree));
    }
    add(kernel::MapAndTable{input(), map, fit_table(curve.function), curve.mirrored});
    note("table");
  }

  ColorProgram& program_;
  const ColorPlan& plan_;
  OperationReader operations_;
  Quantizer quantizer_;
  bool approximates_;
  double code_;  ///< one code of the output, in centred codes
};

ColorProgram::ColorProgram(const ColorPlan& plan, SampleType input, int output_bits, bool may_leave_encoding)
    : input_(input) {
  Compiler(*this, plan, output_bits).compile();
  if (!encoding_ || may_leave_encoding) return;
  constexpr SampleType codes = SampleType::int16;
  steps_.push_back({float_kernel(kernel::MapAndClamp{codes, codes, *encoding_, plan.last_clamp()}), codes});
  encoding_.reset();
}

void ColorProgram::run(const Tile& row) const noexcept {
  if (steps_.size() == 1) return steps_[0].kernel(row);
  alignas(64) std::array<std::array<float, tile_pixels>, 3> scratch;
  const std::array<void*, 3> floats = {&scratch[0], &scratch[1], &scratch[2]};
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
    for (const Step& step : steps_) {
      tile.out = step.out == SampleType::float32 ? floats : results;
      step.kernel(tile);
      std::ranges::copy(tile.out, tile.in.begin());
    }
  }
}

}  // namespace v4l2color::convert
