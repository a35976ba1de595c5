#include "sink/output_pool.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "gst/spare_rows.h"

namespace v4l2color::device_plugin {
namespace {

struct OutputPoolState {
  BufferFormat format;
  std::function<gst::Owned<GstBuffer>()> acquire;
  // From the configuration, which cannot change while the pool is active.
  bool video_meta = false;
  bool uses_driver_buffers = false;
};

struct OutputPool {
  GstBufferPool parent;
  OutputPoolState* state;
};

GstBufferPoolClass* output_pool_parent = nullptr;

OutputPoolState& state_of(gpointer pool) { return *static_cast<OutputPool*>(pool)->state; }

GQuark driver_buffer_quark() { return g_quark_from_static_string("v4l2color-driver-buffer"); }

/// Whether the driver's buffers have every row that GStreamer's elements write.
bool has_every_row(const gst::FrameFormat& frame) {
  return frame.height % frame.layout->components[1].y_subsampling == 0 &&
         (frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE || !gst::needs_spare_chroma_row(frame));
}

bool is_for(const GstCaps* caps, const gst::FrameFormat& frame) {
  try {
    return caps != nullptr && gst_caps_is_fixed(caps) != FALSE &&
           gst::read_frame_format(gst_caps_get_structure(caps, 0)) == frame;
  } catch (const std::invalid_argument&) {
    return false;
  }
}

gboolean set_config(GstBufferPool* pool, GstStructure* config) {
  OutputPoolState& state = state_of(pool);
  const BufferFormat& format = state.format;
  GstCaps* caps = nullptr;
  guint size = 0;
  guint max_buffers = 0;
  if (gst_buffer_pool_config_get_params(config, &caps, &size, nullptr, &max_buffers) == FALSE ||
      !is_for(caps, format.frame)) {
    return FALSE;
  }
  const gst::PlaneLayout usual = gst::default_planes(format.frame);
  state.video_meta = gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META) != FALSE;
  state.uses_driver_buffers =
      size <= usual.size && format.row_order() == RowOrder::frame && has_every_row(format.frame) &&
      (state.video_meta || (format.format.memory_plane_count == 1 && format.planes() == usual));
  // System memory is the fallback, so none is allocated in advance.
  const gst::Owned<GstStructure> fallback(gst_structure_copy(config));
  gst_buffer_pool_config_set_params(fallback.get(), caps, std::max<std::size_t>(size, usual.size), 0,
                                    max_buffers);
  return output_pool_parent->set_config(pool, fallback.get());
}

GstFlowReturn acquire_buffer(GstBufferPool* pool, GstBuffer** buffer, GstBufferPoolAcquireParams* params) {
  const OutputPoolState& state = state_of(pool);
  const BufferFormat& format = state.format;
  if (GST_BUFFER_POOL_IS_FLUSHING(pool)) return GST_FLOW_FLUSHING;
  gst::Owned<GstBuffer> drivers = state.uses_driver_buffers ? state.acquire() : nullptr;
  const gst::PlaneLayout planes = drivers ? format.planes() : gst::default_planes(format.frame);
  if (drivers) {
    gst_mini_object_set_qdata(GST_MINI_OBJECT(drivers.get()), driver_buffer_quark(), pool, nullptr);
    *buffer = drivers.release();
  } else if (const GstFlowReturn flow = output_pool_parent->acquire_buffer(pool, buffer, params);
             flow != GST_FLOW_OK) {
    return flow;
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

gst::Owned<GstBufferPool> make_output_pool(const BufferFormat& format,
                                           std::function<gst::Owned<GstBuffer>()> acquire) {
  static const GType type = g_type_register_static_simple(GST_TYPE_BUFFER_POOL, "GstV4l2ColorOutputPool",
                                                          sizeof(GstBufferPoolClass), output_pool_class_init,
                                                          sizeof(OutputPool), nullptr, GTypeFlags{});
  auto* pool = static_cast<OutputPool*>(gst_object_ref_sink(g_object_new(type, nullptr)));
  pool->state = new OutputPoolState{format, std::move(acquire)};
  return gst::Owned<GstBufferPool>(&pool->parent);
}

}  // namespace v4l2color::device_plugin
