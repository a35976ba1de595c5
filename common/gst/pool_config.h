// SPDX-License-Identifier: LGPL-2.1-or-later
// Configures a GstBufferPool that may have ideas of its own.
#pragma once

#include <gst/gst.h>

#include <optional>

namespace v4l2color::gst {

struct PoolParams {
  guint size = 0;  ///< of a buffer, in bytes
  guint min_buffers = 0;
  guint max_buffers = 0;  ///< 0 for no limit
};

/// What the pool is set to afterwards: `wanted`, or the pool's own proposal for the same caps. Empty if it
/// refuses both.
std::optional<PoolParams> configure_pool(GstBufferPool* pool, GstCaps* caps, const PoolParams& wanted,
                                         bool video_meta);

}  // namespace v4l2color::gst
