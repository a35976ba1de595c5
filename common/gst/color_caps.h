// SPDX-License-Identifier: LGPL-2.1-or-later
// Colorimetry in caps, negotiated by meaning rather than by text.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>
#include <vector>

#include "color/v4l2_colorimetry.h"
#include "pixel/layout.h"

namespace v4l2color::gst {

inline constexpr const char* colorimetry_field = "colorimetry";
inline constexpr const char* v4l2_colorimetry_field = "v4l2-colorimetry";
inline constexpr const char* premultiplied_field = "premultiplied-alpha";
inline constexpr const char* chroma_site_field = "chroma-site";

/// One colorimetry that a peer's caps allow, and its text there.
struct ColorRequest {
  color::Colorimetry colorimetry = {};  ///< unknown stands for "any"
  std::string spelling = {};            ///< of `colorimetry`; empty if the peer has no such field
  std::string v4l2_spelling = {};       ///< of `v4l2-colorimetry`, likewise
  /// It names a Y'CbCr matrix that the model has no use for. That is legal, but the peer would rather have
  /// Y'CbCr.
  bool ignores_matrix = false;
};

/// What a peer's structure asks of pictures of `model`, best first; with neither field, one request for
/// anything. The matrix is dropped where it means nothing (R'G'B', and `rgb` on grey or HSV). A
/// `v4l2-colorimetry` that contradicts `colorimetry` or the model is ignored, but echoed in the answer.
/// Values that do not parse are skipped; if none is left, throws `std::invalid_argument`.
std::vector<ColorRequest> color_requests(const GstStructure* structure, pixel::Model model);

enum class Match : std::uint8_t {
  none,
  nearest,  ///< true to `colorimetry`, but only with a `v4l2-colorimetry` that the peer did not name
  exact,
};

/// Compares field by field. An unknown field on either side matches anything.
Match match(const color::Colorimetry& actual, const ColorRequest& request);

/// Names each field that differs, with both values: `transfer is bt709, not srgb`. Empty if none does.
std::string describe_mismatch(const color::Colorimetry& actual, const color::Colorimetry& wanted);

/// Sets `colorimetry`, and `v4l2-colorimetry` where the first is not exact or the peer named it. Each is in
/// the spelling of `request`, which `actual` must match. `device` words `v4l2-colorimetry` as the driver did,
/// if it means the same as `actual`.
void write_colorimetry(GstStructure* structure, const pixel::Layout& layout, const color::Colorimetry& actual,
                       const ColorRequest& request = {},
                       const std::optional<color::V4l2Colorimetry>& device = {});

/// What fixed caps say of their pictures. The range and the matrix are always known: where the caps lack them
/// they are GStreamer's defaults for the format and the size, as is all of a label that is absent or that
/// gives Y'CbCr the RGB matrix. Throws `std::invalid_argument` for a value that does not parse.
color::Colorimetry read_colorimetry(const GstStructure* structure, const pixel::Layout& layout);

/// What GStreamer assumes of caps without `colorimetry`.
color::Colorimetry default_colorimetry(pixel::Model model, int height);

/// The strings that a field allows, in order: none if it is absent, or holds another type.
std::vector<std::string> strings_in(const GstStructure* structure, const char* field);

}  // namespace v4l2color::gst
