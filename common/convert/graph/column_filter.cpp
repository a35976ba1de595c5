// SPDX-License-Identifier: LGPL-2.1-or-later
// Lays out a horizontal filter as a `ColumnTable`.

#include <cstring>
#include <map>

#include "convert/graph/fixed_weights.h"
#include "convert/graph/stages.h"
#include "convert/kernels/scaling.h"

namespace v4l2color::convert {
namespace {

constexpr int results_per_block = 4;
constexpr int lane_bytes = ColumnTable::block_bytes / results_per_block;

/// The taps of one output, all within the row. Weights that are for 16 bits are whole numbers.
Taps taps_within_row(const Filter& filter, int x, SampleType type, int bits) {
  std::vector<double> weights = filter.phases[filter.phase(x)].weights;
  if (type == SampleType::int16) std::ranges::copy(fixed_weights(weights, bits), weights.begin());
  const int start = filter.start(x);
  Taps taps = {filter.clamp(start), {}};
  taps.weights.resize(filter.clamp(start + static_cast<int>(weights.size()) - 1) - taps.first + 1);
  for (int input = start; const double weight : weights)
    taps.weights[filter.clamp(input++) - taps.first] += weight;
  return taps;
}

/// The run around the middle of the row.
ColumnTable::Run regular_run(const ColumnTable& table) {
  const std::ptrdiff_t entries = std::ssize(table.offsets) / table.results;
  const auto change = [&](int result, int entry) {
    return table.offsets[result * entries + entry] - table.offsets[(result - 1) * entries + entry];
  };
  const int middle = table.results / 2;
  const int advance = change(middle, 1);
  const auto follows = [&](int result) {
    for (int entry = 0; entry < entries; ++entry) {
      if (change(result, entry) != (entry == 0 ? 0 : advance)) return false;
    }
    return true;
  };
  int begin = middle;
  int end = middle + 1;
  while (begin > 0 && follows(begin)) --begin;
  while (end < table.results && follows(end)) ++end;
  begin += begin % 2;
  end -= end % 2;
  return begin < end ? ColumnTable::Run{begin, end, advance} : ColumnTable::Run();
}

class ColumnPlanner {
 public:
  ColumnPlanner(const Filter& filter, SampleType type)
      : type_(type), sample_bytes_(type == SampleType::int16 ? 2 : 4), bits_(column_weight_bits(filter)) {
    const int pair = 2 * blocks_ * results_per_block;
    for (int x = 0; x < (filter.outputs + pair - 1) / pair * pair; ++x) {
      outputs_.push_back(taps_within_row(filter, std::min(x, filter.outputs - 1), type, bits_));
      taps_ = std::max(taps_, static_cast<int>(outputs_.back().weights.size()));
    }
    // Every output reads as many samples as the longest, so the last ones begin earlier.
    for (Taps& output : outputs_) {
      const int excess = output.first + taps_ - filter.inputs;
      if (excess <= 0) continue;
      output.first -= excess;
      output.weights.insert(output.weights.begin(), excess, 0);
    }
    while (!fits()) per_block_ /= 2;
  }

  [[nodiscard]] ColumnKernel kernel() const {
    return scaling_kernels().filter_columns(type_, per_block_, steps());
  }

  [[nodiscard]] ColumnTable table(int headroom) const {
    const int results = blocks_ * results_per_block;
    ColumnTable table = {
        .results = static_cast<int>(outputs_.size()) / results, .steps = steps(), .shift = bits_ + headroom};
    std::map<std::vector<std::uint8_t>, int> known;
    for (int x = 0; x < std::ssize(outputs_); x += results) {
      constexpr int line_bytes = sizeof(ColumnTable::Line);
      const int lines = static_cast<int>(table.patterns.size());
      const auto [entry, is_new] = known.try_emplace(pattern(x), lines * line_bytes);
      if (const std::vector<std::uint8_t>& bytes = entry->first; is_new) {
        table.patterns.resize(lines + (bytes.size() + line_bytes - 1) / line_bytes);
        std::memcpy(&table.patterns[lines], bytes.data(), bytes.size());
      }
      table.offsets.push_back(entry->second);
      for (int i = 0; i < vectors() * blocks_; ++i)
        table.offsets.push_back(first_input(x + first_output(i)) * sample_bytes_);
    }
    table.regular = regular_run(table);
    return table;
  }

