// The answers to caps queries: what a pad can take, best first.
//
// A query goes one way. Its answer follows from the settings, the filter and one query to the other pad's
// peer. Asking back the way that it came would deadlock in playsink and switchbin, which hold a lock while
// they ask.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

/// The answer of `pad`, where `other` is the element's other pad. `filter` may be null.
gst::Owned<GstCaps> answer_caps_query(GstPad* pad, GstPad* other, GstCaps* filter, const Settings& settings);

/// Whether upstream is asked for downstream's colorimetry. Not if its labels are wrong, nor if a driver,
/// which converts by the kernel's formulas, would give other pixels than the converter.
bool lets_upstream_convert(const Settings& settings);

}  // namespace v4l2color::convert_plugin
