// `image/jpeg` on the sink pad: its caps, and the raw caps that its frames decode to.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"

namespace v4l2color::convert_plugin {

bool is_jpeg(const GstStructure* structure);

/// Only the fields that JPEG and raw caps share, such as size and rate, under this media type.
gst::Owned<GstStructure> picture_fields(const GstStructure* structure, const char* media_type);

/// The JPEG caps that can be decoded to `raw`. Empty if the plugin is built without libjpeg-turbo.
gst::Owned<GstCaps> jpeg_caps_for(const GstCaps* raw);

/// The raw caps that fixed JPEG caps stand for. The format is what they say of the subsampling, or else
/// 4:2:2; each frame has its own. Throws if they lack the size or have a bad `v4l2-colorimetry`.
gst::Owned<GstStructure> decoded_structure(const GstStructure* jpeg);

/// `offer` without its JPEG caps, if the peer of `sink_pad` has both those and raw ones of the offer. Some
/// sources take their largest mode whatever the order of the offer, and must not leave a raw one for that.
gst::Owned<GstCaps> without_needless_jpeg(gst::Owned<GstCaps> offer, GstPad* sink_pad);

}  // namespace v4l2color::convert_plugin
