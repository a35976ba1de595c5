// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/intake.h"

#if V4L2COLOR_JPEG
#include "frames/jpeg_intake.h"
#endif

namespace v4l2color::convert_plugin {

std::unique_ptr<Intake> Intake::make(Host host) {
#if V4L2COLOR_JPEG
  return std::make_unique<JpegIntake>(std::move(host));
#else
  return std::make_unique<Intake>(std::move(host));
#endif
}

}  // namespace v4l2color::convert_plugin
