// SPDX-License-Identifier: LGPL-2.1-or-later
#include "frames/dma_buf_pool.h"

#include <string>

#include "gst/dma_buf_allocator.h"
#include "gst/error.h"
#include "gst/pool_config.h"

namespace v4l2color::convert_plugin {
namespace {

/// The layout of the converter's own dma-bufs. GPUs import a stride only if it is a multiple of 64 or 256
/// bytes, and V4L2 derives the other planes' strides from the first.
gst::PlaneLayout dma_buf_planes(const gst::FrameFormat& format) {
  constexpr std::size_t stride_step = 256;
  const pixel::Layout& layout = *format.layout;
  const int count = static_cast<int>(layout.planes.size());
  const auto suits = [&](std::size_t stride) {
    for (int plane = 0; plane < count; ++plane) {
      const std::size_t derived = layout.derived_stride(plane, stride);
      if (derived % stride_step != 0 || derived < layout.row_bytes(plane, format.width)) return false;
    }
    return true;
  };
  std::size_t stride = stride_step;
  while (!suits(stride)) stride += stride_step;
  gst::PlaneLayout planes;
  for (int plane = 0; plane < count; ++plane) {
    planes.offset.at(plane) = planes.size;
    planes.stride.at(plane) = static_cast<int>(layout.derived_stride(plane, stride));
    planes.size += layout.derived_stride(plane, stride) * layout.rows(plane, format.buffer_height());
  }
  return planes;
}

/// Some elements offer a pool of other memory whatever the caps, so only a buffer from it can tell.
bool gives_dma_bufs(GstBufferPool* pool) {
  if (gst_buffer_pool_set_active(pool, TRUE) == FALSE) return false;
  GstBufferPoolAcquireParams params{.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstBuffer* acquired = nullptr;
  gst_buffer_pool_acquire_buffer(pool, &acquired, &params);
  gst::Owned<GstBuffer> sample(acquired);
  const bool usable = sample && gst::is_dma_buf(acquired) && gst_buffer_get_video_meta(acquired) != nullptr;
  sample.reset();
  gst_buffer_pool_set_active(pool, FALSE);
  return usable;
}

}  // namespace

void choose_dma_buf_pool(GstQuery* answer, const gst::FrameFormat& format) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(answer, &caps, nullptr);
  if (gst_query_get_n_allocation_pools(answer) == 0) gst_query_add_allocation_pool(answer, nullptr, 0, 0, 0);
  GstBufferPool* offered = nullptr;
  gst::PoolParams params;
  gst_query_parse_nth_allocation_pool(answer, 0, &offered, &params.size, &params.min_buffers,
                                      &params.max_buffers);
  gst::Owned<GstBufferPool> pool(offered);
  if (!pool || gst_buffer_pool_is_active(offered) != FALSE ||
      !gst::configure_pool(offered, caps, params, true) || !gives_dma_bufs(offered)) {
    const gst::Owned<GstAllocator> allocator = gst::make_dma_buf_allocator();
    if (!allocator) {
      throw gst::ElementError(
          GST_RESOURCE_ERROR_NO_SPACE_LEFT,
          "Downstream takes only dma-bufs, but offers no pool of them to convert into. Allow "
          "plain video/x-raw, or give this user access to " +
              std::string(gst::dma_buf_sources));
    }
    // The base class configures the pool with the query's first allocator.
    while (gst_query_get_n_allocation_params(answer) > 0) gst_query_remove_nth_allocation_param(answer, 0);
    gst_query_add_allocation_param(answer, allocator.get(), nullptr);
    pool.reset(gst_buffer_pool_new());
    params.size = static_cast<guint>(dma_buf_planes(format).size);
    params.max_buffers = 0;
  }
  gst_query_set_nth_allocation_pool(answer, 0, pool.get(), params.size, params.min_buffers,
                                    params.max_buffers);
}

void describe_dma_buf(GstBuffer* buffer, const gst::FrameFormat& format) {
  if (gst_buffer_get_video_meta(buffer) == nullptr)
    gst::add_video_meta(buffer, format, dma_buf_planes(format));
}

}  // namespace v4l2color::convert_plugin