 private:
  [[nodiscard]] int vectors() const { return results_per_block / per_block_; }
  [[nodiscard]] int taps_per_step() const { return ColumnTable::block_bytes / per_block_ / sample_bytes_; }
  [[nodiscard]] int steps() const { return (taps_ + taps_per_step() - 1) / taps_per_step(); }
  /// Within a vector of results, for a block of its taps. Those are counted through one vector after another.
  [[nodiscard]] int first_output(int block) const {
    return block % blocks_ * results_per_block + block / blocks_ * per_block_;
  }

  /// Where the block whose first output is `x` loads from.
  [[nodiscard]] int first_input(int x) const {
    int first = outputs_[x].first;
    for (int i = 1; i < per_block_; ++i) first = std::min(first, outputs_[x + i].first);
    return first;
  }

  /// Whether one load holds a step's taps of all the outputs of a block.
  [[nodiscard]] bool fits() const {
    for (int x = 0; x < std::ssize(outputs_); ++x) {
      const int last = outputs_[x].first + taps_per_step() - first_input(x - x % per_block_);
      if (last * sample_bytes_ > ColumnTable::block_bytes) return false;
    }
    return true;
  }

  void write_weight(double weight, std::uint8_t* bytes) const {
    if (type_ == SampleType::int16) {
      const auto fixed = static_cast<std::int16_t>(weight);
      std::memcpy(bytes, &fixed, sizeof(fixed));
    } else {
      const auto exact = static_cast<float>(weight);
      std::memcpy(bytes, &exact, sizeof(exact));
    }
  }

  /// For the vector of results that begins at `x`.
  [[nodiscard]] std::vector<std::uint8_t> pattern(int x) const {
    const std::size_t step_bytes = std::size_t{ColumnTable::block_bytes} * vectors() * blocks_;
    std::vector<std::uint8_t> bytes(step_bytes * (1 + steps()));
    for (std::size_t at = 0; at < step_bytes; at += sample_bytes_) {
      const int block = static_cast<int>(at / ColumnTable::block_bytes);
      const int byte = static_cast<int>(at % ColumnTable::block_bytes);
      // The block's outputs take its 32-bit lanes in turn.
      const int lane = byte / lane_bytes;
      const int tap = (lane / per_block_ * lane_bytes + byte % lane_bytes) / sample_bytes_;
      const int first = x + first_output(block);
      const Taps& output = outputs_[first + lane % per_block_];
      for (int i = 0; i < sample_bytes_; ++i)
        bytes[at + i] =
            static_cast<std::uint8_t>((output.first + tap - first_input(first)) * sample_bytes_ + i);
      for (int i = tap; i < std::ssize(output.weights); i += taps_per_step())
        write_weight(output.weights[i], &bytes[at + step_bytes * (1 + i / taps_per_step())]);
    }
    return bytes;
  }

  SampleType type_;
  int sample_bytes_;
  int bits_;
  int blocks_ = scaling_kernels().blocks;
  std::vector<Taps> outputs_;
  int taps_ = 0;
  int per_block_ = results_per_block;
};

}  // namespace

StageOutput add_column_filter(Graph& graph, StageOutput input, const Filter& filter, int headroom) {
  const SampleType type = input.stage->type();
  const ColumnPlanner planner(filter, type);
  const auto produce = [input, table = planner.table(headroom), kernel = planner.kernel()](
                           const Pass& pass, int y, const Stage::OutputRows& out) {
    kernel(table, input.bytes(pass, y), out[0]);
  };
  return graph.add_stage(filter.outputs, type, 1, produce);
}

}  // namespace v4l2color::convert
