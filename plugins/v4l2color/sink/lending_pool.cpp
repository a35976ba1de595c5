#include "sink/lending_pool.h"

#include <array>

namespace v4l2color::device_plugin {
namespace {

struct Terms {
  OutputSetting setting;
  std::function<gst::Owned<GstBuffer>()> lend;
  // From the configuration, which cannot change while the pool is active.
  bool video_meta = false;
  bool lends = false;
};

struct Pool {
  GstBufferPool parent;
  Terms* terms;
};

GstBufferPoolClass* parent_class = nullptr;

Terms& terms_of(gpointer pool) { return *static_cast<Pool*>(pool)->terms; }

GQuark lent_quark() { return g_quark_from_static_string("v4l2color-lent"); }

/// GStreamer's elements write whole chroma rows for each field, which may be one more than the driver has.
bool has_every_row(const gst::FrameFormat& frame) {
  const int fields = frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE ? 1 : 2;
  const int subsampling = frame.layout->components[1].y_subsampling;
  return subsampling == 1 || frame.height % (subsampling * fields) == 0;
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
  Terms& terms = terms_of(pool);
  const OutputSetting& setting = terms.setting;
  GstCaps* caps = nullptr;
  guint size = 0;
  guint most = 0;
  if (gst_buffer_pool_config_get_params(config, &caps, &size, nullptr, &most) == FALSE ||
      !is_for(caps, setting.frame)) {
    return FALSE;
  }
  const gst::PlaneLayout usual = gst::default_planes(setting.frame);
  terms.video_meta = gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META) != FALSE;
  terms.lends = size <= usual.size && setting.row_order() == RowOrder::frame &&
                has_every_row(setting.frame) &&
                (terms.video_meta || (setting.format.memory_plane_count == 1 && setting.planes() == usual));
  // Ordinary memory is the fallback, so none is allocated in advance.
  const gst::Owned<GstStructure> fallback(gst_structure_copy(config));
  gst_buffer_pool_config_set_params(fallback.get(), caps, std::max<std::size_t>(size, usual.size), 0, most);
  return parent_class->set_config(pool, fallback.get());
}

GstFlowReturn acquire_buffer(GstBufferPool* pool, GstBuffer** buffer, GstBufferPoolAcquireParams* params) {
  const Terms& terms = terms_of(pool);
  const OutputSetting& setting = terms.setting;
  if (GST_BUFFER_POOL_IS_FLUSHING(pool)) return GST_FLOW_FLUSHING;
  gst::Owned<GstBuffer> lent = terms.lends ? terms.lend() : nullptr;
  const gst::PlaneLayout planes = lent ? setting.planes() : gst::default_planes(setting.frame);
  if (lent) {
    gst_mini_object_set_qdata(GST_MINI_OBJECT(lent.get()), lent_quark(), pool, nullptr);
    *buffer = lent.release();
  } else if (const GstFlowReturn flow = parent_class->acquire_buffer(pool, buffer, params);
             flow != GST_FLOW_OK) {
    return flow;
  }
  if (terms.video_meta) gst::add_video_meta(*buffer, setting.frame, planes);
  return GST_FLOW_OK;
}

void release_buffer(GstBufferPool* pool, GstBuffer* buffer) {
  // Its memory finds its own way home.
  if (gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), lent_quark()) != nullptr)
    return gst_buffer_unref(buffer);
  parent_class->release_buffer(pool, buffer);
}

void class_init(gpointer klass, gpointer /*data*/) {
  parent_class = static_cast<GstBufferPoolClass*>(g_type_class_peek_parent(klass));
  G_OBJECT_CLASS(klass)->finalize = [](GObject* object) {
    delete &terms_of(object);
    G_OBJECT_CLASS(parent_class)->finalize(object);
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

gst::Owned<GstBufferPool> lending_pool(const OutputSetting& setting,
                                       std::function<gst::Owned<GstBuffer>()> lend) {
  static const GType type = g_type_register_static_simple(GST_TYPE_BUFFER_POOL, "GstV4l2ColorLendingPool",
                                                          sizeof(GstBufferPoolClass), class_init,
                                                          sizeof(Pool), nullptr, GTypeFlags{});
  auto* pool = static_cast<Pool*>(gst_object_ref_sink(g_object_new(type, nullptr)));
  pool->terms = new Terms{setting, std::move(lend)};
  return gst::Owned<GstBufferPool>(&pool->parent);
}

}  // namespace v4l2color::device_plugin
