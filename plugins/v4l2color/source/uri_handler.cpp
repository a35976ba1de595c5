// SPDX-License-Identifier: LGPL-2.1-or-later
// The source's GstURIHandler.

#include <array>
#include <string_view>

#include "source/color_source.h"
#include "source/element.h"

namespace v4l2color::device_plugin {
namespace {

constexpr std::string_view uri_prefix = "v4l2://";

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

}  // namespace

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

}  // namespace v4l2color::device_plugin
