// A conversion as the paths see it: both layouts, the colour plan, and the chroma filters.
#pragma once

#include <algorithm>

#include "convert/plan/color_plan.h"
#include "convert/plan/resampling.h"

namespace v4l2color::convert {

/// Carries one component to the grid of another.
struct Resampling {
  Filter horizontal;
  /// For a progressive frame, the top field and the bottom field. Those that the scan lacks repeat another.
  std::array<Filter, 3> vertical;

  [[nodiscard]] const Filter& vertical_for(int parity) const { return vertical[parity + 1]; }
  [[nodiscard]] bool is_vertical_identity() const;
  [[nodiscard]] bool is_identity() const { return horizontal.is_identity() && is_vertical_identity(); }
  /// Whether each sample is the first of its block in the input, unchanged.
  [[nodiscard]] bool takes_nearest() const;
  [[nodiscard]] int vertical_taps() const;
  /// The fraction bits that results need to be exact.
  [[nodiscard]] int fraction_bits() const;
};

/// One output component as clamp(weights * input components + bias), all in samples.
struct Formula {
  std::array<double, pixel::max_components> weights = {};
  double bias = 0;
  double low = 0;
  double high = 0;
  /// The largest sum of weights' magnitudes in the whole map. All components take their fixed-point scale
  /// from it, so that they round alike and grey stays grey.
  double reach = 1;
  /// It is the same component of the input, and needs only rounding.
  bool copies = false;

  /// What it gives if it has no terms.
  [[nodiscard]] int constant_code(int bits) const {
    return static_cast<int>(std::lround((bias + 32768) / code_step(bits)));
  }

  [[nodiscard]] int terms() const {
    return pixel::max_components - static_cast<int>(std::ranges::count(weights, 0.0));
  }
};

struct Job {
  Job(const PictureFormat& input, const PictureFormat& output, const Geometry& picture,
      const Options& choices);

  const pixel::Layout& in;
  const pixel::Layout& out;
  ChromaSite in_site;
  ChromaSite out_site;
  Geometry geometry;
  Options options;
  ColorPlan color;

  [[nodiscard]] bool is_affine() const { return color.is_affine(); }
  [[nodiscard]] Resampling resampling(const pixel::Component& from, const pixel::Component& to) const;
  /// For colour components, only if the plan is affine.
  [[nodiscard]] Formula formula(int component) const;
  /// Whether an output component takes the input's codes as they are.
  [[nodiscard]] bool copies_codes(int component) const;
  /// The same, and on the same grid.
  [[nodiscard]] bool keeps_codes(int component) const;
  /// The alpha of pixels that come without one, as a sample of `bits`.
  [[nodiscard]] double constant_alpha(int bits) const;
  /// What goes beside three 8-bit colours: constant alpha, or padding.
  [[nodiscard]] std::uint8_t fourth_byte() const;
  [[nodiscard]] int width_of(const pixel::Component& component) const {
    return (geometry.width + component.x_subsampling - 1) / component.x_subsampling;
  }
};

}  // namespace v4l2color::convert
