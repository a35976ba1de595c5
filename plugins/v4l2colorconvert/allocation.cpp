#include "allocation.h"

#include <algorithm>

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

struct PoolSize {
  guint bytes = 0;
  guint least = 0;
  guint most = 0;
};

bool configure(GstBufferPool* pool, GstCaps* caps, const PoolSize& size, bool video_meta) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, size.bytes, size.least, size.most);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  if (gst_buffer_pool_set_config(pool, config) != FALSE) return true;
  // A pool may refuse in order to propose a change.
  gst::Owned<GstStructure> changed(gst_buffer_pool_get_config(pool));
  return gst_buffer_pool_config_validate_params(changed.get(), caps, size.bytes, size.least, size.most) !=
             FALSE &&
         gst_buffer_pool_set_config(pool, changed.release()) != FALSE;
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
  PoolSize size;
  gst_query_parse_nth_allocation_pool(answer, 0, &offered, &size.bytes, &size.least, &size.most);
  gst::Owned<GstBufferPool> pool(offered);
  const auto needed = static_cast<guint>(gst::default_planes(format).size);
  size.bytes = std::max(size.bytes, needed);

  // An active pool is upstream's, from when buffers passed through. A video pool knows nothing of two fields.
  if (!pool || gst_buffer_pool_is_active(offered) != FALSE ||
      format.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS ||
      !configure(offered, caps, size, lists_video_meta(answer))) {
    pool.reset(gst_buffer_pool_new());
    size.bytes = needed;
  }
  gst_query_set_nth_allocation_pool(answer, 0, pool.get(), size.bytes, size.least, size.most);
}

void propose_pool(GstQuery* query) {
  GstCaps* caps = nullptr;
  gboolean need_pool = FALSE;
  gst_query_parse_allocation(query, &caps, &need_pool);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  align_memory(query);
  if (caps == nullptr || gst_caps_is_fixed(caps) == FALSE) return;

  const gst::FrameFormat format = gst::read_frame_format(gst_caps_get_structure(caps, 0));
  const PoolSize size{.bytes = static_cast<guint>(gst::default_planes(format).size)};
  gst::Owned<GstBufferPool> pool;
  if (need_pool != FALSE) {
    pool.reset(format.layout->media_type == "video/x-raw" ? gst_video_buffer_pool_new()
                                                          : gst_buffer_pool_new());
    if (!configure(pool.get(), caps, size, false)) pool.reset();
  }
  gst_query_add_allocation_pool(query, pool.get(), size.bytes, size.least, size.most);
}

bool survives_conversion(GType api) {
  static const std::array tied{g_quark_from_static_string(GST_META_TAG_MEMORY_STR),
                               g_quark_from_static_string(GST_META_TAG_MEMORY_REFERENCE_STR),
                               g_quark_from_static_string(GST_META_TAG_VIDEO_COLORSPACE_STR)};
  return std::ranges::none_of(tied, [&](GQuark tag) { return gst_meta_api_type_has_tag(api, tag) != FALSE; });
}

}  // namespace v4l2color::convert_plugin
