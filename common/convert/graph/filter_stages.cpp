// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/stages.h"

namespace v4l2color::convert {
namespace {

std::int16_t to_int16(double value) {
  return static_cast<std::int16_t>(std::lround(std::clamp(value, -32768.0, 32767.0)));
}

/// The fewest bits by which a sum must be scaled down for its weights and partial sums to fit 16 bits.
int headroom_of(const ComponentMap& map) {
  return std::max(0, std::ilogb(std::max(map.largest_gain, std::abs(map.bias) / 32768) * 1.0001) + 1);
}

Mix mix_of(const std::vector<double>& weights, double bias = 0, double low = -HUGE_VAL,
           double high = HUGE_VAL, int headroom = 0) {
  const auto scaled = [&](double value) { return std::ldexp(value, -headroom); };
  Mix mix = {{{}, static_cast<float>(bias), static_cast<float>(low), static_cast<float>(high)},
             {{}, to_int16(scaled(bias)), to_int16(scaled(low)), to_int16(std::floor(scaled(high)))},
             headroom};
  for (const double weight : weights) {
    mix.exact.weights.push_back(static_cast<float>(weight));
    mix.fixed.weights.push_back(to_int16(scaled(weight) * 32768));
  }
  return mix;
}

/// Whether the 16-bit kernels hold its results without clipping, and the weights of chroma exactly.
bool suits_16_bits(const Filter& filter) {
  return filter.taps() <= 4 && !filter.overshoots() && (filter.resizes || filter.fraction_bits() <= 15);
}

MixKernel filter_kernel(bool may_take_16_bits, Rate rate, const Mix* mixes, StageOutput input,
                        SampleType out) {
  const SampleType in = input.stage->type();
  if (may_take_16_bits && in == SampleType::int16 && out == SampleType::int16)
    return mixing_kernels().filter(rate, mixes);
  return mixing_kernels().in_float(rate, in, out);
}

/// A row of a sum, moved sideways by some samples.
struct Term {
  StageOutput samples;
  int shift = 0;
};

StageOutput add_sum(Graph& graph, MixKernel kernel, const std::vector<Mix>& mixes,
                    const std::vector<Term>& terms, int width, SampleType type) {
  std::vector<const void*> rows(terms.size());
  return graph.add_stage(width, type, 1, [=](const Pass& pass, int y, const Stage::OutputRows& out) mutable {
    for (auto row = rows.begin(); const auto& [samples, shift] : terms)
      *row++ = samples.bytes(pass, y) + shift * samples.stage->sample_bytes();
    kernel(mixes.data(), rows.data(), out[0], width);
  });
}

/// Takes the samples of `inputs` as they are: all of them, every other one, or those of two in turn.
StageOutput add_moves(Graph& graph, Rate rate, const std::vector<Term>& inputs, int width, SampleType type) {
  const std::vector mixes(inputs.size(), mix_of({1}));
  return add_sum(graph, filter_kernel(true, rate, mixes.data(), inputs[0].samples, type), mixes, inputs,
                 width, type);
}

StageOutput as_type(Graph& graph, StageOutput input, SampleType type) {
  return input.stage->type() == type ? input
                                     : add_moves(graph, Rate::same, {{input}}, input.stage->width(), type);
}

/// Applies one phase of a filter, or two in turn. Each tap is the whole row, moved sideways.
StageOutput add_phases(Graph& graph, StageOutput input, const Filter& filter,
                       std::initializer_list<int> phases, int width, SampleType type) {
  input.stage->repeat_edges();
  std::vector<Mix> mixes;
  std::vector<Term> terms;
  for (const int phase : phases) {
    const auto& [first, weights] = filter.phases.at(phase);
    mixes.push_back(mix_of(weights));
    for (int i = 0; i < std::ssize(weights); ++i) terms.push_back({input, first + i});
  }
  const Rate rate = phases.size() == 2 ? Rate::twice : filter.step == 1 ? Rate::same : Rate::half;
  return add_sum(graph, filter_kernel(suits_16_bits(filter), rate, mixes.data(), input, type), mixes, terms,
                 width, type);
}

/// Ratios of 1, 2 and 4 are those of chroma, and are several times faster than the others.
StageOutput add_horizontal(Graph& graph, StageOutput input, const Filter& filter, SampleType type) {
  if (filter.is_identity()) return input;
  const int width = filter.outputs;
  const int phases = static_cast<int>(filter.phases.size());
  const int ratio = filter.step * phases;
  if (filter.resizes || (ratio > 2 && ratio != 4) || filter.taps() > Stage::edge)
    return add_column_filter(graph, as_type(graph, input, SampleType::float32), filter);
  if (filter.step == 4)
    return add_moves(graph, Rate::half, {{add_phases(graph, input, filter, {0}, 2 * width, type)}}, width,
                     type);
  if (phases == 1) return add_phases(graph, input, filter, {0}, width, type);
  if (phases == 2) return add_phases(graph, input, filter, {0, 1}, width, type);
  const StageOutput even = add_phases(graph, input, filter, {0, 2}, (width + 1) / 2, type);
  const StageOutput odd = add_phases(graph, input, filter, {1, 3}, (width + 1) / 2, type);
  return add_moves(graph, Rate::twice, {{even}, {odd}}, width, type);
}

}  // namespace

StageOutput add_vertical(Graph& graph, StageOutput input, const Resampling& resampling, SampleType type) {
  struct Phase {
    Mix mix;
    MixKernel kernel;
  };
  std::vector<std::vector<Phase>> phases;  // by field
  for (const Filter& filter : resampling.vertical) {
    phases.emplace_back();
    const bool suits = suits_16_bits(filter);
    for (const Filter::Phase& phase : filter.phases) {
      const Mix mix = mix_of(phase.weights);
      phases.back().push_back({mix, filter_kernel(suits, Rate::same, &mix, input, type)});
    }
  }
  input.stage->keep(std::min(resampling.vertical_taps(), resampling.vertical[0].inputs));
  std::vector<const void*> rows(resampling.vertical_taps());
  const int width = input.stage->width();
  return graph.add_stage(width, type, 1, [=](const Pass& pass, int y, const Stage::OutputRows& out) mutable {
    const Filter& filter = resampling.vertical[pass.field];
    const auto& [mix, kernel] = phases[pass.field][filter.phase(y)];
    const int start = filter.start(y);
    for (int i = 0; i < std::ssize(mix.exact.weights); ++i)
      rows[i] = input.bytes(pass, filter.clamp(start + i));
    kernel(&mix, rows.data(), out[0], width);
  });
}

StageOutput add_alpha_weights(Graph& graph, StageOutput alpha) {
  // Where all is transparent, the colours then count alike.
  constexpr double least = 1.0 / 256;
  return add_sum(graph, mixing_kernels().in_float(Rate::same, SampleType::int16, SampleType::float32),
                 {mix_of({1}, 32768, least)}, {{alpha}}, alpha.stage->width(), SampleType::float32);
}

StageOutput add_interleave(Graph& graph, StageOutput even, StageOutput odd) {
  return add_moves(graph, Rate::twice, {{even}, {odd}}, 2 * even.stage->width(), SampleType::int16);
}

double fixed_point_error(const Resampling& resampling, int bits) {
  int vertical_bits = 0;
  for (const Filter& filter : resampling.vertical) {
    if (filter.overshoots()) return HUGE_VAL;
    vertical_bits = std::max(vertical_bits, filter.fraction_bits());
  }
  if (resampling.horizontal.overshoots()) return HUGE_VAL;
  if (bits + resampling.horizontal.fraction_bits() + vertical_bits <= 16) return 0;
  return (resampling.horizontal.taps() + resampling.vertical_taps()) / 2.0;
}

StageOutput add_resampling(Graph& graph, StageOutput input, const Resampling& resampling, SampleType type) {
  // Chroma's vertical filter runs where rows are shortest. In scaling the horizontal one costs more, and runs
  // where rows are fewest, unless that would keep many long ones.
  const bool narrows = resampling.horizontal.outputs < resampling.horizontal.inputs;
  const bool columns_first = !resampling.resizes() ? narrows
                                                   : resampling.vertical[0].adds_samples() ||
                                                         (narrows && resampling.vertical_taps() > 16);
  if (columns_first) input = add_horizontal(graph, input, resampling.horizontal, type);
  if (!resampling.keeps_rows()) input = add_vertical(graph, input, resampling, type);
  if (!columns_first) input = add_horizontal(graph, input, resampling.horizontal, type);
  return as_type(graph, input, type);
}

double fixed_point_error(const ComponentMap& map) {
  // Half a unit for each of three products, as much for each weight's own rounding, and one for the bias or a
  // bound.
  return std::ldexp(4, headroom_of(map));
}

Mix mix_of_colours(const ComponentMap& map) {
  return mix_of({map.weights[0], map.weights[1], map.weights[2]}, map.bias, map.low, map.high,
                headroom_of(map));
}

StageOutput add_affine(Graph& graph, const ComponentMap& map, const Components& inputs, int width,
                       bool in_float) {
  std::vector<double> weights;
  std::vector<Term> terms;
  for (int c = 0; c < pixel::max_components; ++c) {
    if (map.weights.at(c) == 0) continue;
    weights.push_back(map.weights.at(c));
    terms.push_back({inputs.at(c)});
  }
  const Mix mix = mix_of(weights, map.bias, map.low, map.high, headroom_of(map));
  const SampleType type = terms.empty() ? SampleType::float32 : terms[0].samples.stage->type();
  const MixKernel kernel = in_float || type == SampleType::float32
                               ? mixing_kernels().in_float(Rate::same, type, SampleType::int16)
                               : mixing_kernels().affine(mix);
  return add_sum(graph, kernel, {mix}, terms, width, SampleType::int16);
}

}  // namespace v4l2color::convert
