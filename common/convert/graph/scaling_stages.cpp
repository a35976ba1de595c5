// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/graph/scaling_stages.h"

#include <optional>

#include "convert/graph/fixed_weights.h"
#include "convert/graph/stages.h"
#include "convert/kernels/packing.h"
#include "convert/kernels/scaling.h"

namespace v4l2color::convert {
namespace {

constexpr std::uint16_t sign_bit = 0x8000;

/// What a vertical filter reads.
struct RowSamples {
  int bytes = 2;
  int count = 0;
  std::uint16_t mask = 0xffff;
  bool centred = true;  ///< or else they count from 0
};

double vertical_gain(const Resampling& filters) {
  return std::ranges::max(filters.vertical, {}, &Filter::gain).gain();
}

/// The most that rounding the weights can change a result.
double weight_error(const Filter& filter, int bits) {
  double most = 0;
  for (const Taps& phase : filter.phases) {
    double sum = 0;
    for (std::size_t i = 0; const int fixed : fixed_weights(phase.weights, bits))
      sum += std::abs(std::ldexp(fixed, -bits) - phase.weights[i++]);
    most = std::max(most, sum);
  }
  return 32768 * most;
}

int vertical_weight_bits(const Resampling& filters) {
  return std::min(weight_bits(filters.vertical.front()), weight_bits(filters.vertical.back()));
}

/// Makes centred codes, divided by 2^headroom, of sums with weights of `bits`.
RowSum row_sum(const RowSamples& samples, int bits, int headroom) {
  const int lift = std::countl_zero(samples.mask);
  RowSum sum = {.mask = samples.mask, .shift = bits - lift + headroom};
  sum.bias = 1 << sum.shift >> 1;
  if (samples.centred) return sum;
  if (lift == 0) {
    sum.flip = sign_bit;
  } else {
    sum.bias -= 32768 >> lift << bits;
  }
  return sum;
}

/// `row(pass, y)` gives an input row. With `result_flip`, results count from 0 as those of a picture do.
template <class Row>
StageOutput add_row_sums(Graph& graph, Row row, const RowSamples& samples, int width,
                         const Resampling& filters, int headroom, std::uint16_t result_flip = 0) {
  struct Phase {
    std::vector<int> weights;
    RowSumKernel kernel;
  };
  const int bits = vertical_weight_bits(filters);
  std::vector<std::vector<Phase>> phases;  // by field
  for (const Filter& filter : filters.vertical) {
    phases.emplace_back();
    for (const Taps& taps : filter.phases) {
      const int pairs = static_cast<int>(taps.weights.size() + 1) / 2;
      phases.back().push_back(
          {fixed_weights(taps.weights, bits), scaling_kernels().sum_rows(samples.bytes, pairs)});
    }
  }
  RowSum sum = row_sum(samples, bits, headroom);
  sum.result_flip = result_flip;
  std::vector<RowPair> pairs((filters.vertical_taps() + 1) / 2);
  const auto produce = [=, vertical = filters.vertical](const Pass& pass, int y,
                                                        const Stage::OutputRows& out) mutable {
    const Filter& filter = vertical[pass.field];
    const auto& [weights, kernel] = phases[pass.field][filter.phase(y)];
    const int start = filter.start(y);
    const int taps = static_cast<int>(weights.size());
    for (int i = 0; i < taps; ++i) {
      pairs[i / 2].rows[i % 2] = row(pass, filter.clamp(start + i));
      pairs[i / 2].weights[i % 2] = static_cast<std::int16_t>(weights[i]);
    }
    if (taps % 2 == 1) {
      RowPair& last = pairs[taps / 2];
      last.rows[1] = last.rows[0];
      last.weights[1] = 0;
    }
    kernel(sum, pairs.data(), (taps + 1) / 2, static_cast<std::int16_t*>(out[0]), samples.count);
  };
  return graph.add_stage(width, SampleType::int16, 1, produce);
}

/// Whether a `RowBlend` can filter codes of `bits`. Deeper ones leave no room for its bias.
bool can_blend(const Resampling& filters, int bits) {
  return bits <= 12 && FixedScaler::headroom(filters) == 0 && filters.vertical_taps() <= RowBlend::max_taps;
}

std::optional<CodePlace> place_of(const RowSamples& samples) {
  if (samples.bytes == 1) return CodePlace::bytes;
  if ((samples.mask & 1) != 0) return CodePlace::low_bits;
  return (samples.mask & sign_bit) != 0 ? std::optional(CodePlace::high_bits) : std::nullopt;
}

/// The same as `add_row_sums` on a plane of the picture, where `can_blend`.
StageOutput add_row_blend(Graph& graph, int plane, const RowSamples& samples, CodePlace place, int width,
                          const Resampling& filters, std::uint16_t result_flip) {
  struct Phase {
    RowBlend blend;
    RowBlendKernel kernel;
    int last_row;
  };
  const int bits = std::popcount(samples.mask);
  std::vector<std::vector<Phase>> phases;  // by field
  for (const Filter& filter : filters.vertical) {
    const bool exact = bits + filter.fraction_bits() <= 16;
    phases.emplace_back();
    for (const Taps& taps : filter.phases) {
      std::vector<int> weights = fixed_weights(taps.weights, 16);
      // A weight of 1 does not fit, so its row is added twice.
      if (weights.size() == 1) weights = {32768, 32768};
      RowBlend blend = {.code_bits = bits, .taps = static_cast<int>(weights.size())};
      std::ranges::transform(weights, blend.weights.begin(),
                             [](int weight) { return static_cast<std::uint16_t>(std::min(weight, 65535)); });
      // Each product is rounded down, by half a unit on average.
      blend.bias = static_cast<std::uint16_t>((sign_bit ^ result_flip) + (exact ? 0 : blend.taps / 2));
      phases.back().push_back({blend, scaling_kernels().blend_rows(place, blend.taps),
                               static_cast<int>(taps.weights.size()) - 1});
    }
  }
  const auto produce = [=, vertical = filters.vertical](const Pass& pass, int y,
                                                        const Stage::OutputRows& out) {
    const Filter& filter = vertical[pass.field];
    const auto& [blend, kernel, last_row] = phases[pass.field][filter.phase(y)];
    const int start = filter.start(y);
    std::array<const std::uint8_t*, RowBlend::max_taps + RowBlend::rows_ahead> rows;
    for (int i = 0; i < blend.taps; ++i)
      rows[i] = pass.in(plane, filter.clamp(start + std::min(i, last_row)));
    for (int i = 0; i < RowBlend::rows_ahead; ++i)
      rows[blend.taps + i] = pass.in(plane, filter.clamp(start + last_row + 1 + i));
    kernel(blend, rows.data(), static_cast<std::int16_t*>(out[0]), samples.count);
  };
  return graph.add_stage(width, SampleType::int16, 1, produce);
}

StageOutput add_fixed_rows(Graph& graph, StageOutput input, const Resampling& filters, int headroom) {
  // Blending two rows needs no sums of 32 bits.
  if (headroom == 0 && filters.vertical_taps() <= 2 && vertical_gain(filters) < 1.0001)
    return add_vertical(graph, input, filters, SampleType::int16);
  input.stage->keep(std::min(filters.vertical_taps(), filters.vertical[0].inputs));
  const int width = input.stage->width();
  return add_row_sums(
      graph, [input](const Pass& pass, int y) { return input.bytes(pass, y); },
      {.count = padded_width(width, 2)}, width, filters, headroom);
}

/// Takes word `index` of every `words`.
StageOutput add_pick(Graph& graph, StageOutput input, int index, int words, int count, int width) {
  const auto pick = [=, kernel = packing_kernels().unpack(2 * words)](const Pass& pass, int y,
                                                                      const Stage::OutputRows& out) {
    const std::uint8_t* row = input.bytes(pass, y);
    kernel({16 * index, 16}, row, row, static_cast<std::int16_t*>(out[0]), count);
  };
  return graph.add_stage(width, SampleType::int16, 1, pick);
}

const float* floats(StageOutput input, const Pass& pass, int y) {
  return reinterpret_cast<const float*>(input.bytes(pass, y));
}

}  // namespace

int FixedScaler::headroom(const Resampling& filters) {
  if (!filters.resizes() || std::isfinite(fixed_point_error(filters, 16))) return 0;
  return std::ilogb(filters.horizontal.gain() * vertical_gain(filters) * 1.001) + 1;
}

double FixedScaler::error(const Resampling& filters, int bits) {
  if (fixed_point_error(filters, bits) == 0) return 0;
  const double across = filters.horizontal.gain();
  const double down = vertical_gain(filters);
  if (std::max(across, down) > most_fixed_gain) return HUGE_VAL;
  double rows = 0;
  for (const Filter& filter : filters.vertical)
    rows = std::max(rows, weight_error(filter, vertical_weight_bits(filters)));
  if (can_blend(filters, bits)) rows += filters.vertical_taps();
  const double rounding = std::ldexp(1, headroom(filters));
  return (rows + rounding) * across +
         (weight_error(filters.horizontal, column_weight_bits(filters.horizontal)) + rounding) * down;
}

StageOutput FixedScaler::add(StageOutput input, const Resampling& filters) {
  const int room = headroom(filters);
  if (filters.horizontal.is_identity())
    return filters.keeps_rows() ? input : add_fixed_rows(graph_, input, filters, room);
  if (filters.keeps_rows()) return add_column_filter(graph_, input, filters.horizontal, room);
  if (filters.vertical[0].adds_samples())
    return add_fixed_rows(graph_, add_column_filter(graph_, input, filters.horizontal, room), filters, 0);
  return add_column_filter(graph_, add_fixed_rows(graph_, input, filters, room), filters.horizontal);
}

StageOutput FixedScaler::add_from_plane(const pixel::Layout& layout, int component, int padded,
                                        const Resampling& filters) {
  const pixel::Component& field = layout.components.at(component);
  if (field.bits == 0 || layout.big_endian_bytes > 0 || filters.keeps_rows() ||
      filters.vertical[0].adds_samples())
    return {};
  const int plane = field.plane;
  const int unit_bytes = layout.planes[plane].group_bytes / static_cast<int>(field.offsets.size());
  const int bytes = unit_bytes % 2 == 0 ? 2 : 1;
  const int offset = field.offsets[0] % (8 * bytes);
  if (bytes == 1 ? field.bits != 8 : offset + field.bits > 16) return {};

  const RowSamples samples = {.bytes = bytes,
                              .count = static_cast<int>(layout.row_bytes(plane, padded)) / bytes,
                              .mask = static_cast<std::uint16_t>(((1 << field.bits) - 1) << offset),
                              .centred = false};
  const int words = unit_bytes / bytes;
  const int width = filters.horizontal.inputs;
  const int room = headroom(filters);
  auto shared = std::ranges::find_if(plane_rows_, [&](const PlaneRows& rows) {
    return rows.plane == plane && rows.mask == samples.mask && rows.headroom == room &&
           rows.filters == filters.vertical;
  });
  if (shared == plane_rows_.end()) {
    const auto row = [plane](const Pass& pass, int y) { return pass.in(plane, y); };
    const int row_width = words == 1 ? width : samples.count;
    const std::uint16_t flip = words == 1 ? 0 : sign_bit;
    const std::optional<CodePlace> place = place_of(samples);
    const StageOutput sums = place && can_blend(filters, field.bits)
                                 ? add_row_blend(graph_, plane, samples, *place, row_width, filters, flip)
                                 : add_row_sums(graph_, row, samples, row_width, filters, room, flip);
    shared = plane_rows_.insert(shared, {plane, samples.mask, room, filters.vertical, sums});
  }
  const StageOutput own = words == 1 ? shared->sums
                                     : add_pick(graph_, shared->sums, field.offsets[0] / (8 * bytes), words,
                                                samples.count / words, width);
  return filters.horizontal.is_identity() ? own : add_column_filter(graph_, own, filters.horizontal);
}

StageOutput add_product(Graph& graph, StageOutput codes, StageOutput weights) {
  const int width = codes.stage->width();
  const auto multiply = [=, kernel = scaling_kernels().multiply](const Pass& pass, int y,
                                                                 const Stage::OutputRows& out) {
    kernel(codes.codes(pass, y), floats(weights, pass, y), static_cast<float*>(out[0]), width);
  };
  return graph.add_stage(width, SampleType::float32, 1, multiply);
}

StageOutput add_quotient(Graph& graph, StageOutput sums, StageOutput weights) {
  const int width = sums.stage->width();
  const auto divide = [=, kernel = scaling_kernels().divide](const Pass& pass, int y,
                                                             const Stage::OutputRows& out) {
    const float* dividends = floats(sums, pass, y);
    kernel(dividends, floats(weights, pass, y), static_cast<float*>(out[0]), width);
  };
  return graph.add_stage(width, SampleType::float32, 1, divide);
}

}  // namespace v4l2color::convert
