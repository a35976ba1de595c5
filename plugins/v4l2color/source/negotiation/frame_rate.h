// SPDX-License-Identifier: LGPL-2.1-or-later
// Matches the frame rates of a device with those that downstream accepts.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <optional>
#include <span>

#include "v4l2/catalog.h"

namespace v4l2color::device_plugin {

/// How the caps' rate may differ from the device's. Each includes those before it.
enum class RateMatch : std::uint8_t {
  exact,
  near,   ///< by up to 1%, as 60 and 59.94 do
  lower,  ///< by skipping frames
};

struct RateChoice {
  v4l2::Ratio device;
  v4l2::Ratio caps;

  bool operator==(const RateChoice&) const = default;
};

/// The `framerate` of `peer` that is nearest to `target`. Empty if that is 0/1, or no fraction.
std::optional<v4l2::Ratio> nearest_rate(const GstStructure* peer, v4l2::Ratio target);

/// One of the `listed` rates, of which none means any, with the caps' rate as near to `target` as it can be.
/// A listed rate is only ever divided by a whole number.
std::optional<RateChoice> choose_rate(std::span<const v4l2::RateRange> listed, const GstStructure* peer,
                                      v4l2::Ratio target, RateMatch match);

/// The fraction of the frames to send, for caps of `wanted` on a device that runs at `actual`. Empty if
/// `match` does not allow those caps.
std::optional<v4l2::Ratio> fraction_to_keep(v4l2::Ratio actual, v4l2::Ratio wanted, RateMatch match);

}  // namespace v4l2color::device_plugin
