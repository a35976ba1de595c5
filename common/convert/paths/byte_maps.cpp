// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/paths/byte_maps.h"

#include <algorithm>

namespace v4l2color::convert {
namespace {

std::int16_t fixed(double value, int fraction_bits) {
  return static_cast<std::int16_t>(std::lround(std::ldexp(value, fraction_bits)));
}

/// What a map gives, in codes, where every input is 128.
double midpoint(const ComponentMap& exact) { return exact.bias / 256 + 128; }

ByteRange range_of(const ComponentMap& exact) {
  return {static_cast<std::uint8_t>(exact.low / 256 + 128),
          static_cast<std::uint8_t>(exact.high / 256 + 128)};
}

/// Writes two weights as small integers times one factor, as closely as `RgbWeights` allows. Returns the
/// error that is left, in codes.
double factor_weights(std::array<double, 2> weights, int pair, RgbWeights& factors) {
  constexpr int fraction_bits = 16 + result_bits;
  const double sum = std::abs(weights[0]) + std::abs(weights[1]);
  double least = 255 * sum;
  // The magnitudes of the two small factors add up to `total`, or by rounding to one more.
  for (int total = 126; total > 0 && least > 0; --total) {
    const double large = std::round(std::ldexp(sum / total, fraction_bits));
    if (large > 32767) break;
    const double unit = std::ldexp(large, -fraction_bits);
    const std::array small = {std::round(weights[0] / unit), std::round(weights[1] / unit)};
    const std::array errors = {small[0] * unit - weights[0], small[1] * unit - weights[1]};
    const double error =
        255 * std::max({std::abs(errors[0]), std::abs(errors[1]), std::abs(errors[0] + errors[1])});
    if (error >= least) continue;
    least = error;
    factors.large.at(pair) = static_cast<std::int16_t>(large);
    for (int i = 0; i < 2; ++i) factors.small.at(2 * pair + i) = static_cast<int>(small.at(i));
  }
  return least;
}

/// Writes three weights as whole numbers times one factor. `lowest` is the smallest result that colours give.
/// Returns the error that is left, in codes.
double scale_weights(const std::array<double, 3>& weights, double lowest, RgbWeights::Scaled& factors) {
  const double sum = std::abs(weights[0]) + std::abs(weights[1]) + std::abs(weights[2]);
  double least = HUGE_VAL;
  // The weights add up to `total`. Fewer would need a stretch of 1 or more.
  for (int total = 256; 256 * sum / total < 1.99; --total) {
    const double unit = sum / total;
    const double start = std::round((lowest + 0.5 - 128) / unit);
    std::array<int, 3> whole = {};
    std::array<double, 2> errors = {};  // above and below
    for (int c = 0; c < 3; ++c) {
      whole.at(c) = static_cast<int>(std::lround(weights.at(c) / unit));
      const double error = std::abs(whole.at(c)) * unit - std::abs(weights.at(c));
      errors.at(error > 0 ? 0 : 1) += 255 * std::abs(error);
    }
    const bool fits = start >= -32768 && start + 255 * total <= 32767 && std::ranges::max(whole) < 256;
    if (!fits || std::ranges::max(errors) >= least) continue;
    least = std::ranges::max(errors);
    factors = {whole, static_cast<std::int16_t>(start), fixed(256 * unit - 1, 15)};
  }
  return least;
}

}  // namespace

LumaMap luma_map(const Plan& plan, int c, PairOrder order) {
  const ComponentMap exact = plan.component_map(c);
  const double gain = exact.weights.at(c);
  // The half that rounds, and half a unit for the bits that the kernel drops from its product.
  const double rounding = 0.5 + std::ldexp(0.5, -result_bits);
  return {.position = position(plan.in(), c),
          .gain = static_cast<std::uint16_t>(fixed(gain, 14)),
          .bias = fixed(midpoint(exact) - 128 * gain + rounding, result_bits),
          .chroma = {fixed(exact.weights.at(order[0]), 14), fixed(exact.weights.at(order[1]), 14)},
          .range = range_of(exact)};
}

PairMap pair_map(const Plan& plan, PairOrder inputs, PairOrder outputs, int fraction_bits) {
  PairMap map;
  for (int i = 0; i < 2; ++i) {
    const ComponentMap exact = plan.component_map(outputs.at(i));
    map.identity = exact.copies;
    map.straight.at(i) = fixed(exact.weights.at(inputs.at(i)), fraction_bits);
    map.crossed.at(i) = fixed(exact.weights.at(inputs.at(1 - i)), fraction_bits);
    map.range = range_of(exact);
  }
  return map;
}

CentredWeights centred_weights(const Plan& plan) {
  const ComponentMap exact = plan.component_map(0);
  // Centred codes have 8 fraction bits, so the weights also take away those that the result lacks.
  const auto weight = [&](int c) { return fixed(exact.weights.at(c), 15 - 8 + pair_bits); };
  return {{weight(0), weight(1), weight(2)}, fixed(midpoint(exact) + 0.5, pair_bits)};
}

Rgb16Map rgb16_map(const Plan& plan) {
  Rgb16Map map{.fill = static_cast<std::int16_t>(plan.out().planes[0].fill)};
  for (int c = 0; c < 3; ++c) {
    const pixel::Component& to = plan.out().components.at(c);
    map.positions.at(c) = position(plan.in(), c);
    map.gains.at(c) = fixed(plan.component_map(c).weights.at(c) * 256 / code_step(to.bits), 15);
    map.places.at(c) = static_cast<std::int16_t>(1 << to.offsets[0]);
  }
  return map;
}

std::optional<RgbMap> rgb_map(const Plan& plan, PairOrder order) {
  const ComponentMap green = plan.component_map(1);
  if (range_of(green).low != 0) return std::nullopt;
  const double gain = green.weights[0];
  RgbMap map{.position = position(plan.in(), 0),
             .black = static_cast<int>(std::lround(128 - midpoint(green) / gain))};

  // `gain / unit` must round well to 15 bits: 64 is exact for full range, and 65 nearly so for 255 / 219.
  const auto error = [&](int unit) {
    return std::abs(std::ldexp(fixed(gain / unit, 15), -15) * unit - gain);
  };
  map.unit = error(64) <= error(65) ? 64 : 65;
  map.gain = fixed(gain / map.unit, 15);
  for (int i = 0; i < 2; ++i) {
    // Cb is component 1 and drives blue, component 2; Cr is 2 and drives red, 0.
    const ComponentMap outer = plan.component_map(order.at(i) == 1 ? 2 : 0);
    map.outer.at(i) = fixed(outer.weights.at(order.at(i)) / gain * map.unit, 8);
    map.green.at(i) = fixed(green.weights.at(order.at(i)) / gain * map.unit, 8);
  }
  map.filler = filler_byte(plan);
  return map;
}

std::optional<RgbWeights> rgb_weights(const Plan& plan, int c) {
  const ComponentMap exact = plan.component_map(c);
  double offset = midpoint(exact);
  double lowest = 0;
  double highest = 0;
  for (int from = 0; from < 3; ++from) {
    const double weight = exact.weights.at(from);
    offset -= 128 * weight;
    (weight < 0 ? lowest : highest) += 255 * weight;
  }
  const ByteRange range = range_of(exact);
  if (offset + lowest < range.low - 0.01 || offset + highest > range.high + 0.01) return std::nullopt;

  const PairOrder colours = outer_colours(plan.in());
  RgbWeights factors{.storage = storage_of(plan.in()),
                     .offset = static_cast<std::uint8_t>(std::lround(offset))};
  const double scaled_error =
      scale_weights({exact.weights.at(colours[0]), exact.weights[1], exact.weights.at(colours[1])},
                    offset + lowest, factors.scaled);
  // Green's weight is divided between the two products. The second makes up for the first's rounding.
  const double green = exact.weights[1];
  double error = std::abs(offset - factors.offset);
  factor_weights({exact.weights.at(colours[0]), green / 2}, 0, factors);
  const double unit = std::ldexp(factors.large[0], -16 - result_bits);
  error += 255 * std::abs(factors.small[0] * unit - exact.weights.at(colours[0]));
  error += factor_weights({exact.weights.at(colours[1]), green - factors.small[1] * unit}, 1, factors);
  constexpr double most = 0.08;  // of the 0.1 codes allowed; the kernel's truncation takes the rest
  return std::max(error, scaled_error) <= most ? std::optional(factors) : std::nullopt;
}

}  // namespace v4l2color::convert
