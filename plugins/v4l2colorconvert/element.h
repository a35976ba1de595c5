// The element v4l2colorconvert. A static build registers it with GST_ELEMENT_REGISTER(v4l2colorconvert,
// NULL).
#pragma once

#include <gst/base/gstbasetransform.h>

G_BEGIN_DECLS

#define GST_TYPE_V4L2_COLOR_CONVERT (gst_v4l2_color_convert_get_type())
G_DECLARE_FINAL_TYPE(GstV4l2ColorConvert, gst_v4l2_color_convert, GST, V4L2_COLOR_CONVERT, GstBaseTransform)
GST_ELEMENT_REGISTER_DECLARE(v4l2colorconvert)

G_END_DECLS
