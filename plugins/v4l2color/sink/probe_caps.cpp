// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/probe_caps.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "device/format_caps.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "sink/output_format.h"

namespace v4l2color::device_plugin {
namespace {

/// V4L2 cannot list colorimetries, so these are tried: every colorspace, then each other field changed.
constexpr auto candidates = std::to_array<color::V4l2Colorimetry>({
    {V4L2_COLORSPACE_REC709},
    {V4L2_COLORSPACE_SMPTE170M},
    {V4L2_COLORSPACE_BT2020},
    {V4L2_COLORSPACE_SRGB},
    {V4L2_COLORSPACE_OPRGB},
    {V4L2_COLORSPACE_SMPTE240M},
    {V4L2_COLORSPACE_470_SYSTEM_M},
    {V4L2_COLORSPACE_470_SYSTEM_BG},
    {V4L2_COLORSPACE_DCI_P3},
    {V4L2_COLORSPACE_JPEG},
    {V4L2_COLORSPACE_BT2020, V4L2_XFER_FUNC_SMPTE2084},
    {V4L2_COLORSPACE_REC709, 0, V4L2_YCBCR_ENC_601},
    {V4L2_COLORSPACE_REC709, 0, 0, V4L2_QUANTIZATION_FULL_RANGE},
    {V4L2_COLORSPACE_REC709, 0, 0, V4L2_QUANTIZATION_LIM_RANGE},
});

/// Formats of one kind are taken to keep the same colorimetries, or a query would cost thousands of ioctls.
auto kind_of(const pixel::Layout& layout) {
  return std::tuple(layout.media_type, layout.model, layout.depth() > 8, layout.has_alpha());
}

void append_string(GValue& list, const std::string& text) {
  GValue item = G_VALUE_INIT;
  g_value_set_string(g_value_init(&item, G_TYPE_STRING), text.c_str());
  gst_value_list_append_and_take_value(&list, &item);
}

/// Joins the structures that differ only in formats of one kind. Upstream's work grows with the square of
/// their number.
gst::Owned<GstCaps> grouped(const GstCaps* listed) {
  struct Group {
    gst::Owned<GstCaps> rest;
    std::vector<const pixel::Layout*> layouts;
  };
  std::vector<Group> groups;
  for (guint i = 0; i < gst_caps_get_size(listed); ++i) {
    gst::Owned<GstCaps> rest(gst_caps_copy_nth(listed, i));
    const pixel::Layout* layout = gst::layouts_in(gst_caps_get_structure(rest.get(), 0)).front();
    gst_structure_remove_field(gst_caps_get_structure(rest.get(), 0), "format");
    auto group = std::ranges::find_if(groups, [&](const Group& other) {
      return kind_of(*other.layouts.front()) == kind_of(*layout) &&
             gst_caps_is_strictly_equal(other.rest.get(), rest.get()) != FALSE;
    });
    if (group == groups.end()) group = groups.insert(group, {std::move(rest), {}});
    group->layouts.push_back(layout);
  }
  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  for (Group& group : groups) {
    const gst::Owned<GstCaps> names = gst::layout_caps(group.layouts);
    if (const GValue* format = gst_structure_get_value(gst_caps_get_structure(names.get(), 0), "format"))
      gst_caps_set_value(group.rest.get(), "format", format);
    gst_caps_append(caps.get(), group.rest.release());
  }
  return caps;
}

/// A transmitter lists no sizes, but `VIDIOC_TRY_FMT` clamps a size to its limits.
void limit_sizes(gst::Owned<GstCaps>& caps, const v4l2::Device& device, const v4l2::Format& current) {
  const auto nearest = [&](int side) {
    const auto reply =
        v4l2::try_format(device, {.fourcc = current.fourcc, .size = {side, side}, .field = current.field});
    return reply ? frame_size(*reply) : v4l2::Size{side, side};
  };
  const v4l2::Size least = nearest(1);
  const v4l2::Size most = nearest(v4l2::max_driver_side);
  const v4l2::Size now = frame_size(current);
  const gst::Owned<GstStructure> limits = sized_structure(
      *current.layout(), {{std::min(least.width, now.width), std::min(least.height, now.height)},
                          {std::max(most.width, now.width), std::max(most.height, now.height)}});
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    GstStructure* structure = gst_caps_get_structure(caps.get(), i);
    if (gst_structure_has_field_typed(structure, "width", GST_TYPE_INT_RANGE) == FALSE) continue;
    for (const char* side : {"width", "height"})
      gst_structure_set_value(structure, side, gst_structure_get_value(limits.get(), side));
  }
}

/// Probes colorimetries with `VIDIOC_TRY_FMT`, and caches the replies.
class Prober {
 public:
  Prober(const v4l2::Device& device, std::span<const v4l2::ListedFormat> formats,
         const std::optional<v4l2::Format>& current)
      : device_(device), formats_(formats), current_(current.value_or(v4l2::Format{.size = {640, 480}})) {}

