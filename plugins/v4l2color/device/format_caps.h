// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's formats as caps, apart from their colorimetry.
#pragma once

#include <gst/video/video.h>

#include <optional>
#include <span>
#include <string>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "v4l2/catalog.h"
#include "v4l2/format.h"

namespace v4l2color::device_plugin {

/// Every layout that has a fourcc: first as frames, then as alternate fields.
gst::Owned<GstCaps> device_template_caps();

/// Those, and then any other fourcc as `video/x-v4l2`.
gst::Owned<GstCaps> capture_template_caps();

/// A layout at one size or a range of them.
gst::Owned<GstStructure> sized_structure(const pixel::Layout& layout, const v4l2::SizeRange& sizes);
/// With no rates, any rate.
void set_rates(GstStructure* structure, std::span<const v4l2::RateRange> rates);
/// A driver that lists no sizes is offered its current one, and then any.
std::vector<v4l2::SizeRange> offered_sizes(v4l2::Catalog& catalog, std::uint32_t fourcc,
                                           const std::optional<v4l2::Format>& current);

/// What the device lists for `formats`, without trying any. Formats that `filter` excludes cost no ioctl.
gst::Owned<GstCaps> listed_caps(const v4l2::Device& device, v4l2::Catalog& catalog,
                                std::span<const v4l2::ListedFormat> formats, GstCaps* filter);

/// The value of a `pixel-aspect-ratio` property; empty if it is unset. Throws if it is no positive fraction.
std::optional<v4l2::Ratio> parse_aspect(const std::string& text);

/// The size of a whole frame, which is what caps state.
v4l2::Size frame_size(const v4l2::Format& format);
bool is_sequential(v4l2_field field);
/// `standard` decides for plain `V4L2_FIELD_INTERLACED` and for alternate fields.
bool top_field_first(v4l2_field field, v4l2_std_id standard);

/// The layout, size, interlacing and alpha of a format that has a layout. Sequential fields give two
/// structures: `interleaved`, for which the element reorders the rows, and then `fields`.
gst::Owned<GstCaps> format_caps(const v4l2::Format& format, v4l2_std_id standard);

/// The field order to ask the driver for so that `format_caps` meets structure `index` of `peer`: the
/// current one if that will do. Empty if none can.
std::optional<v4l2_field> field_for(const GstCaps* peer, guint index, v4l2_field current,
                                    v4l2_std_id standard);

}  // namespace v4l2color::device_plugin
