// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/settings.h"

#include "profile/text.h"

namespace v4l2color::device_plugin {

gst::Assumption ProbedDevice::assumption_for(std::uint32_t fourcc) const {
  const profile::Setting* saved = profile.find(profile::key::assume_colorimetry, fourcc);
  return saved != nullptr ? gst::Assumption(saved->value) : assumption;
}

unsigned ProbedDevice::stride_for(std::uint32_t fourcc) const {
  const profile::Setting* saved = profile.find(profile::key::stride, fourcc);
  return saved != nullptr ? profile::whole_number(saved->value).value_or(0) : settings.stride;
}

Prefer ProbedDevice::prefer() const {
  const profile::Setting* saved = profile.find(profile::key::prefer);
  if (saved == nullptr) return settings.prefer;
  if (saved->value == "size") return Prefer::size;
  if (saved->value == "rate") return Prefer::rate;
  return saved->value == "uncompressed" ? Prefer::uncompressed : Prefer::automatic;
}

}  // namespace v4l2color::device_plugin
