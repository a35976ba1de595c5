// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/downstream_needs.h"

#include <gst/video/video.h>

#include <algorithm>
#include <string>

#include "gst/pool_config.h"

namespace v4l2color::device_plugin {
namespace {

/// A larger alignment or padding is ignored.
constexpr guint max_alignment = 4096;

void add_meta_alignment(GstVideoAlignment& alignment, const GstStructure* params) {
  if (params == nullptr) return;
  guint value = 0;
  if (gst_structure_get_uint(params, "padding-right", &value) != FALSE) {
    alignment.padding_right = std::max(alignment.padding_right, value);
  }
  for (int plane = 0; plane < pixel::max_planes; ++plane) {
    const std::string field = "stride-align" + std::to_string(plane);
    if (gst_structure_get_uint(params, field.c_str(), &value) != FALSE)
      alignment.stride_align[plane] |= value;
  }
}

/// The least stride from the driver's up that gives every plane its alignment; 0 if the driver's does.
std::size_t aligned_stride(const NegotiatedFormat& negotiated, const GstVideoAlignment& alignment) {
  const pixel::Layout& layout = *negotiated.frame.layout;
  if (layout.planes.empty() || alignment.padding_right > max_alignment) return 0;
  const auto aligned = [&](std::size_t stride) {
    for (int plane = 0; plane < static_cast<int>(layout.planes.size()); ++plane) {
      if ((layout.derived_stride(plane, stride) & alignment.stride_align[plane]) != 0) return false;
    }
    return true;
  };
  const std::size_t given = negotiated.geometry.planes[0].stride;
  const std::size_t least = std::max(
      given, layout.row_bytes(0, negotiated.frame.width + static_cast<int>(alignment.padding_right)));
  for (std::size_t stride = least; stride <= least + std::size_t{pixel::max_planes} * max_alignment;
       ++stride) {
    if (aligned(stride)) return stride == given ? 0 : stride;
  }
  return 0;
}

/// After a restart, a pool refuses any configuration while downstream holds one of its buffers. It then still
/// has the last one.
bool is_configured_for(GstBufferPool* pool, GstCaps* caps) {
  const gst::Owned<GstStructure> config(gst_buffer_pool_get_config(pool));
  return gst_buffer_pool_is_active(pool) == FALSE &&
         gst_buffer_pool_config_validate_params(config.get(), caps, 0, 0, 0) != FALSE;
}

}  // namespace

DownstreamNeeds take_needs(GstQuery* query, const NegotiatedFormat* negotiated) {
  DownstreamNeeds needs;
  GstVideoAlignment alignment;
  gst_video_alignment_reset(&alignment);
  if (gst_query_get_n_allocation_pools(query) > 0) {
    GstBufferPool* pool = nullptr;
    guint least = 0;
    guint most = 0;
    gst_query_parse_nth_allocation_pool(query, 0, &pool, nullptr, &least, &most);
    needs.pool.reset(pool);
    needs.held_buffers = static_cast<int>(std::min<guint>(least, VIDEO_MAX_FRAME));
    needs.pool_limit = static_cast<int>(std::min<guint>(most, G_MAXINT));
  }
  while (gst_query_get_n_allocation_pools(query) > 0) gst_query_remove_nth_allocation_pool(query, 0);
  if (needs.pool) {
    const gst::Owned<GstStructure> config(gst_buffer_pool_get_config(needs.pool.get()));
    gst_buffer_pool_config_get_video_alignment(config.get(), &alignment);
  }

  guint index = 0;
  needs.video_meta = gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, &index) != FALSE;
  if (needs.video_meta && negotiated != nullptr) {
    const GstStructure* params = nullptr;
    gst_query_parse_nth_allocation_meta(query, index, &params);
    add_meta_alignment(alignment, params);
    needs.stride = aligned_stride(*negotiated, alignment);
  }
  return needs;
}

std::unique_ptr<ActivePool> activate_pool(const DownstreamNeeds& needs, const NegotiatedFormat& negotiated,
                                          int count) {
  GstBufferPool* pool = needs.pool.get();
  if (pool == nullptr) return nullptr;
  const BufferFormat format = buffer_format(negotiated);
  gst::PoolParams params{
      .min_buffers = static_cast<guint>(needs.pool_limit > 0 ? std::min(count, needs.pool_limit) : count),
      .max_buffers = static_cast<guint>(needs.pool_limit)};
  for (int memory_plane = 0; memory_plane < format.format.memory_plane_count; ++memory_plane)
    params.size += format.allocation_size(memory_plane);
  // The pool may adjust the parameters: each of its buffers is checked when it is imported.
  if (!gst::configure_pool(pool, negotiated.caps.get(), params, needs.video_meta) &&
      !is_configured_for(pool, negotiated.caps.get())) {
    return nullptr;
  }
  return std::make_unique<ActivePool>(gst::Owned<GstBufferPool>(GST_BUFFER_POOL(gst_object_ref(pool))));
}

}  // namespace v4l2color::device_plugin
