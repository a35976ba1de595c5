// SPDX-License-Identifier: LGPL-2.1-or-later
// Owning pointers to GLib and GStreamer objects.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <string>

namespace v4l2color::gst {

/// Gives up one reference. A type with no overload of its own must be a GObject.
struct Release {
  void operator()(GstCaps* caps) const { gst_caps_unref(caps); }
  void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
  void operator()(GstMemory* memory) const { gst_memory_unref(memory); }
  void operator()(GstEvent* event) const { gst_event_unref(event); }
  void operator()(GstQuery* query) const { gst_query_unref(query); }
  void operator()(GstMessage* message) const { gst_message_unref(message); }
  void operator()(GstSample* sample) const { gst_sample_unref(sample); }
  void operator()(GstStructure* structure) const { gst_structure_free(structure); }
  void operator()(GError* error) const { g_error_free(error); }
  void operator()(gchar* text) const { g_free(text); }
  void operator()(gpointer object) const { g_object_unref(object); }
};

/// Takes over a reference that the caller owns: `Owned<GstCaps> caps(gst_caps_new_empty());`.
template <class T>
using Owned = std::unique_ptr<T, Release>;

/// Copies and frees a string that GLib allocated. Null gives the empty string.
inline std::string take_string(gchar* text) {
  const Owned<gchar> owned(text);
  return owned ? owned.get() : "";
}

inline std::string to_string(const GstCaps* caps) { return take_string(gst_caps_to_string(caps)); }

}  // namespace v4l2color::gst
