// SPDX-License-Identifier: LGPL-2.1-or-later
// What downstream's answer to the allocation query asks of the source.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "memory/active_pool.h"
#include "source/negotiation/negotiated_format.h"

namespace v4l2color::device_plugin {

struct DownstreamNeeds {
  bool video_meta = false;
  int held_buffers = 0;    ///< how many it keeps at least
  std::size_t stride = 0;  ///< the first plane's, if it wants another than the driver's
  gst::Owned<GstBufferPool> pool;
  int pool_limit = 0;  ///< 0 for none
};

/// Takes the pools out of the query, so that the base class leaves them alone.
DownstreamNeeds take_needs(GstQuery* query, const NegotiatedFormat* negotiated);

/// Configures and activates downstream's pool for `count` of the driver's frames. Null if it will not.
std::unique_ptr<ActivePool> activate_pool(const DownstreamNeeds& needs, const NegotiatedFormat& negotiated,
                                          int count);

}  // namespace v4l2color::device_plugin
