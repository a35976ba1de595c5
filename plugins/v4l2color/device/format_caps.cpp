// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/format_caps.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "gst/color_caps.h"
#include "gst/error.h"

namespace v4l2color::device_plugin {
namespace {

GstCapsFeatures* interlaced_feature() {
  return gst_caps_features_new(GST_CAPS_FEATURE_FORMAT_INTERLACED, nullptr);
}

/// Caps can state a step only if both ends are multiples of it; otherwise the driver does the rounding.
void set_side(GstStructure* structure, const char* field, int min, int max, int step) {
  max -= (max - min) % step;
  if (min == max) return gst_structure_set(structure, field, G_TYPE_INT, min, nullptr);
  GValue range = G_VALUE_INIT;
  gst_value_set_int_range_step(g_value_init(&range, GST_TYPE_INT_RANGE), min, max,
                               min % step == 0 ? step : 1);
  gst_structure_take_value(structure, field, &range);
}

GValue rate_value(const v4l2::RateRange& rate) {
  GValue value = G_VALUE_INIT;
  if (rate.min == rate.max) {
    gst_value_set_fraction(g_value_init(&value, GST_TYPE_FRACTION), rate.min.numerator, rate.min.denominator);
  } else {
    gst_value_set_fraction_range_full(g_value_init(&value, GST_TYPE_FRACTION_RANGE), rate.min.numerator,
                                      rate.min.denominator, rate.max.numerator, rate.max.denominator);
  }
  return value;
}

/// Adds the usual rate for each that the driver has rounded: uvcvideo lists 60000/1001 as 7013/117.
std::vector<v4l2::RateRange> with_nominal_rates(const std::vector<v4l2::RateRange>& listed) {
  std::vector<v4l2::RateRange> rates = listed;
  for (const v4l2::RateRange& rate : listed) {
    const auto whole = static_cast<std::uint64_t>(std::llround(rate.max.value()));
    for (const auto nominal : {v4l2::checked_ratio(whole, 1), v4l2::checked_ratio(whole * 1000, 1001)}) {
      if (nominal && rate.min == rate.max && v4l2::same_rate(*nominal, rate.max) &&
          std::ranges::count(rates, *nominal, &v4l2::RateRange::max) == 0) {
        rates.push_back({*nominal, *nominal});
      }
    }
  }
  return rates;
}

/// Appends `base` once for each way in which caps can state `field`.
void append_interlace_modes(GstCaps* caps, const GstStructure* base, v4l2_field field, v4l2_std_id standard) {
  const auto append = [&](const char* mode) {
    GstStructure* structure = gst_structure_copy(base);
    gst_structure_set(structure, "interlace-mode", G_TYPE_STRING, mode, nullptr);
    if (std::string_view(mode) != "progressive") {
      gst_structure_set(structure, "field-order", G_TYPE_STRING,
                        top_field_first(field, standard) ? "top-field-first" : "bottom-field-first", nullptr);
    }
    gst_caps_append_structure_full(caps, structure,
                                   field == V4L2_FIELD_ALTERNATE ? interlaced_feature() : nullptr);
  };
  if (field == V4L2_FIELD_ALTERNATE) return append("alternate");
  append(V4L2_FIELD_HAS_BOTH(field) ? "interleaved" : "progressive");
  if (is_sequential(field)) append("fields");
}

/// Other field orders cannot be listed, only tried; they are offered where the picture may be interlaced.
gst::Owned<GstCaps> with_interlace_modes(gst::Owned<GstCaps> frames, bool interlaced) {
  if (!interlaced) {
    gst_caps_set_simple(frames.get(), "interlace-mode", G_TYPE_STRING, "progressive", nullptr);
    return frames;
  }
  GstCaps* fields = gst_caps_copy(frames.get());
  gst_caps_set_simple(fields, "interlace-mode", G_TYPE_STRING, "alternate", nullptr);
  gst_caps_set_features_simple(fields, interlaced_feature());
  gst_caps_append(frames.get(), fields);
  return frames;
}

bool allows(const GstCaps* filter, const pixel::Layout& layout) {
  if (filter == nullptr || gst_caps_is_any(filter) != FALSE) return true;
  const gst::Owned<GstStructure> structure = gst::layout_structure(layout);
  for (guint i = 0; i < gst_caps_get_size(filter); ++i) {
    if (gst_structure_can_intersect(gst_caps_get_structure(filter, i), structure.get()) != FALSE) return true;
  }
  return false;
}

}  // namespace

gst::Owned<GstCaps> device_template_caps() {
  std::vector<const pixel::Layout*> known;
  for (const pixel::Layout& layout : pixel::layouts()) {
    if (!layout.fourccs.empty() || layout.split_fourcc != 0) known.push_back(&layout);
  }
  return with_interlace_modes(gst::layout_caps(known), true);
}

gst::Owned<GstCaps> capture_template_caps() {
  gst::Owned<GstCaps> opaque(gst_caps_new_simple(
      v4l2::opaque_media_type.data(), "width", GST_TYPE_INT_RANGE, 1, G_MAXINT, "height", GST_TYPE_INT_RANGE,
      1, G_MAXINT, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr));
  gst::Owned<GstCaps> caps = device_template_caps();
  gst_caps_append(caps.get(), with_interlace_modes(std::move(opaque), true).release());
  return caps;
}

gst::Owned<GstStructure> sized_structure(const pixel::Layout& layout, const v4l2::SizeRange& sizes) {
  gst::Owned<GstStructure> structure = gst::layout_structure(layout);
  set_side(structure.get(), "width", sizes.min.width, sizes.max.width, sizes.step.width);
  set_side(structure.get(), "height", sizes.min.height, sizes.max.height, sizes.step.height);
  return structure;
}

void set_rates(GstStructure* structure, std::span<const v4l2::RateRange> rates) {
  if (rates.empty()) {
    return gst_structure_set(structure, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr);
  }
  GValue all = G_VALUE_INIT;
  if (rates.size() == 1) {
    all = rate_value(rates.front());
  } else {
    gst_value_list_init(&all, rates.size());
    for (const v4l2::RateRange& rate : rates) {
      GValue item = rate_value(rate);
      gst_value_list_append_and_take_value(&all, &item);
    }
  }
  gst_structure_take_value(structure, "framerate", &all);
}

std::vector<v4l2::SizeRange> offered_sizes(v4l2::Catalog& catalog, std::uint32_t fourcc,
                                           const std::optional<v4l2::Format>& current) {
  std::vector<v4l2::SizeRange> sizes = catalog.sizes(fourcc);
  if (!sizes.empty()) return sizes;
  if (current) sizes.push_back({frame_size(*current), frame_size(*current)});
  sizes.push_back({{1, 1}, {v4l2::max_driver_side, v4l2::max_driver_side}});
  return sizes;
}

gst::Owned<GstCaps> listed_caps(const v4l2::Device& device, v4l2::Catalog& catalog,
                                std::span<const v4l2::ListedFormat> formats, GstCaps* filter) {
  const auto current = v4l2::get_format(device);
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  for (const v4l2::ListedFormat& format : formats) {
    if (!allows(filter, *format.layout)) continue;
    for (const v4l2::SizeRange& sizes : offered_sizes(catalog, format.fourcc, current)) {
      gst::Owned<GstStructure> structure = sized_structure(*format.layout, sizes);
      // Rates are listed size by size, so over a range of sizes they are open.
      set_rates(structure.get(), sizes.discrete()
                                     ? with_nominal_rates(catalog.rates(format.fourcc, sizes.min))
                                     : std::vector<v4l2::RateRange>{});
      caps.reset(gst_caps_merge_structure(caps.release(), structure.release()));
    }
  }
  const bool interlaced =
      !current || current->field != V4L2_FIELD_NONE || v4l2::current_connector(device).standard != 0;
  caps = with_interlace_modes(std::move(caps), interlaced);
  if (filter != nullptr) caps.reset(gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST));
  return caps;
}

