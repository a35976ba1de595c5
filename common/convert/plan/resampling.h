// The filter taps that carry a component from one sampling grid to another, along one axis.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "convert/kernels/mixing.h"
#include "convert/picture.h"

namespace v4l2color::convert {

/// Sample j lies at `first + j * step`, in luma samples.
struct Grid {
  int step = 1;
  double first = 0;
};

Grid horizontal_grid(const pixel::Component& component, ChromaSite site);
/// For a progressive frame `parity` is -1. Otherwise it is 0 for the top field and 1 for the bottom one, and
/// the grid is in that field's rows.
Grid vertical_grid(const pixel::Component& component, ChromaSite site, int parity);

/// Weights of consecutive input samples. They are multiples of a power of two and add up to 1.
struct Taps {
  int first = 0;
  int count = 0;
  std::array<double, max_taps> weights = {};
};

/// The input samples of one output sample. Beyond an edge, the edge sample repeats.
struct Window {
  const Taps& taps;
  int phase;
  int start;
  int samples;  ///< in the input

  [[nodiscard]] int index(int tap) const { return std::clamp(start + tap, 0, samples - 1); }
};

/// Output sample j uses `phases[j % phases.size()]`, from input sample `j / phases.size() * step` on.
struct Filter {
  std::vector<Taps> phases;  ///< 1, 2 or 4
  int step = 1;

  [[nodiscard]] Window window(int j, int input_samples) const {
    const int phase = j & (static_cast<int>(phases.size()) - 1);
    const int cycle = j >> std::countr_zero(phases.size());
    return {phases[phase], phase, cycle * step + phases[phase].first, input_samples};
  }

  [[nodiscard]] bool is_identity() const;
  [[nodiscard]] int widest() const;
  /// The fraction bits that its results need to be exact.
  [[nodiscard]] int fraction_bits() const;
};

/// `linear` is a triangle as wide as the coarser grid: interpolation going up, and an anti-alias filter going
/// down.
Filter make_filter(Grid from, Grid to, ChromaResampler resampler);

}  // namespace v4l2color::convert
