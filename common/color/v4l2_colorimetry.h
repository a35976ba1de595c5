// SPDX-License-Identifier: LGPL-2.1-or-later
// V4L2's four colorimetry fields: their defaults, and what they mean.
#pragma once

#include <cstdint>

#include "color/colorimetry.h"
#include "pixel/layout.h"

namespace v4l2color::color {

/// The encoding of R'G'B', for which the kernel has no number. Never send it to a driver: see `for_driver`.
inline constexpr std::uint32_t v4l2_encoding_rgb = 0x100;

/// The kernel's own numbers. 0 is `DEFAULT`, or "not stated".
struct V4l2Colorimetry {
  std::uint32_t colorspace = 0;    ///< `V4L2_COLORSPACE_*`
  std::uint32_t xfer = 0;          ///< `V4L2_XFER_FUNC_*`
  std::uint32_t encoding = 0;      ///< `V4L2_YCBCR_ENC_*`, `V4L2_HSV_ENC_*` or `v4l2_encoding_rgb`
  std::uint32_t quantization = 0;  ///< `V4L2_QUANTIZATION_*`

  bool operator==(const V4l2Colorimetry&) const = default;
};

/// What is known of a picture's origin when its driver names no colorspace.
enum class Origin : std::uint8_t { other, jpeg, tv_standard, hd_timings };

/// Turns fields that are out of range into `DEFAULT`, `BT878` into `SMPTE170M` and `SYCC` into `601`. If the
/// result's colorspace is 0, `resolve` has to guess.
V4l2Colorimetry sanitize(const V4l2Colorimetry& reported);

/// Whatever a driver reported, with every field valid, stated and suited to `model`. Bayer counts as R'G'B';
/// grey and compressed data count as Y'CbCr. With `DEFAULT` quantization, grey is full range and JPEG data is
/// full-range BT.601.
V4l2Colorimetry resolve(const V4l2Colorimetry& reported, pixel::Model model, Origin origin = Origin::other);

/// The fields as an ioctl takes them: `v4l2_encoding_rgb` becomes `DEFAULT`.
V4l2Colorimetry for_driver(V4l2Colorimetry fields);

/// Field by field, so `DEFAULT` gives unknown: `resolve` a driver's reply first.
Colorimetry from_v4l2(const V4l2Colorimetry& fields);

/// Field by field; one that is unknown, or that V4L2 cannot name, gives `DEFAULT`. BT.709 primaries are
/// `srgb` with the sRGB curve and `rec709` otherwise.
V4l2Colorimetry to_v4l2(const Colorimetry& colorimetry);

/// Whether samples of `model` can be in `matrix`.
bool suits(Matrix matrix, pixel::Model model);

/// Applies what the model and the matrix dictate: R'G'B' has the `rgb` matrix, HSV is full range and xvYCC is
/// limited. Any other matrix that does not suit the model becomes unknown.
Colorimetry conform(Colorimetry colorimetry, pixel::Model model);

/// `preferred`, with its unknown fields taken from `fallback`.
Colorimetry fill_unknown(Colorimetry preferred, const Colorimetry& fallback);

}  // namespace v4l2color::color
