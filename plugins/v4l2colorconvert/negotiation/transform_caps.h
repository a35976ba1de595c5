// The converter's template caps, and its answers to caps queries.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

/// Every convertible layout in system memory, then with any features; JPEG for the sink pad; and last, Bayer
/// and any format that may pass through.
gst::Owned<GstCaps> template_caps(GstPadDirection pad);

/// Other memory only passes through, apart from linear dma-bufs.
bool is_system_memory(const GstCapsFeatures* features);

/// What `pad` can have when the other has `caps`: any format and colorimetry, with all other fields kept.
gst::Owned<GstCaps> transform_caps(const GstCaps* caps, GstPadDirection pad);

/// An answer to upstream, with the common formats first, then the `last_resort` ones, then JPEG, and then
/// those whose colour cannot be converted. The first two stay mixed if `downstream` takes no common format.
gst::Owned<GstCaps> in_rank_order(const GstCaps* offer, const GstCaps* downstream);

/// Upstream's caps, for answering its own caps query. Null if this thread is asking already: a tee passes the
/// question on to its other branches, whose converters would ask it again.
gst::Owned<GstCaps> query_upstream(GstPad* sink_pad);

/// What upstream should try first, given what downstream takes, so that the converter has least to do: the
/// very same caps, then the colorimetry in another format, then the format in another colorimetry. With
/// `trust_labels` false, only the formats.
gst::Owned<GstCaps> preferred_sink_caps(const GstCaps* downstream, bool trust_labels);

/// What downstream should try first: upstream's `video/x-raw` caps, without the fields that only we read.
gst::Owned<GstCaps> preferred_src_caps(const GstCaps* upstream, bool trust_labels);

}  // namespace v4l2color::convert_plugin
