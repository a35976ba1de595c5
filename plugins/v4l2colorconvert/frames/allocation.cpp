// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/allocation.h"

#include <algorithm>
#include <array>

#include "gst/dma_drm_caps.h"
#include "gst/pool_config.h"

namespace v4l2color::convert_plugin {
namespace {

/// As a mask. A vector that starts on a cache line never straddles two.
constexpr gsize alignment = 63;

void align_memory(GstQuery* query) {
  GstAllocator* allocator = nullptr;
  GstAllocationParams params;
  gst_allocation_params_init(&params);
  if (gst_query_get_n_allocation_params(query) == 0) gst_query_add_allocation_param(query, nullptr, &params);
  gst_query_parse_nth_allocation_param(query, 0, &allocator, &params);
  const gst::Owned<GstAllocator> owned(allocator);
  params.align |= alignment;
  gst_query_set_nth_allocation_param(query, 0, allocator, &params);
}

/// Whether the pool takes these parameters, or larger ones of its own.
bool configure(GstBufferPool* pool, GstCaps* caps, const gst::PoolParams& wanted, bool video_meta) {
  const auto granted = gst::configure_pool(pool, caps, wanted, video_meta);
  return granted && granted->size >= wanted.size && granted->min_buffers >= wanted.min_buffers;
}

}  // namespace

bool lists_video_meta(GstQuery* answer) {
  return gst_query_find_allocation_meta(answer, GST_VIDEO_META_API_TYPE, nullptr) != FALSE;
}

void choose_pool(GstQuery* answer, const gst::FrameFormat& format) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(answer, &caps, nullptr);
  align_memory(answer);
  if (gst_query_get_n_allocation_pools(answer) == 0) gst_query_add_allocation_pool(answer, nullptr, 0, 0, 0);
  GstBufferPool* offered = nullptr;
  gst::PoolParams params;
  gst_query_parse_nth_allocation_pool(answer, 0, &offered, &params.size, &params.min_buffers,
                                      &params.max_buffers);
  gst::Owned<GstBufferPool> pool(offered);
  const auto needed = static_cast<guint>(gst::default_planes(format).size);
  params.size = std::max(params.size, needed);

  // An active pool is still in use by upstream, after passthrough. A video pool cannot describe two fields.
  if (!pool || gst_buffer_pool_is_active(offered) != FALSE ||
      format.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS ||
      !configure(offered, caps, params, lists_video_meta(answer))) {
    pool.reset(gst_buffer_pool_new());
    params.size = needed;
  }
  gst_query_set_nth_allocation_pool(answer, 0, pool.get(), params.size, params.min_buffers,
                                    params.max_buffers);
}

void propose_pool(GstQuery* query) {
  GstCaps* caps = nullptr;
  gboolean need_pool = FALSE;
  gst_query_parse_allocation(query, &caps, &need_pool);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  align_memory(query);
  if (caps == nullptr || gst_caps_is_fixed(caps) == FALSE || gst::is_dma_drm(caps)) return;

  const gst::FrameFormat format = gst::read_frame_format(gst_caps_get_structure(caps, 0));
  if (format.layout->model == pixel::Model::compressed) return;
  const gst::PoolParams params{.size = static_cast<guint>(gst::default_planes(format).size)};
  gst::Owned<GstBufferPool> pool;
  if (need_pool != FALSE) {
    pool.reset(format.layout->media_type == "video/x-raw" ? gst_video_buffer_pool_new()
                                                          : gst_buffer_pool_new());
    if (!configure(pool.get(), caps, params, false)) pool.reset();
  }
  gst_query_add_allocation_pool(query, pool.get(), params.size, params.min_buffers, params.max_buffers);
}

bool survives_conversion(GType api) {
  static const std::array tied{g_quark_from_static_string(GST_META_TAG_MEMORY_STR),
                               g_quark_from_static_string(GST_META_TAG_MEMORY_REFERENCE_STR),
                               g_quark_from_static_string(GST_META_TAG_VIDEO_COLORSPACE_STR)};
  return std::ranges::none_of(tied, [&](GQuark tag) { return gst_meta_api_type_has_tag(api, tag) != FALSE; });
}

}  // namespace v4l2color::convert_plugin
