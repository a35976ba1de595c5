// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/capture/stall_watch.h"

namespace v4l2color::device_plugin {

void StallWatch::on_dropped_frame(const std::string& defect) {
  several_drops_ = !defect_.empty();
  if (!several_drops_) first_drop_ = Clock::now();
  defect_ = defect;
}

bool StallWatch::stalled(Clock::duration limit) const {
  return several_drops_ && Clock::now() - first_drop_ >= limit;
}

}  // namespace v4l2color::device_plugin