  /// Appends structure `index` of `from`, whose layouts are of one kind, in what the driver keeps of it.
  void append(GstCaps* caps, const GstCaps* from, guint index) {
    const GstStructure* base = gst_caps_get_structure(from, index);
    const pixel::Layout& layout = *gst::layouts_in(base).front();
    v4l2::Size size = frame_size(current_);
    gst_structure_get_int(base, "width", &size.width);
    gst_structure_get_int(base, "height", &size.height);
    const auto add = [&] {
      gst_caps_append(caps, gst_caps_copy_nth(from, index));
      return gst_caps_get_structure(caps, gst_caps_get_size(caps) - 1);
    };
    if (!layout.convertible()) {
      add();
      return;
    }
    const auto add_kept = [&](const Kept& kept, const gst::ColorRequest& request) {
      GstStructure* structure = add();
      gst::write_colorimetry(structure, layout, kept.colorimetry, request);
      if (kept.premultiplied)
        gst_structure_set(structure, gst::premultiplied_field, G_TYPE_BOOLEAN, TRUE, nullptr);
      return structure;
    };
    for (const gst::ColorRequest& request : gst::color_requests(base, layout.model)) {
      if (request.colorimetry != color::Colorimetry{}) {
        const Kept kept = probe(layout, size, output_fields(request.colorimetry, layout));
        if (gst::match(kept.colorimetry, request) != gst::Match::none) add_kept(kept, request);
        continue;
      }
      const std::vector<Kept> all = all_kept(layout, size);
      if (all.empty()) add();
      // Those that `colorimetry` alone can name share a structure.
      GstStructure* shared = nullptr;
      GValue names = G_VALUE_INIT;
      gst_value_list_init(&names, all.size());
      for (const Kept& kept : all) {
        const bool plain = gst::nearest_gst(kept.colorimetry) == kept.colorimetry &&
                           request.spelling.empty() && request.v4l2_spelling.empty();
        if (plain) append_string(names, gst::to_gst_string(kept.colorimetry, layout.depth()));
        if (!plain) add_kept(kept, request);
        if (plain && shared == nullptr) shared = add_kept(kept, request);
      }
      if (gst_value_list_get_size(&names) > 1)
        gst_structure_set_value(shared, gst::colorimetry_field, &names);
      g_value_unset(&names);
    }
  }

 private:
  struct Kept {
    color::Colorimetry colorimetry;
    bool premultiplied = false;

    bool operator==(const Kept&) const = default;
  };

  /// A driver that cannot be asked is taken to keep only what it has.
  Kept probe(const pixel::Layout& layout, v4l2::Size size, const color::V4l2Colorimetry& fields) {
    const auto key = std::tuple(kind_of(layout), size, fields.colorspace, fields.xfer, fields.encoding,
                                fields.quantization);
    if (const auto known = replies_.find(key); known != replies_.end()) return known->second;
    v4l2::Format request{.fourcc = std::ranges::find(formats_, &layout, &v4l2::ListedFormat::layout)->fourcc,
                         .size = size,
                         .field = current_.field,
                         .colorimetry = fields};
    v4l2::request_stride(request, 0);
    v4l2::Format reply = v4l2::try_format(device_, request).value_or(current_);
    reply.fourcc = request.fourcc;
    return replies_[key] = {color::from_v4l2(v4l2::resolved_colorimetry(reply, connector_)),
                            reply.premultiplied && layout.has_alpha()};
  }

  /// The current colorimetry first. Empty if the driver keeps whatever it is told.
  std::vector<Kept> all_kept(const pixel::Layout& layout, v4l2::Size size) {
    std::vector<Kept> all{probe(layout, size, current_.colorimetry)};
    bool keeps_any = true;
    for (const color::V4l2Colorimetry& candidate : candidates) {
      const color::V4l2Colorimetry fields = color::resolve(candidate, layout.model);
      const Kept kept = probe(layout, size, fields);
      keeps_any = keeps_any && kept == Kept{color::from_v4l2(fields)};
      if (std::ranges::count(all, kept) == 0) all.push_back(kept);
    }
    return keeps_any ? std::vector<Kept>{} : all;
  }

  using Kind = decltype(kind_of(std::declval<pixel::Layout>()));

  const v4l2::Device& device_;
  std::span<const v4l2::ListedFormat> formats_;
  v4l2::Format current_;
  v4l2::Connector connector_ = v4l2::current_connector(device_);
  std::map<std::tuple<Kind, v4l2::Size, std::uint32_t, std::uint32_t, std::uint32_t, std::uint32_t>, Kept>
      replies_;
};

}  // namespace

gst::Owned<GstCaps> probe_output_caps(const v4l2::Device& device, v4l2::Catalog& catalog,
                                      std::span<const v4l2::ListedFormat> formats, GstCaps* filter) {
  const auto current = v4l2::get_format(device);
  std::vector<v4l2::ListedFormat> ordered(formats.begin(), formats.end());
  std::stable_partition(ordered.begin(), ordered.end(),
                        [](const v4l2::ListedFormat& format) { return !format.layout->last_resort; });
  std::stable_partition(ordered.begin(), ordered.end(), [&](const v4l2::ListedFormat& format) {
    return current && format.fourcc == current->fourcc;
  });
  gst::Owned<GstCaps> pictures = grouped(listed_caps(device, catalog, ordered, nullptr).get());
  if (current && current->layout() != nullptr && catalog.sizes(current->fourcc).empty())
    limit_sizes(pictures, device, *current);
  if (filter != nullptr)
    pictures.reset(gst_caps_intersect_full(filter, pictures.get(), GST_CAPS_INTERSECT_FIRST));

  gst::Owned<GstCaps> caps(gst_caps_new_empty());
  Prober prober(device, ordered, current);
  for (guint i = 0; i < gst_caps_get_size(pictures.get()); ++i) {
    try {
      prober.append(caps.get(), pictures.get(), i);
    } catch (const std::invalid_argument&) {
      // The filter's colorimetry does not parse, so the driver keeps none of it.
    }
  }
  // v4l2loopback 0.12 keeps the last format that was tried.
  if (current) v4l2::try_format(device, *current);
  return gst_caps_is_empty(caps.get()) != FALSE ? std::move(pictures) : std::move(caps);
}

}  // namespace v4l2color::device_plugin
