// SPDX-License-Identifier: LGPL-2.1-or-later
// Fixates downstream's caps to the format that the driver holds.
#pragma once

#include <gst/video/video.h>

#include <optional>
#include <string>
#include <variant>

#include "gst/layout_caps.h"
#include "gst/owned.h"
#include "memory/buffer_format.h"
#include "source/settings.h"
#include "v4l2/geometry.h"
#include "v4l2/hdr_metadata.h"

namespace v4l2color::device_plugin {

/// What the driver holds after a request.
struct AppliedFormat {
  v4l2::Format request;
  v4l2::Format format;  ///< has a layout
  v4l2::Ratio requested_rate;
  std::optional<v4l2::Ratio> rate;  ///< for the caps; empty if the driver does not say
  v4l2::Ratio kept_fraction;        ///< of the driver's frames; the others are skipped
  v4l2::Ratio pixel_aspect;
  /// If the driver was asked to convert: the request that takes that back, since some drivers keep it.
  std::optional<v4l2::Format> undo_conversion;
  std::optional<v4l2::HdrMetadata> hdr;  ///< empty for SDR, to which the controls' values do not apply
};

struct NegotiatedFormat {
  AppliedFormat applied;
  gst::Owned<GstCaps> caps;
  gst::FrameFormat frame;
  v4l2::BufferGeometry geometry;
  bool top_field_first = true;
  GstClockTime duration = GST_CLOCK_TIME_NONE;  ///< of a buffer
  std::string warning;  ///< if downstream will misread the colours; completes "Device X ..."
};

inline BufferFormat buffer_format(const NegotiatedFormat& negotiated) {
  return {negotiated.frame, negotiated.applied.format, negotiated.geometry};
}

struct Mismatch {
  std::string reason;  ///< completes "Device X ...", with the remedy
  bool only_color = false;
};

/// What the caps will say of the pixels: the driver's colorimetry, corrected by `assume-colorimetry`.
color::Colorimetry colorimetry_of(const v4l2::Format& format, const ProbedDevice& probed);

/// The caps are in the spelling of the first of the peer's structures that means the same.
std::variant<NegotiatedFormat, Mismatch> fixate_caps(const v4l2::Device& device, const ProbedDevice& probed,
                                                     const AppliedFormat& applied, const GstCaps* peer);

}  // namespace v4l2color::device_plugin
