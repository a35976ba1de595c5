// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink, fed by the test's own thread.
#pragma once

#include <gst/gst.h>

#include <string>

#include "support/pipeline.h"

namespace v4l2color::test {

/// Bytes that differ from frame to frame and from place to place.
inline std::vector<std::uint8_t> numbered_bytes(std::size_t size, int number) {
  std::vector<std::uint8_t> bytes(size);
  for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<std::uint8_t>(number + i + i / 251);
  return bytes;
}

inline Owned<GstBuffer> buffer_with(const std::vector<std::uint8_t>& bytes) {
  return Owned<GstBuffer>(gst_buffer_new_memdup(bytes.data(), bytes.size()));
}

/// The sink is the pipeline's first element, so `get` and `set` address it.
class SinkPipeline : public Pipeline {
 public:
  /// `upstream` is what comes before the sink. The test feeds the element named `in`, or else the sink.
  explicit SinkPipeline(const std::string& properties, const std::string& upstream = "")
      : Pipeline("v4l2colorsink sync=false async=false " + properties + " " +
                 (upstream.empty() ? "" : upstream + " ! src.") + " fakesrc num-buffers=0"),
        pad_(gst_element_get_static_pad(element("in") != nullptr ? element("in") : element(), "sink")) {}

  /// Plays, and says whether the caps were taken.
  bool start(const std::string& caps) {
    if (set_state(GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) return false;
    send(gst_event_new_stream_start("test"));
    return set_caps(caps) && send_segment();
  }
  bool set_caps(const std::string& caps) {
    return send(gst_event_new_caps(Owned<GstCaps>(gst_caps_from_string(caps.c_str())).get()));
  }
  GstFlowReturn push(Owned<GstBuffer> buffer) { return gst_pad_chain(pad_.get(), buffer.release()); }
  GstFlowReturn push(const std::vector<std::uint8_t>& bytes) { return push(buffer_with(bytes)); }
  bool send(GstEvent* event) { return gst_pad_send_event(pad_.get(), event) != FALSE; }
  bool send_segment() {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    return send(gst_event_new_segment(&segment));
  }
  bool finish() { return send(gst_event_new_eos()); }
  [[nodiscard]] GstPad* pad() const { return pad_.get(); }

  /// The sink's answer to a caps query.
  [[nodiscard]] Owned<GstCaps> offers(const std::string& filter = "") const {
    const Owned<GstCaps> caps(filter.empty() ? nullptr : gst_caps_from_string(filter.c_str()));
    return Owned<GstCaps>(gst_pad_query_caps(pad_.get(), caps.get()));
  }

  [[nodiscard]] std::string framebuffer() const {
    GstStructure* structure = nullptr;
    g_object_get(element(), "framebuffer", &structure, nullptr);
    return structure != nullptr ? take_string(gst_structure_to_string(Owned<GstStructure>(structure).get()))
                                : "";
  }

 private:
  Owned<GstPad> pad_;
};

}  // namespace v4l2color::test
