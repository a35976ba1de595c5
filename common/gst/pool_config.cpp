// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/pool_config.h"

#include <gst/video/video.h>

#include "gst/owned.h"

namespace v4l2color::gst {

std::optional<PoolParams> configure_pool(GstBufferPool* pool, GstCaps* caps, const PoolParams& wanted,
                                         bool video_meta) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, wanted.size, wanted.min_buffers, wanted.max_buffers);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  if (gst_buffer_pool_set_config(pool, config) != FALSE) return wanted;

  // A pool that adjusts a configuration refuses it, and keeps its own version to be confirmed.
  Owned<GstStructure> adjusted(gst_buffer_pool_get_config(pool));
  PoolParams granted;
  gst_buffer_pool_config_get_params(adjusted.get(), nullptr, &granted.size, &granted.min_buffers,
                                    &granted.max_buffers);
  if (gst_buffer_pool_config_validate_params(adjusted.get(), caps, 0, 0, 0) == FALSE ||
      gst_buffer_pool_set_config(pool, adjusted.release()) == FALSE) {
    return std::nullopt;
  }
  return granted;
}

}  // namespace v4l2color::gst
