// SPDX-License-Identifier: LGPL-2.1-or-later
// The rows that GStreamer's layouts have after a plane's last, and that a driver's lack.
#pragma once

#include <cstddef>

#include "gst/frame_map.h"

namespace v4l2color::gst {

/// Whether an interlaced frame of this format has an odd number of chroma rows, and a bottom field that needs
/// as many as the top one, as 4:2:0 with 486 lines does. GStreamer's elements then use one more chroma row.
bool needs_spare_chroma_row(const FrameFormat& format);

/// `picture` with one more row in each plane for which GStreamer's layout has one and the buffer has room:
/// that chroma row, and the luma row that makes an odd height of 4:2:0 even.
Placement with_spare_rows(Placement picture, const FrameFormat& format, std::size_t buffer_size);

/// Fills each row that `padded` has beyond `picture` with the last row of the same field.
void fill_spare_rows(const MappedPlanes& mapped, const Placement& picture, const Placement& padded);

}  // namespace v4l2color::gst
