// SPDX-License-Identifier: LGPL-2.1-or-later
#include "memory/active_pool.h"

namespace v4l2color::device_plugin {
namespace {

gst::Owned<GstBufferPool> plain_pool(std::size_t size, GstAllocator* allocator) {
  constexpr gsize cache_line_mask = 63;
  gst::Owned<GstBufferPool> pool(gst_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  const GstAllocationParams params{.align = cache_line_mask};
  gst_buffer_pool_config_set_params(config, nullptr, size, 0, 0);
  gst_buffer_pool_config_set_allocator(config, allocator, &params);
  gst_buffer_pool_set_config(pool.get(), config);
  return pool;
}

}  // namespace

ActivePool::ActivePool(std::size_t size, GstAllocator* allocator) : ActivePool(plain_pool(size, allocator)) {}

ActivePool::ActivePool(gst::Owned<GstBufferPool> pool) : pool_(std::move(pool)) {
  gst_buffer_pool_set_active(pool_.get(), TRUE);
}

ActivePool::~ActivePool() { gst_buffer_pool_set_active(pool_.get(), FALSE); }

gst::Owned<GstBuffer> ActivePool::acquire() const {
  GstBufferPoolAcquireParams params{.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  GstBuffer* buffer = nullptr;
  gst_buffer_pool_acquire_buffer(pool_.get(), &buffer, &params);
  return gst::Owned<GstBuffer>(buffer);
}

}  // namespace v4l2color::device_plugin
