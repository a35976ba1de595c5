// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/connector/timings.h"

#include <cmath>

namespace v4l2color::v4l2 {
namespace {

/// The relative error of a measured pixel clock.
constexpr double clock_wander = 0.005;
/// Under half the distance between a whole rate and its 1000/1001.
constexpr double nominal_slack = 0.0004;

bool is_whole(double rate) { return std::abs(rate - std::round(rate)) < nominal_slack * rate; }

/// Whether `slow` is a 1000/1001 rate and `fast` a whole one.
bool is_reduction(double slow, double fast) {
  return is_whole(slow * 1.001) && is_whole(fast) && !is_whole(slow);
}

}  // namespace

std::optional<Raster> raster_of(const v4l2_dv_timings& timings) {
  const v4l2_bt_timings bt = timings.bt;
  const auto size = checked_size(bt.width, bt.height);
  if (timings.type != V4L2_DV_BT_656_1120 || !size) return std::nullopt;
  const std::uint64_t pixels = std::uint64_t{V4L2_DV_BT_FRAME_WIDTH(&bt)} * V4L2_DV_BT_FRAME_HEIGHT(&bt);
  const bool reduced = (bt.flags & V4L2_DV_FL_REDUCED_FPS) != 0;
  return Raster{*size, checked_ratio(bt.pixelclock * (reduced ? 1000 : 1), pixels * (reduced ? 1001 : 1))};
}

bool same_picture(const v4l2_dv_timings& a, const v4l2_dv_timings& b) {
  const auto first = raster_of(a);
  const auto second = raster_of(b);
  if (!first || !second || first->size != second->size || a.bt.interlaced != b.bt.interlaced) return false;
  if (!first->rate || !second->rate) return first->rate == second->rate;
  const double one = first->rate->value();
  const double other = second->rate->value();
  return std::abs(one / other - 1) < clock_wander && !is_reduction(one, other) && !is_reduction(other, one);
}

}  // namespace v4l2color::v4l2
