// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/tv_norm.h"

#include <linux/videodev2.h>

#include "gst/properties.h"

namespace v4l2color::device_plugin {

GType tv_norm_type() {
  const auto norm = [](v4l2_std_id id, const char* name) { return gst::enum_value(id, name, name); };
  return gst::enum_type("GstV4l2ColorNorm", {norm(0, "none"),
                                             norm(V4L2_STD_NTSC, "NTSC"),
                                             norm(V4L2_STD_NTSC_M, "NTSC-M"),
                                             norm(V4L2_STD_NTSC_M_JP, "NTSC-M-JP"),
                                             norm(V4L2_STD_NTSC_M_KR, "NTSC-M-KR"),
                                             norm(V4L2_STD_NTSC_443, "NTSC-443"),
                                             norm(V4L2_STD_PAL, "PAL"),
                                             norm(V4L2_STD_PAL_BG, "PAL-BG"),
                                             norm(V4L2_STD_PAL_B, "PAL-B"),
                                             norm(V4L2_STD_PAL_B1, "PAL-B1"),
                                             norm(V4L2_STD_PAL_G, "PAL-G"),
                                             norm(V4L2_STD_PAL_H, "PAL-H"),
                                             norm(V4L2_STD_PAL_I, "PAL-I"),
                                             norm(V4L2_STD_PAL_DK, "PAL-DK"),
                                             norm(V4L2_STD_PAL_D, "PAL-D"),
                                             norm(V4L2_STD_PAL_D1, "PAL-D1"),
                                             norm(V4L2_STD_PAL_K, "PAL-K"),
                                             norm(V4L2_STD_PAL_M, "PAL-M"),
                                             norm(V4L2_STD_PAL_N, "PAL-N"),
                                             norm(V4L2_STD_PAL_Nc, "PAL-Nc"),
                                             norm(V4L2_STD_PAL_60, "PAL-60"),
                                             norm(V4L2_STD_SECAM, "SECAM"),
                                             norm(V4L2_STD_SECAM_B, "SECAM-B"),
                                             norm(V4L2_STD_SECAM_G, "SECAM-G"),
                                             norm(V4L2_STD_SECAM_H, "SECAM-H"),
                                             norm(V4L2_STD_SECAM_DK, "SECAM-DK"),
                                             norm(V4L2_STD_SECAM_D, "SECAM-D"),
                                             norm(V4L2_STD_SECAM_K, "SECAM-K"),
                                             norm(V4L2_STD_SECAM_K1, "SECAM-K1"),
                                             norm(V4L2_STD_SECAM_L, "SECAM-L"),
                                             norm(V4L2_STD_SECAM_LC, "SECAM-Lc")});
}

}  // namespace v4l2color::device_plugin
