// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/mode_order.h"

#include <algorithm>
#include <array>

#include "device/format_caps.h"

namespace v4l2color::device_plugin {

std::span<const Pass> negotiation_passes(bool current_first) {
  static constexpr auto passes = std::to_array<Pass>({
      {FormatSet::current, RateMatch::exact},
      {FormatSet::current, RateMatch::lower},
      {FormatSet::usual, RateMatch::exact},
      {FormatSet::all, RateMatch::near},
      {FormatSet::all, RateMatch::lower},
  });
  return std::span(passes).subspan(current_first ? 0 : 2);
}

bool is_written_for_raw(const ProbedDevice& probed) {
  return probed.downstream.expects_raw || !probed.assumption_for(0).empty() || probed.stride_for(0) != 0 ||
         probed.io_mode == IoMode::dmabuf || probed.io_mode == IoMode::dmabuf_import;
}

ModeOrder::ModeOrder(const ProbedDevice& probed, const GstCaps* peer, Prefer prefer)
    : probed_(probed),
      prefer_(prefer == Prefer::automatic && is_written_for_raw(probed) ? Prefer::uncompressed : prefer),
      takes_anything_(gst_caps_is_any(peer) != FALSE),
      caps_(takes_anything_ ? capture_template_caps() : gst::Owned<GstCaps>(gst_caps_copy(peer))) {}

std::vector<AllowedMode> ModeOrder::group(v4l2::Catalog& catalog, guint number, const Pass& pass) const {
  if (number > 0) return of_structure(catalog, number - 1, pass);
  // A peer that takes anything has no order of its own.
  if (takes_anything_ || prefer_ == Prefer::size || prefer_ == Prefer::rate)
    return of_all_structures(catalog, pass);
  return prefer_ == Prefer::automatic ? faster_jpeg(catalog, pass) : std::vector<AllowedMode>{};
}

std::optional<AllowedMode> ModeOrder::first(v4l2::Catalog& catalog, const Pass& pass) const {
  for (guint number = 0; number < groups(); ++number) {
    if (const auto modes = group(catalog, number, pass); !modes.empty()) return modes.front();
  }
  return std::nullopt;
}

std::vector<AllowedMode> ModeOrder::of_structure(v4l2::Catalog& catalog, guint index,
                                                 const Pass& pass) const {
  std::vector<AllowedMode> modes;
  for (const Mode& mode : rank_modes(catalog, probed_, caps(), index, pass, prefer_))
    modes.push_back({mode, gst_caps_get_structure(caps(), index)});
  return modes;
}

std::vector<AllowedMode> ModeOrder::of_all_structures(v4l2::Catalog& catalog, const Pass& pass) const {
  std::vector<AllowedMode> modes;
  for (guint index = 0; index < gst_caps_get_size(caps()); ++index) {
    for (const AllowedMode& allowed : of_structure(catalog, index, pass)) modes.push_back(allowed);
  }
  std::ranges::stable_sort(modes, [&](const AllowedMode& a, const AllowedMode& b) {
    return is_better(a.mode, b.mode, probed_, prefer_);
  });
  std::stable_partition(modes.begin(), modes.end(), [](const AllowedMode& allowed) {
    return suits_peer(*v4l2::layout_of(allowed.mode.fourcc), allowed.structure);
  });
  // Modes that keep the device's choice of alternate fields or frames come first.
  const bool alternate = probed_.current && probed_.current->field == V4L2_FIELD_ALTERNATE;
  std::stable_partition(modes.begin(), modes.end(), [&](const AllowedMode& allowed) {
    return (allowed.mode.field == V4L2_FIELD_ALTERNATE) == alternate;
  });
  return modes;
}

/// If downstream's order gives a slow uncompressed mode: the JPEG modes of that size that are faster.
std::vector<AllowedMode> ModeOrder::faster_jpeg(v4l2::Catalog& catalog, const Pass& pass) const {
  std::vector<AllowedMode> usual;
  for (guint index = 0; usual.empty() && index < gst_caps_get_size(caps()); ++index)
    usual = of_structure(catalog, index, pass);
  if (usual.empty()) return {};
  const Mode raw = usual.front().mode;
  if (!is_slow(raw.rate) || v4l2::layout_of(raw.fourcc)->planes.empty()) return {};

  const gst::Owned<GstCaps> same_size(gst_caps_new_simple("image/jpeg", "width", G_TYPE_INT, raw.size.width,
                                                          "height", G_TYPE_INT, raw.size.height, nullptr));
  std::vector<AllowedMode> faster;
  for (guint index = 0; index < gst_caps_get_size(caps()); ++index) {
    const gst::Owned<GstCaps> structure(gst_caps_copy_nth(caps(), index));
    const gst::Owned<GstCaps> jpeg(gst_caps_intersect(structure.get(), same_size.get()));
    if (gst_caps_is_empty(jpeg.get()) != FALSE) continue;
    for (const Mode& mode : rank_modes(catalog, probed_, jpeg.get(), 0, pass, prefer_)) {
      if (mode.rate.caps.value() > raw.rate.caps.value())
        faster.push_back({mode, gst_caps_get_structure(caps(), index)});
    }
  }
  return faster;
}

}  // namespace v4l2color::device_plugin
