#include "convert/plan/resampling.h"

#include <cmath>
#include <numbers>
#include <numeric>

namespace v4l2color::convert {
namespace {

bool is_chroma(int component) { return component == 1 || component == 2; }

Grid frame_grid(int pixels, int step, bool cosited) {
  return {pixels, (pixels + step - 1) / step, step, cosited ? 0 : (step - 1) / 2.0};
}

/// `field` is 0 unless the picture holds two. A field's rows stay where they are in the frame, so the chroma
/// of 4:2:0 lies 1/4 and 3/4 of the way between two of them, as in MPEG-2.
Grid vertical_grid(const Sampling& sampling, int component, int field) {
  const auto [width, height, scan] = sampling.geometry;
  const Grid all =
      frame_grid(height, is_chroma(component) ? sampling.y_subsampling : 1, sampling.site.v_cosited);
  if (scan == Scan::progressive) return all;
  if (scan == Scan::interlaced)
    return {height, (all.samples + 1 - field) / 2, 2 * all.step, all.first + field * all.step};
  return {2 * height, all.samples, 2 * all.step, all.first + (scan == Scan::bottom_field ? all.step : 0)};
}

double sinc(double x) {
  if (x == std::floor(x)) return x == 0 ? 1 : 0;
  return std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

/// `x` is a distance below `filter_radius`.
double weight_at(ChromaResampler filter, double x) {
  switch (filter) {
    case ChromaResampler::cubic:  // Catmull-Rom
      return x < 1 ? (1.5 * x - 2.5) * x * x + 1 : ((2.5 - 0.5 * x) * x - 4) * x + 2;
    case ChromaResampler::sinc:
      return sinc(x);
    case ChromaResampler::lanczos:
      return sinc(x) * sinc(x / filter_radius(filter));
    default:
      return 1 - x;
  }
}

/// `centre` is in input samples, and `stretch` is the step of the coarser grid in those.
Filter::Phase weights_around(double centre, double stretch, ChromaResampler filter) {
  const double reach = filter_radius(filter) * stretch;
  Filter::Phase phase;
  for (int i = static_cast<int>(std::floor(centre - reach)) + 1; i < centre + reach; ++i) {
    if (phase.weights.empty()) phase.first = i;
    const double weight = weight_at(filter, std::abs(i - centre) / stretch);
    if (weight != 0 || !phase.weights.empty()) phase.weights.push_back(weight);
  }
  while (phase.weights.back() == 0) phase.weights.pop_back();
  const double sum = std::accumulate(phase.weights.begin(), phase.weights.end(), 0.0);
  for (double& weight : phase.weights) weight /= sum;
  return phase;
}

}  // namespace

Grid horizontal_grid(const Sampling& sampling, int component) {
  return frame_grid(sampling.geometry.width, is_chroma(component) ? sampling.x_subsampling : 1,
                    sampling.site.h_cosited);
}

Filter::Filter(const Grid& from, const Grid& to, ChromaResampler filter)
    : inputs(from.samples), outputs(to.samples) {
  const int common = std::gcd(from.pixels * to.step, to.pixels * from.step);
  step = from.pixels * to.step / common;
  const int count = to.pixels * from.step / common;
  // The two frames cover the same area, so it is the outer edges of their pixels that line up.
  const auto in_input = [&](double pixel) { return (pixel + 0.5) * from.pixels / to.pixels; };
  for (int j = 0; j < count; ++j) {
    if (filter == ChromaResampler::nearest) {
      phases.push_back({static_cast<int>(in_input(j * to.step)) / from.step, {1}});
    } else {
      const double centre = (in_input(to.first + j * to.step) - 0.5 - from.first) / from.step;
      phases.push_back(weights_around(centre, std::max(1.0, static_cast<double>(step) / count), filter));
    }
  }
}

bool Filter::is_identity() const {
  return step == 1 && phases.size() == 1 && taps() == 1 && phases[0].first == 0;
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

Resampling::Resampling(const op::Resample& resample, int from_component, int to_component)
    : horizontal(horizontal_grid(resample.from, from_component), horizontal_grid(resample.to, to_component),
                 resample.filter) {
  for (int field = 0; field < resample.from.geometry.fields(); ++field) {
    vertical.emplace_back(vertical_grid(resample.from, from_component, field),
                          vertical_grid(resample.to, to_component, field), resample.filter);
  }
}

}  // namespace v4l2color::convert
