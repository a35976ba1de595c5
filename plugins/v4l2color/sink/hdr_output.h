// SPDX-License-Identifier: LGPL-2.1-or-later
// Keeps a transmitter's HDR10 controls in step with the caps.
#pragma once

#include "v4l2/hdr_metadata.h"

namespace v4l2color::device_plugin {

/// A control is left alone until caps have a field for it, since the user may have set it.
class HdrOutput {
 public:
  /// Sets the parts of `wanted` that the device has a control for. A control that an earlier call set, and
  /// this one does not, gets back the value that was found. False if the driver refuses a part of `wanted`.
  bool update(const v4l2::Device& device, const v4l2::HdrMetadata& wanted);

 private:
  v4l2::HdrMetadata found_;  ///< of the controls that have been set
};

}  // namespace v4l2color::device_plugin
