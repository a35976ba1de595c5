// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/mode_choice.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "device/format_caps.h"
#include "gst/color_caps.h"

namespace v4l2color::device_plugin {
namespace {

constexpr v4l2::Size full_hd{1920, 1080};
/// Just under 24000/1001.
constexpr double full_rate = 23.9;
constexpr v4l2::Ratio fastest_default{60, 1};
constexpr v4l2::Ratio beyond_any_rate{100000, 1};
constexpr v4l2::Ratio usual_rate{30, 1};

/// Lower is better in all the costs below.
double rate_cost(const RateChoice& rate) { return std::max(0.0, full_rate - rate.caps.value()); }

/// The largest that does not exceed the target, else the smallest that does.
std::pair<bool, std::int64_t> size_cost(v4l2::Size size, v4l2::Size target) {
  return {size.area() > target.area(), std::abs(size.area() - target.area())};
}

v4l2::Size largest_wanted(Prefer prefer) {
  const bool unlimited = prefer == Prefer::size || prefer == Prefer::rate;
  return unlimited ? v4l2::Size{v4l2::max_driver_side, v4l2::max_driver_side} : full_hd;
}

int model_cost(pixel::Model model) {
  return model == pixel::Model::bayer ? 2 : model == pixel::Model::grey ? 1 : 0;
}

gst::Owned<GstStructure> intersect(const GstStructure* a, const GstStructure* b) {
  return gst::Owned<GstStructure>(gst_structure_intersect(a, b));
}

/// The size that the source of the picture has, where that is known.
std::optional<v4l2::Size> native_size(const ProbedDevice& probed, v4l2_field field) {
  std::optional<v4l2::Size> size = probed.cropped;
  if (!size && probed.connector.raster) size = probed.connector.raster->size;
  if (size && (field == V4L2_FIELD_TOP || field == V4L2_FIELD_BOTTOM)) size->height = (size->height + 1) / 2;
  return size;
}

/// `side * to / from`, rounded down to an even number.
int scaled(int side, int to, int from) {
  return static_cast<int>(
      std::clamp<std::int64_t>(std::int64_t{side} * to / from / 2 * 2, 1, v4l2::max_driver_side));
}

/// If the peer fixes one side, the other keeps the target's shape.
v4l2::Size nearest_size(GstStructure* structure, v4l2::Size target) {
  v4l2::Size size;

  const bool height_fixed = gst_structure_get_int(structure, "height", &size.height) != FALSE;
  gst_structure_fixate_field_nearest_int(
      structure, "width", height_fixed ? scaled(target.width, size.height, target.height) : target.width);
  gst_structure_get_int(structure, "width", &size.width);
  gst_structure_fixate_field_nearest_int(
      structure, "height",
      size.width == target.width ? target.height : scaled(target.height, size.width, target.width));
  gst_structure_get_int(structure, "height", &size.height);
  return size;
}

class ModeRanker {
 public:
  ModeRanker(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstStructure* peer, v4l2_field field,
             const Pass& pass, Prefer prefer)
      : catalog_(catalog), probed_(probed), peer_(peer), field_(field), pass_(pass), prefer_(prefer) {
    const auto native = native_size(probed, field);
    listed_target_ = native.value_or(largest_wanted(prefer));
    // Behind a range is usually a scaler or a media graph, which has been set up for the current size.
    open_target_ = native.value_or(probed.current ? frame_size(*probed.current) : full_hd);
  }

  [[nodiscard]] std::vector<Mode> rank() const {
    std::vector<Mode> modes;
    for (const v4l2::ListedFormat& format : formats()) {
      if (modes.size() == formats_compared) break;
      if (const auto mode = best_mode(format)) modes.push_back(*mode);
    }
    std::ranges::stable_sort(modes,
                             [&](const Mode& a, const Mode& b) { return is_better(a, b, probed_, prefer_); });
    std::stable_partition(modes.begin(), modes.end(),
                          [&](const Mode& mode) { return suits_peer(*v4l2::layout_of(mode.fourcc), peer_); });
    return modes;
  }

 private:
  /// Those that the peer allows, in the order that settles ties. The current one is first among equals,
  /// because some receivers refuse every other.
  [[nodiscard]] std::vector<v4l2::ListedFormat> formats() const {
    const std::vector<const pixel::Layout*> allowed = gst::layouts_in(peer_);
    const bool ordered = gst_structure_has_field(peer_, "format") != FALSE;
    std::vector<v4l2::ListedFormat> formats = probed_.formats;
    std::erase_if(formats, [&](const v4l2::ListedFormat& format) {
      if (pass_.formats == FormatSet::current && format.fourcc != probed_.current->fourcc) return true;
      if (pass_.formats == FormatSet::usual && v4l2::is_last_resort(format.fourcc)) return true;
      return v4l2::is_opaque(*format.layout) ? !names_layout(peer_, *format.layout)
                                             : std::ranges::count(allowed, format.layout) == 0;
    });
    std::ranges::stable_sort(formats, {}, [&](const v4l2::ListedFormat& format) {
      const pixel::Layout& layout = *format.layout;
      // A driver that has both JPEG and MJPG means the first for still pictures.
      return std::tuple(v4l2::is_last_resort(format.fourcc), !suits_peer(layout, peer_),
                        model_cost(layout.model), format.fourcc == V4L2_PIX_FMT_JPEG,
                        !probed_.current || format.fourcc != probed_.current->fourcc,
                        ordered ? std::ranges::find(allowed, &layout) - allowed.begin() : 0,
                        format.fourcc == layout.split_fourcc);
    });
    return formats;
  }

