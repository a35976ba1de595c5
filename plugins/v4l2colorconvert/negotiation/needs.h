// SPDX-License-Identifier: LGPL-2.1-or-later
// The colorimetry that each consumer wants, and the one that serves all the branches of a fork.
#pragma once

#include <span>
#include <string>

#include "color/colorimetry.h"
#include "negotiation/consumers.h"
#include "pixel/layout.h"

namespace v4l2color::convert_plugin {

/// An output as it would be with no consumer to think of.
struct PlainOutput {
  const pixel::Layout* layout = nullptr;
  color::Colorimetry colorimetry = {};
  int height = 0;
  bool has_codec_range = false;  ///< as in `Input`
};

struct Wish {
  color::Colorimetry colorimetry;
  std::string reason = {};  ///< for the log; empty if it is the plain output's
};

/// What suits all of `consumers`. If nothing does, the plain output's colorimetry.
Wish shared_wish(const PlainOutput& plain, std::span<const Consumer> consumers);

/// Whether `consumer` shows or records the right picture when it is given `colorimetry`.
bool reads_rightly(const Consumer& consumer, const PlainOutput& plain, const color::Colorimetry& colorimetry);

/// Whether such a consumer knows `colorimetry` only by GStreamer's name for it.
bool matches_names(Expects expects, const color::Colorimetry& colorimetry);

/// SDR with BT.709 primaries. A curve that players show as sRGB stays, so that no intent has to convert it.
color::Colorimetry as_sdr(color::Colorimetry colorimetry, pixel::Model model);

/// BT.601 up to 576 rows and BT.709 above, which is what players guess of a stream with no label.
color::Matrix matrix_by_size(int height);

}  // namespace v4l2color::convert_plugin
