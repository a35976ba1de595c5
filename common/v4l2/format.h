// SPDX-License-Identifier: LGPL-2.1-or-later
// A device's picture format and frame rate, the same for both planar APIs.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "color/v4l2_colorimetry.h"
#include "pixel/layout.h"
#include "v4l2/connector/connector.h"
#include "v4l2/device.h"
#include "v4l2/fourccs.h"
#include "v4l2/units.h"

namespace v4l2color::v4l2 {

/// Of one memory plane. In a request, 0 leaves the choice to the driver.
struct MemoryPlaneFormat {
  std::uint32_t bytesperline = 0;
  std::uint32_t sizeimage = 0;

  bool operator==(const MemoryPlaneFormat&) const = default;
};

/// In a reply the size, the field and the number of memory planes are valid; the rest is as the driver said
/// it.
struct Format {
  std::uint32_t fourcc = 0;
  Size size;  ///< of the picture in one buffer, which may be one field
  v4l2_field field = V4L2_FIELD_ANY;
  int memory_plane_count = 1;
  std::array<MemoryPlaneFormat, pixel::max_planes> memory_planes;
  color::V4l2Colorimetry colorimetry;
  bool premultiplied = false;
  bool convert = false;  ///< in a capture request: `V4L2_PIX_FMT_FLAG_SET_CSC`

  bool operator==(const Format&) const = default;
  /// Null only for the fourcc 0.
  [[nodiscard]] const pixel::Layout* layout() const { return layout_of(fourcc); }
};

/// For example `NV12 1920x1080`.
std::string to_string(const Format& format);

/// Whether `after` is the same picture, though perhaps with other strides or another number of memory planes.
bool same_but_for_memory(const Format& before, std::optional<Format> after);

/// Empty if the driver has none to tell, as a receiver without a signal may not.
std::optional<Format> get_format(const Device& device);
/// What the device holds afterwards, which may differ in any field. Empty if it refuses.
std::optional<Format> set_format(const Device& device, const Format& request);
/// What `set_format` would probably give, without changing anything. Empty if the driver does not say.
std::optional<Format> try_format(const Device& device, const Format& request);

/// The four fields with defaults and guesses filled in. The format must have a layout. An opaque one may be
/// R'G'B' or Y'CbCr, so its encoding and quantization get no default.
color::V4l2Colorimetry resolved_colorimetry(const Format& format, const Connector& connector);

/// The fields to ask a capture driver for, so that `given` becomes `wanted` as far as the format's
/// `V4L2_FMT_FLAG_CSC_*` allow. Empty if there is nothing that the driver could change.
std::optional<color::V4l2Colorimetry> conversion_request(const color::V4l2Colorimetry& given,
                                                         const color::Colorimetry& wanted,
                                                         std::uint32_t format_flags);

/// Asks for `wanted` frames a second, if given and if the driver takes requests, and returns the rate that
/// holds: by the reply to `VIDIOC_S_PARM`, else that of the TV `standard`, else by `VIDIOC_G_PARM`. Empty if
/// none of them says.
std::optional<Ratio> set_frame_rate(const Device& device, std::optional<Ratio> wanted,
                                    std::optional<Ratio> standard = std::nullopt);

}  // namespace v4l2color::v4l2