std::optional<v4l2::Ratio> parse_aspect(const std::string& text) {
  if (text.empty()) return std::nullopt;
  GValue value = G_VALUE_INIT;
  g_value_init(&value, GST_TYPE_FRACTION);
  if (gst_value_deserialize(&value, text.c_str()) == FALSE || gst_value_get_fraction_numerator(&value) <= 0) {
    throw gst::ElementError(GST_LIBRARY_ERROR_SETTINGS, "Bad pixel-aspect-ratio \"" + text +
                                                            "\": give a positive fraction, such as 16/15.");
  }
  return v4l2::Ratio{gst_value_get_fraction_numerator(&value), gst_value_get_fraction_denominator(&value)};
}

v4l2::Size frame_size(const v4l2::Format& format) {
  return {format.size.width, format.size.height * (format.field == V4L2_FIELD_ALTERNATE ? 2 : 1)};
}

bool is_sequential(v4l2_field field) { return field == V4L2_FIELD_SEQ_TB || field == V4L2_FIELD_SEQ_BT; }

bool top_field_first(v4l2_field field, v4l2_std_id standard) {
  if (field == V4L2_FIELD_INTERLACED || field == V4L2_FIELD_ALTERNATE)
    return (standard & V4L2_STD_525_60) == 0;
  return field != V4L2_FIELD_INTERLACED_BT && field != V4L2_FIELD_SEQ_BT;
}

gst::Owned<GstCaps> format_caps(const v4l2::Format& format, v4l2_std_id standard) {
  const v4l2::Size size = frame_size(format);
  const gst::Owned<GstStructure> base = sized_structure(*format.layout(), {size, size});
  if (format.premultiplied)
    gst_structure_set(base.get(), gst::premultiplied_field, G_TYPE_BOOLEAN, TRUE, nullptr);
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  append_interlace_modes(caps.get(), base.get(), format.field, standard);
  return caps;
}

std::optional<v4l2_field> field_for(const GstCaps* peer, guint index, v4l2_field current,
                                    v4l2_std_id standard) {
  const gst::Owned<GstCaps> wanted(gst_caps_copy_nth(peer, index));
  const gst::Owned<GstStructure> base(
      gst_structure_new_empty(gst_structure_get_name(gst_caps_get_structure(peer, index))));
  for (const v4l2_field field :
       {current, V4L2_FIELD_INTERLACED, V4L2_FIELD_INTERLACED_TB, V4L2_FIELD_INTERLACED_BT, V4L2_FIELD_SEQ_TB,
        V4L2_FIELD_SEQ_BT, V4L2_FIELD_NONE, V4L2_FIELD_ALTERNATE}) {
    const gst::Owned<GstCaps> offer(gst_caps_new_empty());
    append_interlace_modes(offer.get(), base.get(), field, standard);
    if (gst_caps_can_intersect(wanted.get(), offer.get()) != FALSE) return field;
  }
  return std::nullopt;
}

}  // namespace v4l2color::device_plugin
