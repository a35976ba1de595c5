// SPDX-License-Identifier: LGPL-2.1-or-later
// The weights that carry a component from one grid of samples to another, of any size.
#pragma once

#include <algorithm>
#include <vector>

#include "convert/plan/filter_shape.h"

namespace v4l2color::convert {

/// The samples of one component along one axis. Sample j lies at pixel `first + j * step` of the frame.
struct Grid {
  int pixels = 0;  ///< of the picture, without its borders
  int samples = 0;
  int step = 1;
  double first = 0;
  int before = 0;  ///< pixels of border
  int after = 0;
};

Grid horizontal_grid(const Sampling& sampling, int component);

/// A filter along one axis. Its weights repeat after `phases.size()` output samples, which span `step` input
/// samples. So doubling the width has two phases and a step of 1, and 1920 to 1280 has two and a step of 3.
struct Filter {
  using Phase = Taps;

  Filter(const Grid& from, const Grid& to, const op::Resample& resample);

  [[nodiscard]] int phase(int output) const { return output % static_cast<int>(phases.size()); }
  /// The input sample of an output sample's first weight. It may lie beyond an edge.
  [[nodiscard]] int start(int output) const {
    return output / static_cast<int>(phases.size()) * step + phases[phase(output)].first;
  }
  /// Beyond an edge, the edge sample repeats.
  [[nodiscard]] int clamp(int input) const { return std::clamp(input, 0, inputs - 1); }

  [[nodiscard]] bool is_identity() const;
  /// The most weights of any phase.
  [[nodiscard]] int taps() const;
  /// The fraction bits that results need to be exact; 16 if it is that many or more.
  [[nodiscard]] int fraction_bits() const;
  /// Whether a result can lie outside the range of its inputs.
  [[nodiscard]] bool overshoots() const;
  /// The largest sum of the magnitudes of a phase's weights.
  [[nodiscard]] double gain() const;
  [[nodiscard]] bool adds_samples() const { return std::ssize(phases) > step; }

  bool operator==(const Filter&) const = default;

  std::vector<Phase> phases;
  int step = 1;
  int inputs = 0;
  int outputs = 0;
  bool resizes = false;  ///< the size or the borders change, and not just the subsampling
};

/// The filters that carry one component of `resample.from` to the grid of one of `resample.to`.
struct Resampling {
  Resampling(const op::Resample& resample, int from_component, int to_component);

  [[nodiscard]] bool keeps_rows() const { return std::ranges::all_of(vertical, &Filter::is_identity); }
  [[nodiscard]] bool is_identity() const { return horizontal.is_identity() && keeps_rows(); }
  [[nodiscard]] int vertical_taps() const { return std::ranges::max(vertical, {}, &Filter::taps).taps(); }
  [[nodiscard]] bool resizes() const { return horizontal.resizes || vertical[0].resizes; }
  /// Whether samples are only kept, repeated or dropped.
  [[nodiscard]] bool only_moves() const { return horizontal.taps() == 1 && vertical_taps() == 1; }

  Filter horizontal;
  std::vector<Filter> vertical;  ///< for each field of an interlaced frame, or else just one
};

}  // namespace v4l2color::convert
