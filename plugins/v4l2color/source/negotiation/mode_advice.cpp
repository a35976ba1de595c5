// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/mode_advice.h"

#include <algorithm>
#include <map>
#include <optional>
#include <tuple>

#include "device/format_caps.h"
#include "source/negotiation/mismatch.h"
#include "source/negotiation/mode_order.h"

namespace v4l2color::device_plugin {
namespace {

std::string name_of(const Mode& mode) { return mode_name(mode.fourcc, mode.size, mode.rate.caps.value()); }

/// `mode` in another format, at that format's highest rate. Empty if it lacks the size, or lists no rates.
std::optional<Mode> fastest_in(v4l2::Catalog& catalog, std::uint32_t fourcc, const Mode& mode) {
  std::optional<Mode> fastest;
  for (const v4l2::RateRange& range : catalog.rates(fourcc, mode.size)) {
    if (!fastest || range.max.value() > fastest->rate.caps.value())
      fastest = Mode{fourcc, mode.size, {range.max, range.max}, mode.field};
  }
  return fastest;
}

/// Whether the user has not asked for so low a rate.
bool takes_higher_rate(const GstCaps* peer, const Mode& slow, const Mode& fast) {
  if (gst_caps_is_any(peer) != FALSE) return true;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    const auto rate = nearest_rate(gst_caps_get_structure(peer, i), fast.rate.caps);
    if (rate && rate->value() > slow.rate.caps.value()) return true;
  }
  return false;
}

/// The area of the largest picture that any of the peer's structures allows.
std::int64_t largest_area_in(const GstCaps* peer) {
  std::int64_t largest = gst_caps_is_any(peer) != FALSE ? G_MAXINT64 : 0;
  for (guint i = 0; i < gst_caps_get_size(peer); ++i) {
    const gst::Owned<GstStructure> structure(gst_structure_copy(gst_caps_get_structure(peer, i)));
    std::int64_t area = 1;
    for (const char* field : {"width", "height"}) {
      int side = v4l2::max_driver_side;
      if (gst_structure_has_field(structure.get(), field) != FALSE) {
        gst_structure_fixate_field_nearest_int(structure.get(), field, side);
        gst_structure_get_int(structure.get(), field, &side);
      }
      area *= side;
    }
    largest = std::max(largest, area);
  }
  return largest;
}

/// Whether the device lists a larger size than `size` that may run at a full rate.
bool lists_larger_mode(v4l2::Catalog& catalog, const ProbedDevice& probed, v4l2::Size size) {
  std::map<std::string_view, std::size_t> looked_at;  // formats, by media type
  for (const v4l2::ListedFormat& format : probed.formats) {
    if (++looked_at[format.layout->media_type] > formats_compared) continue;
    for (const v4l2::SizeRange& range : catalog.sizes(format.fourcc)) {
      if (!range.discrete() || range.max.area() <= size.area()) continue;
      const auto fastest = fastest_in(catalog, format.fourcc, {.size = range.max});
      if (!fastest || !is_slow(fastest->rate)) return true;
    }
  }
  return false;
}

std::string way_to(const Mode& fast, const ProbedDevice& probed, const GstCaps* peer) {
  if (probed.format_pinned) return "unset pixelformat";
  const pixel::Layout& layout = *v4l2::layout_of(fast.fourcc);
  const gst::Owned<GstCaps> wanted(
      gst_caps_new_full(sized_structure(layout, {fast.size, fast.size}).release(), nullptr));
  if (gst_caps_can_intersect(wanted.get(), peer) != FALSE) return "set prefer=size";
  if (!converter_reads(layout)) return "ask for " + std::string(layout.media_type) + " and add a decoder";
  if (!probed.downstream.codec.empty() && !layout.planes.empty())
    return "take out " + probed.downstream.codec;
  return converter_remedy(probed.downstream);
}

}  // namespace

std::string slow_mode_warning(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                              const Mode& mode) {
  const auto own = is_slow(mode.rate) ? fastest_in(catalog, mode.fourcc, mode) : std::nullopt;
  if (!own) return {};
  const auto merit = [](const Mode& other) {
    return std::tuple(!is_slow(other.rate), converter_reads(*v4l2::layout_of(other.fourcc)),
                      other.rate.caps.value(), other.fourcc != V4L2_PIX_FMT_JPEG);
  };
  std::optional<Mode> best;
  for (const v4l2::ListedFormat& format : catalog.formats()) {
    const auto other =
        v4l2::is_last_resort(format.fourcc) ? std::nullopt : fastest_in(catalog, format.fourcc, mode);
    if (other && other->rate.caps.value() > own->rate.caps.value() && (!best || merit(*other) > merit(*best)))
      best = other;
  }
  if (!best || !takes_higher_rate(peer, mode, *best)) return {};
  return "gives only " + name_of(mode) + ", but also has " + name_of(*best) + ". To use that, " +
         way_to(*best, probed, peer) + ".";
}

std::string larger_mode_hint(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                             const Mode& mode, const Pass& pass) {
  // A signal's own size stands under every preference.
  if (probed.prefer() != Prefer::automatic || probed.connector.raster || probed.cropped) return {};
  // Ranking every mode for every structure costs as much as the negotiation, so two cheap checks come first.
  if (largest_area_in(peer) <= mode.size.area() || !lists_larger_mode(catalog, probed, mode.size)) return {};
  const ModeOrder by_size(probed, peer, Prefer::size);
  const auto largest = by_size.first(catalog, pass);
  if (!largest || is_slow(largest->mode.rate) || largest->mode.size.area() <= mode.size.area()) return {};
  const auto compressed = [](const Mode& any) { return v4l2::layout_of(any.fourcc)->planes.empty(); };
  if (is_written_for_raw(probed) && !compressed(mode) && compressed(largest->mode)) return {};
  return "gives " + name_of(mode) + ". Set prefer=size for " + name_of(largest->mode) + ".";
}

}  // namespace v4l2color::device_plugin
