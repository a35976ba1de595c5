// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's inputs or outputs, and the signal on the selected one.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "v4l2/device.h"
#include "v4l2/units.h"

namespace v4l2color::v4l2 {

/// The picture that a TV standard or a set of digital timings carries.
struct Raster {
  Size size;  ///< of a frame
  std::optional<Ratio> rate;

  bool operator==(const Raster&) const = default;
};

/// The selected input of a capture device, or output of an output device.
struct Connector {
  std::uint32_t index = 0;
  std::string name;
  v4l2_std_id standard = 0;      ///< 0 unless it carries analogue TV
  std::optional<Raster> raster;  ///< empty for a camera
};

Connector current_connector(const Device& device);
/// The error for a bad index lists the good ones.
void select_connector(const Device& device, std::uint32_t index);
void set_standard(const Device& device, v4l2_std_id standard);

/// What an input receives.
struct Signal {
  std::string status;  ///< empty with a good signal, else `no-signal`, `no-lock`, `out-of-range` ...
  std::optional<v4l2_dv_timings> new_timings;  ///< if they differ from those that are set
  v4l2_std_id new_standard = 0;                ///< if it differs from the one that is set

  [[nodiscard]] bool present() const { return status.empty(); }
};

/// Whether it is a loopback device that nothing writes to.
bool lacks_writer(const Device& device);

/// Detecting a standard disturbs the picture of some receivers, so it is done only on request.
Signal query_signal(const Device& device, bool detect_standard);
/// Sets the timings or standard that were detected, which needs a queue without buffers. A signal that the
/// receiver then refuses gets the status `out-of-range`.
void lock_signal(const Device& device, Signal& signal);

}  // namespace v4l2color::v4l2
