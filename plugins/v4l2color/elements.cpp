#include "elements.h"

#include "provider/provider.h"
#include "sink/element.h"
#include "source/element.h"

namespace v4l2color::device_plugin {

gboolean register_device_elements(GstPlugin* plugin) {
  // Below v4l2src, which autovideosrc and v4l2:// therefore still choose.
  return gst_element_register(plugin, "v4l2colorsrc", GST_RANK_MARGINAL, color_source_type()) &&
         // With no rank, autovideosink never takes it.
         gst_element_register(plugin, "v4l2colorsink", GST_RANK_NONE, color_sink_type()) &&
         register_device_provider(plugin);
}

}  // namespace v4l2color::device_plugin
