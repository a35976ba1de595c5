// SPDX-License-Identifier: LGPL-2.1-or-later
#include "convert/plan/resampling.h"

#include <cmath>
#include <numeric>

namespace v4l2color::convert {
namespace {

bool is_chroma(int component) { return component == 1 || component == 2; }

Grid frame_grid(int pixels, int before, int after, int step, bool cosited) {
  return {pixels - before - after,
          (pixels + step - 1) / step,
          step,
          cosited ? 0 : (step - 1) / 2.0,
          before,
          after};
}

/// `field` is 0 unless the picture holds two. A field's rows stay where they are in the frame, so the chroma
/// of 4:2:0 lies 1/4 and 3/4 of the way between two of them, as in MPEG-2.
Grid vertical_grid(const Sampling& sampling, int component, int field) {
  const Scan scan = sampling.geometry.scan;
  Grid grid = frame_grid(sampling.geometry.height, sampling.borders.top, sampling.borders.bottom,
                         is_chroma(component) ? sampling.y_subsampling : 1, sampling.site.v_cosited);
  if (scan == Scan::progressive) return grid;
  if (scan == Scan::interlaced) {
    grid.samples = (grid.samples + 1 - field) / 2;
  } else {
    for (int* rows : {&grid.pixels, &grid.before, &grid.after}) *rows *= 2;
  }
  if (field == 1 || scan == Scan::bottom_field) grid.first += grid.step;
  grid.step *= 2;
  return grid;
}

}  // namespace

Grid horizontal_grid(const Sampling& sampling, int component) {
  return frame_grid(sampling.geometry.width, sampling.borders.left, sampling.borders.right,
                    is_chroma(component) ? sampling.x_subsampling : 1, sampling.site.h_cosited);
}

Filter::Filter(const Grid& from, const Grid& to, const op::Resample& resample)
    : inputs(from.samples),
      outputs(to.samples),
      resizes(from.pixels != to.pixels || from.before != to.before || from.after != to.after) {
  const int common = std::gcd(from.pixels * to.step, to.pixels * from.step);
  step = from.pixels * to.step / common;
  const int count = to.pixels * from.step / common;
  const bool scales = from.pixels != to.pixels;
  const FilterShape shape = scales ? FilterShape(resample.scaler) : FilterShape(resample.filter);
  // The two pictures cover the same area, so it is the outer edges of their pixels that line up.
  const auto in_input = [&](double pixel) {
    return (pixel - to.before + 0.5) * from.pixels / to.pixels + from.before;
  };
  for (int j = 0; j < count; ++j) {
    if (!scales && resample.filter == ChromaResampler::nearest) {
      phases.push_back({static_cast<int>(std::floor(in_input(j * to.step) / from.step)), {1}});
    } else {
      const double centre = (in_input(to.first + j * to.step) - 0.5 - from.first) / from.step;
      phases.push_back(shape.around(centre, std::max(1.0, static_cast<double>(step) / count)));
    }
  }
}

bool Filter::is_identity() const {
  return step == 1 && phases.size() == 1 && taps() == 1 && phases[0].first == 0 && outputs <= inputs;
}

int Filter::taps() const {
  std::size_t most = 0;
  for (const Phase& each : phases) most = std::max(most, each.weights.size());
  return static_cast<int>(most);
}

int Filter::fraction_bits() const {
  int bits = 0;
  for (const Phase& each : phases) {
    for (const double weight : each.weights) {
      while (bits < 16 && std::ldexp(weight, bits) != std::floor(std::ldexp(weight, bits))) ++bits;
    }
  }
  return bits;
}

bool Filter::overshoots() const {
  return std::ranges::any_of(phases, [](const Phase& each) { return std::ranges::min(each.weights) < 0; });
}

double Filter::gain() const {
  double most = 0;
  for (const Phase& each : phases) {
    double sum = 0;
    for (const double weight : each.weights) sum += std::abs(weight);
    most = std::max(most, sum);
  }
  return most;
}

Resampling::Resampling(const op::Resample& resample, int from_component, int to_component)
    : horizontal(horizontal_grid(resample.from, from_component), horizontal_grid(resample.to, to_component),
                 resample) {
  for (int field = 0; field < resample.from.geometry.fields(); ++field) {
    vertical.emplace_back(vertical_grid(resample.from, from_component, field),
                          vertical_grid(resample.to, to_component, field), resample);
  }
}

}  // namespace v4l2color::convert
