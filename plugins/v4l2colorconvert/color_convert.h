// SPDX-License-Identifier: LGPL-2.1-or-later
// The C++ object behind v4l2colorconvert and v4l2colorconvertscale.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "frames/conversion.h"
#include "frames/frame_stats.h"
#include "frames/intake.h"
#include "gst/owned.h"
#include "negotiation/caps_query.h"
#include "negotiation/choice.h"
#include "settings.h"

GST_DEBUG_CATEGORY_EXTERN(v4l2colorconvert_debug);

namespace v4l2color::convert_plugin {

/// The result of one negotiation, with what it was made from.
struct Negotiation {
  Settings settings;
  Input input;
  Consumers consumers;
  Choice choice;
};

/// `settings`, `change`, `stats`, `query_caps` and `for_upstream` may run on any thread. The rest runs under
/// the sink pad's stream lock, or with the pads inactive, and throws what the user should see. `mutex_` is
/// never held during a call out.
class ColorConvert {
 public:
  /// `base_event` is the base class's handler of the sink pad's events.
  using EventHandler = gboolean (*)(GstBaseTransform*, GstEvent*);
  ColorConvert(GstBaseTransform* element, EventHandler base_event);

  [[nodiscard]] Settings settings() const;
  /// Takes effect with the next buffer.
  template <class Value>
  void change(Value Settings::*member, Value value) {
    std::unique_lock lock(mutex_);
    const Settings before = settings_;
    settings_.*member = std::move(value);
    const Settings after = settings_;
    lock.unlock();
    renegotiate(before, after);
  }

  [[nodiscard]] gst::Owned<GstStructure> stats() const { return stats_.to_structure(); }

  void start();
  void stop();

  /// What the pad of this direction can take, best first.
  [[nodiscard]] gst::Owned<GstCaps> query_caps(GstPadDirection direction, GstCaps* filter);

  /// Chooses the output for `input` among `allowed`, and leaves the conversion as it is: downstream may yet
  /// refuse. Empty, with an error posted, if there is no output.
  gst::Owned<GstCaps> propose(GstCaps* input, GstCaps* allowed);
  /// Puts the last proposal in force. False, with an error posted, if it cannot be converted.
  bool adopt_proposal();
  /// The base class reports a proposal as agreed only if it changes the caps. This adopts one that does not,
  /// before the next buffer is converted.
  bool adopt_proposal_of_same_caps();

  bool take_event(gst::Owned<GstEvent> event);
  /// Takes an event from downstream, and returns it with any pointer position moved to the input's picture.
  [[nodiscard]] GstEvent* for_upstream(GstEvent* event) const;
  /// Whether the caps wait for the first frame.
  [[nodiscard]] bool holds_caps() const { return intake_->holds_caps(); }
  /// Before the base class sees a buffer. May replace it, or give `GST_BASE_TRANSFORM_FLOW_DROPPED`.
  GstFlowReturn take_buffer(gst::Owned<GstBuffer>& input);

  void decide_allocation(GstQuery* answer);
  /// Notes downstream's answer to a query that passed through.
  void note_allocation(GstQuery* answer);

  /// These two give `GST_BASE_TRANSFORM_FLOW_DROPPED` for a buffer that holds no usable frame. In
  /// passthrough, `repacked` stays null if the buffer may go on as it is, and is otherwise a copy in the
  /// default layout.
  GstFlowReturn pass_through(GstBuffer* input, gst::Owned<GstBuffer>& repacked);
  GstFlowReturn convert(GstBuffer* input, GstBuffer* output);
  /// Whether the base class should copy the meta. One that depends on the size is scaled to `output` instead.
  [[nodiscard]] bool carry_meta(GstBuffer* input, GstMeta& meta, GstBuffer* output) const;

 private:
  void renegotiate(const Settings& before, const Settings& after);
  /// Runs `step`, and posts what it throws.
  template <class Step>
  bool negotiation_step(const Step& step);
  /// What downstream takes of the outputs for `input`. `allowed`, which may be null, is what it said to the
  /// base class.
  [[nodiscard]] gst::Owned<GstCaps> peer_caps(const Input& input, GstCaps* allowed) const;
  void adopt(Negotiation next);
  [[nodiscard]] std::unique_ptr<Intake> make_intake();
  /// Gives an event to the base class.
  bool hand_on(gst::Owned<GstEvent> event);
  /// Posts a warning that says why the caps were refused, unless an error was posted already.
  void explain_refusal(GstCaps* input);
  [[nodiscard]] bool writes_dma_bufs() const;
  /// Runs `step`, and counts the buffer as sent or, if it throws `ElementError`, as dropped.
  template <class Step>
  GstFlowReturn frame_step(GstBuffer* input, const Step& step);

  GstBaseTransform* element_;
  EventHandler base_event_;
  mutable std::mutex mutex_;
  Settings settings_;
  /// The input and the output of `current_`, for other threads. JPEG's caps may not have its true size.
  std::pair<gst::FrameFormat, gst::FrameFormat> frames_;
  FrameStats stats_;
  CapsQueries sink_queries_;
  CapsQueries src_queries_;
  std::unique_ptr<Intake> intake_;

  std::optional<Negotiation> proposal_;
  std::optional<Negotiation> current_;
  /// For `current_`. Null for formats and memory that only pass through.
  std::unique_ptr<Conversion> conversion_;
  bool has_sent_frames_ = false;
  /// Unknown until an allocation query has gone downstream.
  std::optional<bool> downstream_reads_meta_;
  /// The last error of negotiation. GStreamer tries the same caps several times; the error is posted once.
  std::string failure_;
};

}  // namespace v4l2color::convert_plugin
