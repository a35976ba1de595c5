// SPDX-License-Identifier: LGPL-2.1-or-later
// The elements v4l2colorconvert and v4l2colorconvertscale. A static build registers each with
// GST_ELEMENT_REGISTER(name, NULL).
#pragma once

#include <gst/base/gstbasetransform.h>

G_BEGIN_DECLS

#define GST_TYPE_V4L2_COLOR_CONVERT (gst_v4l2_color_convert_get_type())
G_DECLARE_FINAL_TYPE(GstV4l2ColorConvert, gst_v4l2_color_convert, GST, V4L2_COLOR_CONVERT, GstBaseTransform)
GST_ELEMENT_REGISTER_DECLARE(v4l2colorconvert)

// Not a subclass of the first, for which autoconvert would then take it.
#define GST_TYPE_V4L2_COLOR_CONVERT_SCALE (gst_v4l2_color_convert_scale_get_type())
G_DECLARE_FINAL_TYPE(GstV4l2ColorConvertScale, gst_v4l2_color_convert_scale, GST, V4L2_COLOR_CONVERT_SCALE,
                     GstBaseTransform)
GST_ELEMENT_REGISTER_DECLARE(v4l2colorconvertscale)

G_END_DECLS