  [[nodiscard]] std::vector<v4l2::SizeRange> size_ranges(const v4l2::ListedFormat& format) const {
    if (pass_.formats != FormatSet::current) return offered_sizes(catalog_, format.fourcc, probed_.current);
    return {{frame_size(*probed_.current), frame_size(*probed_.current)}};
  }

  [[nodiscard]] std::optional<Mode> best_mode(const v4l2::ListedFormat& format) const {
    const bool listed = !catalog_.sizes(format.fourcc).empty();
    std::vector<v4l2::Size> sizes;
    for (const v4l2::SizeRange& range : size_ranges(format)) {
      const auto common = intersect(peer_, sized_structure(*format.layout, range).get());
      if (common) sizes.push_back(nearest_size(common.get(), open_target_));
    }
    std::ranges::stable_sort(
        sizes, {}, [&](v4l2::Size size) { return size_cost(size, listed ? listed_target_ : open_target_); });

    // Among sizes that the driver does not list, the order above is all that counts.
    const bool seeks_rate = prefer_ == Prefer::rate && listed;
    std::optional<Mode> best;
    for (const v4l2::Size size : sizes) {
      const auto rate = best_rate(format, size);
      if (!rate) continue;
      const Mode mode{format.fourcc, size, *rate, field_};
      if (!best || (seeks_rate ? is_better(mode, *best, probed_, prefer_)
                               : rate_cost(mode.rate) < rate_cost(best->rate))) {
        best = mode;
      }
      if (!seeks_rate && !is_slow(best->rate)) break;
    }
    return best;
  }

  [[nodiscard]] std::optional<RateChoice> best_rate(const v4l2::ListedFormat& format, v4l2::Size size) const {
    const std::vector<v4l2::RateRange>& rates = catalog_.rates(format.fourcc, size);
    const bool discrete = !rates.empty() && rates.front().min == rates.front().max;
    const auto& raster = probed_.connector.raster;
    const v4l2::Ratio target = raster && raster->rate                      ? *raster->rate
                               : prefer_ == Prefer::rate && !rates.empty() ? beyond_any_rate
                               : discrete                                  ? fastest_default
                                                                           : usual_rate;
    return choose_rate(rates, peer_, target, rate_match(pass_, *format.layout, field_));
  }

  v4l2::Catalog& catalog_;
  const ProbedDevice& probed_;
  const GstStructure* peer_;
  v4l2_field field_;
  Pass pass_;
  Prefer prefer_;
  v4l2::Size listed_target_;
  v4l2::Size open_target_;
};

}  // namespace

RateMatch rate_match(const Pass& pass, const pixel::Layout& layout, v4l2_field field) {
  const bool independent =
      (!layout.planes.empty() || layout.media_type == "image/jpeg") && field != V4L2_FIELD_ALTERNATE;
  return independent ? pass.rates : std::min(pass.rates, RateMatch::near);
}

bool names_layout(const GstStructure* peer, const pixel::Layout& layout) {
  return gst_structure_can_intersect(peer, gst::layout_structure(layout).get()) != FALSE;
}

bool is_slow(const RateChoice& rate) { return rate_cost(rate) > 0; }

bool suits_peer(const pixel::Layout& layout, const GstStructure* peer) {
  return std::ranges::any_of(gst::color_requests(peer, layout.model), [&](const gst::ColorRequest& request) {
    const color::Matrix matrix = request.colorimetry.matrix;
    return !request.ignores_matrix &&
           (matrix == color::Matrix::unknown || color::suits(matrix, layout.model));
  });
}

bool is_better(const Mode& a, const Mode& b, const ProbedDevice& probed, Prefer prefer) {
  const auto cost = [&](const Mode& mode) {
    const auto native = native_size(probed, mode.field);
    // 59.94 and 60 are the same rate to someone who asks for the highest.
    const double speed = prefer == Prefer::rate ? std::round(mode.rate.caps.value()) : 0;
    return std::tuple(v4l2::is_last_resort(mode.fourcc), rate_cost(mode.rate),
                      model_cost(v4l2::layout_of(mode.fourcc)->model),
                      size_cost(mode.size, native.value_or(mode.size)), -speed,
                      size_cost(mode.size, native.value_or(largest_wanted(prefer))));
  };
  return cost(a) < cost(b);
}

std::vector<Mode> rank_modes(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                             guint index, const Pass& pass, Prefer prefer) {
  const v4l2_field current = probed.current ? probed.current->field : V4L2_FIELD_NONE;
  const auto field = field_for(peer, index, current, probed.connector.standard);
  // With read() nothing tells which field a buffer holds.
  if (!field || (*field == V4L2_FIELD_ALTERNATE && probed.io_mode == IoMode::rw)) return {};
  if (pass.formats == FormatSet::current && (!probed.current || *field != current)) return {};
  return ModeRanker(catalog, probed, gst_caps_get_structure(peer, index), *field, pass, prefer).rank();
}

}  // namespace v4l2color::device_plugin
