// The C++ object behind v4l2colorconvert.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "conversion.h"
#include "formats/jpeg_resizing.h"
#include "frame_stats.h"
#include "gst/owned.h"
#include "negotiation/fixate.h"
#include "settings.h"

GST_DEBUG_CATEGORY_EXTERN(v4l2colorconvert_debug);

namespace v4l2color::convert_plugin {

/// `settings`, `change`, `stats` and `query_caps` may run on any thread. The rest runs under the sink pad's
/// stream lock, or with the pads inactive, and throws what the user should see. `mutex_` is never held during
/// a call out.
class ColorConvert {
 public:
  explicit ColorConvert(GstBaseTransform* element) : element_(element), stats_(GST_ELEMENT_CAST(element)) {}

  [[nodiscard]] Settings settings() const;
  /// Takes effect with the next buffer.
  template <class Value>
  void change(Value Settings::*member, Value value) {
    {
      const std::scoped_lock lock(mutex_);
      if (settings_.*member == value) return;
      settings_.*member = std::move(value);
    }
    gst_base_transform_reconfigure_src(element_);
  }

  [[nodiscard]] gst::Owned<GstStructure> stats() const { return stats_.to_structure(); }

  void start();
  void stop();

  /// What the pad of this direction can take, best first.
  [[nodiscard]] gst::Owned<GstCaps> query_caps(GstPadDirection direction, GstCaps* filter) const;
  /// Empty, with an error posted, if there is no output for this input.
  gst::Owned<GstCaps> fixate(GstCaps* input, gst::Owned<GstCaps> allowed);
  bool set_caps(GstCaps* input, GstCaps* output);
  /// Posts a warning that says why the caps were refused, unless an error was posted already.
  void explain_refusal(GstCaps* input);

  /// Before the base class sees a caps event, and before it sees a buffer.
  void expect_caps() { jpeg_resizing_.reset(); }
  void expect_buffer(GstBuffer* input);

  void decide_allocation(GstQuery* answer);
  /// Notes downstream's answer to a query that passed through.
  void note_allocation(GstQuery* answer);

  /// These two give `GST_BASE_TRANSFORM_FLOW_DROPPED` for a buffer that holds no usable frame. In
  /// passthrough, `repacked` stays null if the buffer may go on as it is, and is otherwise a copy in the
  /// default layout.
  GstFlowReturn pass_through(GstBuffer* input, gst::Owned<GstBuffer>& repacked);
  GstFlowReturn convert(GstBuffer* input, GstBuffer* output);
  [[nodiscard]] bool keeps_meta(const GstMeta& meta) const;

 private:
  /// Runs `step`, and posts what it throws.
  template <class Step>
  bool negotiation_step(const Step& step);
  [[nodiscard]] gst::Owned<GstCaps> without_unrequested_v4l2_caps(gst::Owned<GstCaps> allowed) const;
  /// Runs `step`, and counts the buffer as sent or, if it throws `ElementError`, as dropped.
  template <class Step>
  GstFlowReturn frame_step(GstBuffer* input, const Step& step);
  void plan(GstCaps* input, GstCaps* output);
  void report(const GstStructure* input_caps, const GstStructure* output_caps);

  GstBaseTransform* element_;
  mutable std::mutex mutex_;
  Settings settings_;
  FrameStats stats_;

  /// The settings of the negotiation under way or last done.
  Settings active_;
  /// The last answer of `fixate`. Its caps may have 0 for a field that its output has.
  Fixation fixation_;
  gst::Owned<GstCaps> input_caps_;
  gst::Owned<GstCaps> output_caps_;
  JpegResizing jpeg_resizing_;
  /// Empty for formats and memory that only pass through.
  std::optional<Conversion> conversion_;
  /// Unknown until an allocation query has gone downstream.
  std::optional<bool> downstream_reads_meta_;
  bool dma_buf_output_ = false;  ///< the output caps are `DMA_DRM`
  /// The last error of negotiation. GStreamer tries the same caps several times; the error is posted once.
  std::string failure_;
  /// The warnings of the last plan, which the next one does not repeat.
  std::vector<std::string> warnings_;
};

}  // namespace v4l2color::convert_plugin
