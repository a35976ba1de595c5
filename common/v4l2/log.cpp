// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/log.h"

#include <linux/videodev2.h>

#include <array>
#include <utility>

namespace v4l2color::v4l2 {
namespace {

#define NAMED(request) \
  { request, #request }
constexpr auto ioctl_names = std::to_array<std::pair<unsigned long, const char*>>({
    NAMED(VIDIOC_QUERYCAP),
    NAMED(VIDIOC_ENUM_FMT),
    NAMED(VIDIOC_G_FMT),
    NAMED(VIDIOC_S_FMT),
    NAMED(VIDIOC_TRY_FMT),
    NAMED(VIDIOC_ENUM_FRAMESIZES),
    NAMED(VIDIOC_ENUM_FRAMEINTERVALS),
    NAMED(VIDIOC_G_PARM),
    NAMED(VIDIOC_S_PARM),
    NAMED(VIDIOC_REQBUFS),
    NAMED(VIDIOC_QUERYBUF),
    NAMED(VIDIOC_EXPBUF),
    NAMED(VIDIOC_QBUF),
    NAMED(VIDIOC_DQBUF),
    NAMED(VIDIOC_STREAMON),
    NAMED(VIDIOC_STREAMOFF),
    NAMED(VIDIOC_ENUMINPUT),
    NAMED(VIDIOC_G_INPUT),
    NAMED(VIDIOC_S_INPUT),
    NAMED(VIDIOC_ENUMOUTPUT),
    NAMED(VIDIOC_G_OUTPUT),
    NAMED(VIDIOC_S_OUTPUT),
    NAMED(VIDIOC_G_STD),
    NAMED(VIDIOC_S_STD),
    NAMED(VIDIOC_QUERYSTD),
    NAMED(VIDIOC_G_DV_TIMINGS),
    NAMED(VIDIOC_S_DV_TIMINGS),
    NAMED(VIDIOC_QUERY_DV_TIMINGS),
    NAMED(VIDIOC_SUBSCRIBE_EVENT),
    NAMED(VIDIOC_DQEVENT),
    NAMED(VIDIOC_QUERYCTRL),
    NAMED(VIDIOC_QUERYMENU),
    NAMED(VIDIOC_G_CTRL),
    NAMED(VIDIOC_S_CTRL),
    NAMED(VIDIOC_G_EXT_CTRLS),
    NAMED(VIDIOC_S_EXT_CTRLS),
    NAMED(VIDIOC_CROPCAP),
    NAMED(VIDIOC_G_SELECTION),
    NAMED(VIDIOC_S_SELECTION),
    NAMED(VIDIOC_G_FBUF),
    NAMED(VIDIOC_S_FBUF),
    NAMED(VIDIOC_OVERLAY),
});
#undef NAMED

}  // namespace

std::string ioctl_name(unsigned long request) {
  for (const auto& [number, name] : ioctl_names) {
    if (number == request) return name;
  }
  return "ioctl " + std::to_string(_IOC_NR(request));
}

}  // namespace v4l2color::v4l2
