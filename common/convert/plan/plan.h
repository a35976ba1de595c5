// SPDX-License-Identifier: LGPL-2.1-or-later
// The operations of one conversion, and what follows from them.
#pragma once

#include "convert/plan/color_plan.h"
#include "convert/plan/resampling.h"

namespace v4l2color::convert {

/// One output component as clamp(weights * input components + bias), all in centred codes.
struct ComponentMap {
  std::array<double, pixel::max_components> weights = {};
  double bias = 0;
  double low = -32768;
  double high = 32767;
  /// The largest sum of weights' magnitudes in the whole map. All components take their fixed-point scale
  /// from it, so that they round alike and grey stays grey.
  double largest_gain = 1;
  /// It is the same component of the input, and needs only rounding.
  bool copies = false;

  [[nodiscard]] int terms() const {
    return pixel::max_components - static_cast<int>(std::ranges::count(weights, 0.0));
  }
};

/// The members are the operations, in their order. An affine map commutes with a filter, so there the first
/// `Resample` goes straight to the output's grids, and the second does nothing. Other operations on colours
/// take every component at every pixel, as a rule of the smaller picture.
struct Plan {
  op::Unpack unpack;
  op::Resample resample;
  ColorPlan color;
  op::Resample subsample;
  op::Dither dither;
  op::Pack pack;
  /// Whether the first `Resample` weighs colours by their alpha, so that transparent pixels add none.
  bool weighs_by_alpha = false;

  [[nodiscard]] const pixel::Layout& in() const { return *unpack.layout; }
  [[nodiscard]] const pixel::Layout& out() const { return *pack.layout; }
  [[nodiscard]] const Geometry& in_geometry() const { return resample.from.geometry; }
  [[nodiscard]] const Geometry& out_geometry() const { return subsample.to.geometry; }
  [[nodiscard]] bool has_borders() const { return subsample.to.borders != Borders{}; }
  [[nodiscard]] bool scales() const { return in_geometry() != out_geometry() || has_borders(); }
  /// Whether the dither leaves out some of a component's codes.
  [[nodiscard]] bool quantizes(int component) const {
    return component != pixel::alpha_component && dither.most_bits < out().components.at(component).bits;
  }
  /// Of the side whose chroma is coarser.
  [[nodiscard]] int x_subsampling() const {
    return std::max(resample.from.x_subsampling, subsample.to.x_subsampling);
  }
  /// The filters from a component of the input straight to the grid of one of the output.
  [[nodiscard]] Resampling resampling(int from, int to) const {
    return {{resample.from, subsample.to, resample.filter, resample.scaler}, from, to};
  }
  /// How many rows of the input the filters may reach above and below those that some output rows cover.
  [[nodiscard]] int context_rows() const;

  /// Whether an output component has a `ComponentMap`. Alpha always does.
  [[nodiscard]] bool is_affine(int component) const {
    return component == pixel::alpha_component || color.is_affine();
  }
  [[nodiscard]] ComponentMap component_map(int component) const;
  /// Whether an output component takes the input's codes as they are.
  [[nodiscard]] bool copies_codes(int component) const;
  /// The same, and on the same grid.
  [[nodiscard]] bool keeps_codes(int component) const;
  /// The alpha of pixels that come without one, as a centred code of `bits`.
  [[nodiscard]] double constant_alpha(int bits) const;
};

/// Whether a plane of a layout has samples of a component.
inline bool holds(const pixel::Layout& layout, int plane, int component) {
  return layout.components.at(component).bits > 0 && layout.components.at(component).plane == plane;
}

/// Throws `std::invalid_argument`, with a message for the user, for what cannot be converted.
Plan plan_conversion(const PictureFormat& input, Geometry in_geometry, const PictureFormat& output,
                     Geometry out_geometry, const Options& options);

}  // namespace v4l2color::convert
