// SPDX-License-Identifier: LGPL-2.1-or-later
#include "device/framebuffer.h"

#include <array>

#include "color/v4l2_notation.h"
#include "v4l2/overlay.h"

namespace v4l2color::device_plugin {
namespace {

/// GstStructure prints a flag's name rather than its nick, so both get the same word.
constexpr GFlagsValue flag(guint bit, const char* word) { return {bit, word, word}; }

constexpr auto capability_names = std::to_array<GFlagsValue>({
    flag(V4L2_FBUF_CAP_EXTERNOVERLAY, "extern-overlay"),
    flag(V4L2_FBUF_CAP_CHROMAKEY, "chroma-key"),
    flag(V4L2_FBUF_CAP_LIST_CLIPPING, "list-clipping"),
    flag(V4L2_FBUF_CAP_BITMAP_CLIPPING, "bitmap-clipping"),
    flag(V4L2_FBUF_CAP_LOCAL_ALPHA, "local-alpha"),
    flag(V4L2_FBUF_CAP_GLOBAL_ALPHA, "global-alpha"),
    flag(V4L2_FBUF_CAP_LOCAL_INV_ALPHA, "inverted-alpha"),
    flag(V4L2_FBUF_CAP_SRC_CHROMAKEY, "source-chroma-key"),
    {0, nullptr, nullptr},
});

constexpr auto flag_names = std::to_array<GFlagsValue>({
    flag(V4L2_FBUF_FLAG_PRIMARY, "primary"),
    flag(V4L2_FBUF_FLAG_OVERLAY, "overlay"),
    flag(V4L2_FBUF_FLAG_CHROMAKEY, "chroma-key"),
    flag(V4L2_FBUF_FLAG_LOCAL_ALPHA, "local-alpha"),
    flag(V4L2_FBUF_FLAG_GLOBAL_ALPHA, "global-alpha"),
    flag(V4L2_FBUF_FLAG_LOCAL_INV_ALPHA, "inverted-alpha"),
    flag(V4L2_FBUF_FLAG_SRC_CHROMAKEY, "source-chroma-key"),
    {0, nullptr, nullptr},
});

/// GStreamer cannot print a bit that has no name.
void set_flags(GstStructure* structure, const char* field, GType type, guint bits) {
  auto* names = static_cast<GFlagsClass*>(g_type_class_ref(type));
  gst_structure_set(structure, field, type, bits & names->mask, nullptr);
  g_type_class_unref(names);
}

}  // namespace

gst::Owned<GstStructure> describe_framebuffer(const v4l2::Device& device) {
  static const GType capabilities_type =
      g_flags_register_static("GstV4l2ColorFramebufferCapabilities", capability_names.data());
  static const GType flags_type = g_flags_register_static("GstV4l2ColorFramebufferFlags", flag_names.data());
  const auto framebuffer = v4l2::get_framebuffer(device);
  if (!framebuffer) return nullptr;
  const auto& format = framebuffer->fmt;
  const std::string colorspace =
      color::typed_parts(to_string(color::V4l2Colorimetry{format.colorspace})).front();
  gst::Owned<GstStructure> structure(gst_structure_new(
      "framebuffer", "width", G_TYPE_UINT, format.width, "height", G_TYPE_UINT, format.height, "pixelformat",
      G_TYPE_STRING, pixel::fourcc_name(format.pixelformat).c_str(), "stride", G_TYPE_UINT,
      format.bytesperline, "colorspace", G_TYPE_STRING, colorspace.c_str(), nullptr));
  set_flags(structure.get(), "capabilities", capabilities_type, framebuffer->capability);
  set_flags(structure.get(), "flags", flags_type, framebuffer->flags);
  if (const auto window = v4l2::get_window(device)) {
    gst_structure_set(structure.get(), "overlay-left", G_TYPE_INT, window->w.left, "overlay-top", G_TYPE_INT,
                      window->w.top, "overlay-width", G_TYPE_UINT, window->w.width, "overlay-height",
                      G_TYPE_UINT, window->w.height, "chroma-key", G_TYPE_UINT, window->chromakey,
                      "global-alpha", G_TYPE_UINT, guint{window->global_alpha}, nullptr);
  }
  return structure;
}

}  // namespace v4l2color::device_plugin
