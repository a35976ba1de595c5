// SPDX-License-Identifier: LGPL-2.1-or-later
// Chooses among the modes that a device lists, without trying any.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "source/negotiation/frame_rate.h"
#include "source/settings.h"

namespace v4l2color::device_plugin {

/// Limits the enumeration. A device with more formats of one media type has the same sizes in all of them.
inline constexpr std::size_t formats_compared = 8;

struct Mode {
  std::uint32_t fourcc = 0;
  v4l2::Size size;  ///< as caps state it
  RateChoice rate;
  v4l2_field field = V4L2_FIELD_NONE;

  bool operator==(const Mode&) const = default;
};

enum class FormatSet : std::uint8_t {
  current,  ///< the device's current fourcc, size and field order
  usual,    ///< all but those of last resort
  all,
};

/// The modes that one pass over downstream's caps considers.
struct Pass {
  FormatSet formats;
  RateMatch rates;
};

/// `pass.rates`, but frames are not skipped where others depend on them.
RateMatch rate_match(const Pass& pass, const pixel::Layout& layout, v4l2_field field);

/// Whether the media type and format of `peer` include `layout`.
bool names_layout(const GstStructure* peer, const pixel::Layout& layout);

/// Whether it is under 24000/1001, the lowest rate that looks like motion.
bool is_slow(const RateChoice& rate);

/// Whether the format can carry a matrix that `peer` names, if it names any.
bool suits_peer(const pixel::Layout& layout, const GstStructure* peer);

/// For structure `index` of `peer`, the best mode of each format that it allows, best first.
std::vector<Mode> rank_modes(v4l2::Catalog& catalog, const ProbedDevice& probed, const GstCaps* peer,
                             guint index, const Pass& pass, Prefer prefer);

/// A full frame rate counts most, then colour, then a size near the signal's own. Without a signal, `prefer`
/// chooses between the highest rate, the largest size, and the largest up to 1080p.
bool is_better(const Mode& a, const Mode& b, const ProbedDevice& probed, Prefer prefer);

}  // namespace v4l2color::device_plugin
