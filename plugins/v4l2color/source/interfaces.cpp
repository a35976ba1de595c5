// The interfaces that v4l2src has and applications can use.

#include <gst/video/colorbalance.h>
#include <gst/video/videoorientation.h>

#include <string_view>

#include "source/color_source.h"
#include "source/element.h"

namespace v4l2color::device_plugin {
namespace {

constexpr std::string_view uri_prefix = "v4l2://";

PictureControls& controls_of(gpointer element) { return source_of(element).setup().controls(); }

gboolean set_uri(GstURIHandler* handler, const gchar* uri, GError** error) {
  GST_OBJECT_LOCK(handler);
  const GstState state = GST_STATE(handler);
  GST_OBJECT_UNLOCK(handler);
  if (state > GST_STATE_READY) {
    g_set_error_literal(error, GST_URI_ERROR, GST_URI_ERROR_BAD_STATE,
                        "The device cannot change while it captures");
    return FALSE;
  }
  const std::string_view text = uri;
  const std::string path(text.substr(std::min(text.size(), uri_prefix.size())));
  g_object_set(handler, "device", path.empty() ? default_path(v4l2::Direction::capture) : path.c_str(),
               nullptr);
  return TRUE;
}

void init_uri_handler(gpointer table, gpointer /*data*/) {
  auto* handler = static_cast<GstURIHandlerInterface*>(table);
  handler->get_type = [](GType) { return GST_URI_SRC; };
  handler->get_protocols = [](GType) -> const gchar* const* {
    static constexpr std::array<const gchar*, 2> protocols = {"v4l2", nullptr};
    return protocols.data();
  };
  handler->get_uri = [](GstURIHandler* element) {
    return g_strconcat(uri_prefix.data(), source_of(element).node().settings().get().path.c_str(), nullptr);
  };
  handler->set_uri = set_uri;
}

void init_color_balance(gpointer table, gpointer /*data*/) {
  auto* balance = static_cast<GstColorBalanceInterface*>(table);
  balance->get_balance_type = [](GstColorBalance*) { return GST_COLOR_BALANCE_HARDWARE; };
  balance->list_channels = [](GstColorBalance* element) { return controls_of(element).channels(); };
  balance->get_value = [](GstColorBalance* element, GstColorBalanceChannel* channel) {
    return controls_of(element).get(PictureControls::id_of(channel)).value_or(0);
  };
  balance->set_value = [](GstColorBalance* element, GstColorBalanceChannel* channel, gint value) {
    if (controls_of(element).set(PictureControls::id_of(channel), value)) {
      gst_color_balance_value_changed(element, channel, gst_color_balance_get_value(element, channel));
    }
  };
}

template <std::uint32_t id>
gboolean get_orientation(GstVideoOrientation* element, gint* value) {
  const auto current = controls_of(element).get(id);
  if (current) *value = *current;
  return current ? TRUE : FALSE;
}

template <std::uint32_t id>
gboolean set_orientation(GstVideoOrientation* element, gint value) {
  return controls_of(element).set(id, value) ? TRUE : FALSE;
}

void init_orientation(gpointer table, gpointer /*data*/) {
  auto* orientation = static_cast<GstVideoOrientationInterface*>(table);
  orientation->get_hflip = get_orientation<V4L2_CID_HFLIP>;
  orientation->set_hflip = set_orientation<V4L2_CID_HFLIP>;
  orientation->get_vflip = get_orientation<V4L2_CID_VFLIP>;
  orientation->set_vflip = set_orientation<V4L2_CID_VFLIP>;
  orientation->get_hcenter = get_orientation<V4L2_CID_PAN_ABSOLUTE>;
  orientation->set_hcenter = set_orientation<V4L2_CID_PAN_ABSOLUTE>;
  orientation->get_vcenter = get_orientation<V4L2_CID_TILT_ABSOLUTE>;
  orientation->set_vcenter = set_orientation<V4L2_CID_TILT_ABSOLUTE>;
}

void add_interface(GType type, GType interface_type, GInterfaceInitFunc init) {
  const GInterfaceInfo info{.interface_init = init};
  g_type_add_interface_static(type, interface_type, &info);
}

}  // namespace

void add_color_source_interfaces(GType type) {
  add_interface(type, GST_TYPE_URI_HANDLER, init_uri_handler);
  add_interface(type, GST_TYPE_COLOR_BALANCE, init_color_balance);
  add_interface(type, GST_TYPE_VIDEO_ORIENTATION, init_orientation);
}

}  // namespace v4l2color::device_plugin
