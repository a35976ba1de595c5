// A device's formats as caps, apart from their colorimetry.
#pragma once

#include <gst/video/video.h>

#include <optional>
#include <span>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "v4l2/catalog.h"
#include "v4l2/format.h"

namespace v4l2color {

/// Every layout that has a fourcc: first as frames, then as alternate fields.
Owned<GstCaps> device_template_caps();

/// A layout at one size or a range of them.
Owned<GstStructure> sized_structure(const Layout& layout, const SizeRange& sizes);
/// With no rates, any rate.
void set_rates(GstStructure* structure, std::span<const RateRange> rates);
/// A driver that lists no sizes is offered its current one, and then any.
std::vector<SizeRange> offered_sizes(Catalog& catalog, std::uint32_t fourcc,
                                     const std::optional<Format>& current);

/// What the device lists for `formats`, without trying any. Formats that `filter` excludes cost no ioctl.
Owned<GstCaps> listed_caps(const Device& device, Catalog& catalog, std::span<const ListedFormat> formats,
                           GstCaps* filter);

/// The size of a whole frame, which is what caps state.
Size frame_size(const Format& format);
bool is_sequential(v4l2_field field);
/// `standard` decides for plain `V4L2_FIELD_INTERLACED` and for alternate fields.
bool top_field_first(v4l2_field field, v4l2_std_id standard);

/// The layout, size, interlacing and alpha of a format that has a layout. Sequential fields give two
/// structures: `interleaved`, for which the element reorders the rows, and then `fields`.
Owned<GstCaps> format_caps(const Format& format, v4l2_std_id standard);

/// The field order to ask the driver for so that `format_caps` meets structure `index` of `peer`: the
/// current one if that will do. Empty if none can.
std::optional<v4l2_field> field_for(const GstCaps* peer, guint index, v4l2_field current,
                                    v4l2_std_id standard);

}  // namespace v4l2color
