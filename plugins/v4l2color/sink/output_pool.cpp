#include "sink/output_pool.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>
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
  bool keeps_surplus =
      false;  ///< the user asked for more bytes than the picture has, as a capture driver may
  /// Upstream holds more buffers than the driver can spare, so waiting for one would only stall it again.
  std::atomic<bool> waited_in_vain = false;
};

struct OutputPool {
  GstBufferPool parent;
  OutputPoolState* state;
};

GstBufferPoolClass* output_pool_parent = nullptr;

OutputPoolState& state_of(gpointer pool) { return *static_cast<OutputPool*>(pool)->state; }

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
  return output_pool_parent->set_config(pool, fallback.get());
}

/// Null if none comes in time, the queue has gone or the pool is flushing.
gst::Owned<GstBuffer> acquire_driver_buffer(GstBufferPool* pool, bool may_wait) {
  // Memory is released on any thread and without a system call, so there is nothing to block on.
  constexpr std::chrono::milliseconds poll_interval(2);
  constexpr std::chrono::seconds longest_wait(2);
  OutputPoolState& state = state_of(pool);
  const auto deadline = std::chrono::steady_clock::now() + longest_wait;
  gst::Owned<GstBuffer> buffer;
  while (!GST_BUFFER_POOL_IS_FLUSHING(pool) && state.buffers.acquire(buffer) == GST_FLOW_EOS && may_wait &&
         !state.waited_in_vain) {
    if (std::chrono::steady_clock::now() >= deadline) state.waited_in_vain = true;
    std::this_thread::sleep_for(poll_interval);
  }
  return buffer;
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
    const GstFlowReturn flow = output_pool_parent->acquire_buffer(pool, buffer, params);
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
  output_pool_parent->release_buffer(pool, buffer);
}

void output_pool_class_init(gpointer klass, gpointer /*data*/) {
  output_pool_parent = static_cast<GstBufferPoolClass*>(g_type_class_peek_parent(klass));
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) {
    delete &state_of(object);
    G_OBJECT_CLASS(output_pool_parent)->finalize(object);
  };
  GstBufferPoolClass* pool = GST_BUFFER_POOL_CLASS(klass);
  pool->get_options = [](GstBufferPool*) {
    static std::array<const gchar*, 2> options{GST_BUFFER_POOL_OPTION_VIDEO_META, nullptr};
    return options.data();
  };
  pool->set_config = set_config;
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
  static const GType type = g_type_register_static_simple(GST_TYPE_BUFFER_POOL, "GstV4l2ColorOutputPool",
                                                          sizeof(GstBufferPoolClass), output_pool_class_init,
                                                          sizeof(OutputPool), nullptr, GTypeFlags{});
  auto* pool = static_cast<OutputPool*>(gst_object_ref_sink(g_object_new(type, nullptr)));
  pool->state = new OutputPoolState{std::move(buffers)};
  return gst::Owned<GstBufferPool>(&pool->parent);
}

}  // namespace v4l2color::device_plugin
