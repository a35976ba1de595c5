// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/output_pool.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <utility>

#include "gst/dma_buf_allocator.h"
#include "gst/dma_drm_caps.h"
#include "gst/spare_rows.h"

namespace v4l2color::device_plugin {
namespace {

struct OutputPoolState {
  DriverBuffers buffers;
  // From the configuration, which cannot change while the pool is active.
  bool video_meta = false;
  bool uses_driver_buffers = false;
  /// The user asked for more bytes than the picture has, as a capture driver may.
  bool keeps_surplus = false;
  /// Upstream holds more buffers than the driver can spare, so waiting for one would only stall it again.
  std::atomic<bool> waited_in_vain = false;
};

struct GstV4l2ColorOutputPool {
  GstBufferPool parent;
  OutputPoolState* state;
};

struct GstV4l2ColorOutputPoolClass {
  GstBufferPoolClass parent;
};

G_DEFINE_TYPE(GstV4l2ColorOutputPool, gst_v4l2_color_output_pool, GST_TYPE_BUFFER_POOL)

GstBufferPoolClass* base_pool_class() {
  return GST_BUFFER_POOL_CLASS(gst_v4l2_color_output_pool_parent_class);
}

OutputPoolState& state_of(gpointer pool) { return *static_cast<GstV4l2ColorOutputPool*>(pool)->state; }

GQuark driver_buffer_quark() { return g_quark_from_static_string("v4l2color-driver-buffer"); }

bool is_for(GstCaps* caps, const gst::FrameFormat& frame) {
  try {
    return caps != nullptr && gst_caps_is_fixed(caps) != FALSE &&
           gst::read_frame_format(gst_caps_get_structure(gst::as_plain(caps).get(), 0)) == frame;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

gboolean set_config(GstBufferPool* pool, GstStructure* config) {
  OutputPoolState& state = state_of(pool);
  const DriverBuffers& buffers = state.buffers;
  const BufferFormat& format = buffers.format;
  GstCaps* caps = nullptr;
  guint size = 0;
  guint min_buffers = 0;
  guint max_buffers = 0;
  if (gst_buffer_pool_config_get_params(config, &caps, &size, &min_buffers, &max_buffers) == FALSE ||
      !is_for(caps, format.frame)) {
    return FALSE;
  }
  state.waited_in_vain = false;
  const bool dma_drm = gst::is_dma_drm(caps);
  const gst::PlaneLayout usual = gst::default_planes(format.frame);
  state.video_meta =
      dma_drm || gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META) != FALSE;
  state.keeps_surplus = buffers.exported && size > format.planes().size && size <= buffers.capacity;
  state.uses_driver_buffers =
      (size <= usual.size || state.keeps_surplus || (buffers.exported && size <= format.planes().size)) &&
      can_draw_into(format) && (!buffers.exported || min_buffers <= buffers.limit) &&
      (state.video_meta || (format.format.memory_plane_count == 1 && format.planes() == usual));
  if (dma_drm && !(buffers.exported && state.uses_driver_buffers)) return FALSE;
  // Other memory is only the fallback, so none is allocated in advance, and the limit on dma-bufs is not for
  // it.
  const gst::Owned<GstStructure> fallback(gst_structure_copy(config));
  gst_buffer_pool_config_set_params(fallback.get(), caps, std::max<std::size_t>(size, usual.size), 0,
                                    buffers.exported ? 0 : max_buffers);
  if (const auto allocator = buffers.exported ? gst::make_dma_buf_allocator() : nullptr)
    gst_buffer_pool_config_set_allocator(fallback.get(), allocator.get(), nullptr);
  return base_pool_class()->set_config(pool, fallback.get());
}

/// Null if none comes in time, the queue has gone or the pool is flushing.
gst::Owned<GstBuffer> acquire_driver_buffer(GstBufferPool* pool, bool may_wait) {
  constexpr std::chrono::seconds longest_wait(2);
  OutputPoolState& state = state_of(pool);
  Wakeup& wakeup = *state.buffers.wakeup;
  const auto deadline = std::chrono::steady_clock::now() + longest_wait;
  for (gst::Owned<GstBuffer> buffer;;) {
    const std::uint64_t seen = wakeup.count();
    if (GST_BUFFER_POOL_IS_FLUSHING(pool) || state.buffers.acquire(buffer) != GST_FLOW_EOS || !may_wait ||
        state.waited_in_vain) {
      return buffer;
    }
    if (!wakeup.wait(seen, deadline)) state.waited_in_vain = true;
  }
}

GstFlowReturn acquire_buffer(GstBufferPool* pool, GstBuffer** buffer, GstBufferPoolAcquireParams* params) {
  const OutputPoolState& state = state_of(pool);
  const BufferFormat& format = state.buffers.format;
  gst::Owned<GstBuffer> from_driver;
  if (state.uses_driver_buffers) {
    const bool may_wait = params == nullptr || (params->flags & GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT) == 0;
    from_driver = acquire_driver_buffer(pool, state.buffers.exported && may_wait);
    if (GST_BUFFER_POOL_IS_FLUSHING(pool)) return GST_FLOW_FLUSHING;
    if (!from_driver && state.buffers.exported && !may_wait) return GST_FLOW_EOS;
  }
  gst::PlaneLayout planes;
  if (from_driver) {
    for (int i = 0; !state.keeps_surplus && i < format.format.memory_plane_count; ++i)
      gst_memory_resize(gst_buffer_peek_memory(from_driver.get(), i), 0, format.geometry.size.at(i));
    planes = format.planes(memory_sizes(from_driver.get()));
    gst_mini_object_set_qdata(GST_MINI_OBJECT(from_driver.get()), driver_buffer_quark(), pool, nullptr);
    *buffer = from_driver.release();
  } else {
    const GstFlowReturn flow = base_pool_class()->acquire_buffer(pool, buffer, params);
    if (flow != GST_FLOW_OK) return flow;
    planes = gst::default_planes(format.frame);
  }
  if (state.video_meta) gst::add_video_meta(*buffer, format.frame, planes);
  return GST_FLOW_OK;
}

void release_buffer(GstBufferPool* pool, GstBuffer* buffer) {
  // The allocator takes its memory back.
  if (gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), driver_buffer_quark()) != nullptr)
    return gst_buffer_unref(buffer);
  base_pool_class()->release_buffer(pool, buffer);
}

void gst_v4l2_color_output_pool_init(GstV4l2ColorOutputPool* pool) { pool->state = new OutputPoolState; }

void gst_v4l2_color_output_pool_class_init(GstV4l2ColorOutputPoolClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) {
    delete &state_of(object);
    G_OBJECT_CLASS(base_pool_class())->finalize(object);
  };
  GstBufferPoolClass* pool = GST_BUFFER_POOL_CLASS(klass);
  pool->get_options = [](GstBufferPool*) {
    static std::array<const gchar*, 2> options{GST_BUFFER_POOL_OPTION_VIDEO_META, nullptr};
    return options.data();
  };
  pool->set_config = set_config;
  pool->flush_start = [](GstBufferPool* flushed) { state_of(flushed).buffers.wakeup->notify(); };
  pool->acquire_buffer = acquire_buffer;
  pool->release_buffer = release_buffer;
}

}  // namespace

bool can_draw_into(const BufferFormat& format) {
  const gst::FrameFormat& frame = format.frame;
  // GStreamer's elements write spare rows, which the driver's buffers lack.
  return !format.compressed() && format.row_order() == RowOrder::frame &&
         frame.height % frame.layout->components[1].y_subsampling == 0 &&
         (frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE || !gst::needs_spare_chroma_row(frame));
}

gst::Owned<GstBufferPool> make_output_pool(DriverBuffers buffers) {
  auto* pool = static_cast<GstV4l2ColorOutputPool*>(
      gst_object_ref_sink(g_object_new(gst_v4l2_color_output_pool_get_type(), nullptr)));
  pool->state->buffers = std::move(buffers);
  return gst::Owned<GstBufferPool>(&pool->parent);
}

}  // namespace v4l2color::device_plugin
