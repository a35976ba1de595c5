#include "convert/plan/resampling.h"

#include <algorithm>
#include <cmath>

namespace v4l2color::convert {
namespace {

Grid frame_grid(int step, bool cosited) { return {.step = step, .first = cosited ? 0 : (step - 1) / 2.0}; }

/// `centre` and `radius` are in input samples.
Taps triangle(double centre, int radius) {
  Taps taps{.first = static_cast<int>(std::floor(centre)) - radius + 1};
  for (int i = taps.first; i < centre + radius; ++i) {
    taps.weights.at(taps.count++) = (radius - std::abs(i - centre)) / (radius * radius);
  }
  return taps;
}

}  // namespace

Grid horizontal_grid(const pixel::Component& component, ChromaSite site) {
  return frame_grid(component.x_subsampling, site.h_cosited);
}

Grid vertical_grid(const pixel::Component& component, ChromaSite site, int parity) {
  Grid grid = frame_grid(component.y_subsampling, site.v_cosited);
  // A field's chroma rows stay where they are in the frame, which MPEG-2 puts at 1/4 and 3/4 for 4:2:0.
  if (parity >= 0) grid.first = (grid.first + parity * (grid.step - 1)) / 2;
  return grid;
}

bool Filter::is_identity() const {
  return step == 1 && phases.size() == 1 && phases[0].count == 1 && phases[0].first == 0;
}

int Filter::widest() const { return std::ranges::max(phases, {}, &Taps::count).count; }

int Filter::fraction_bits() const {
  int bits = 0;
  for (const Taps& taps : phases) {
    for (const double weight : taps.weights) {
      while (std::ldexp(weight, bits) != std::floor(std::ldexp(weight, bits))) ++bits;
    }
  }
  return bits;
}

Filter make_filter(Grid from, Grid to, ChromaResampler resampler) {
  Filter filter;
  filter.step = std::max(1, to.step / from.step);
  for (int phase = 0; phase < std::max(1, from.step / to.step); ++phase) {
    const double position = (to.first + phase * to.step - from.first) / from.step;
    filter.phases.push_back(triangle(resampler == ChromaResampler::linear ? position : 0,
                                     resampler == ChromaResampler::linear ? filter.step : 1));
  }
  return filter;
}

}  // namespace v4l2color::convert
