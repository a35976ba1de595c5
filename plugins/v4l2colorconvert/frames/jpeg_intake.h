// SPDX-License-Identifier: LGPL-2.1-or-later
// Does for JPEG input what a decoder's base class would: negotiates by the frames' headers, and keeps time.
#pragma once

#include <vector>

#include "frames/frame_times.h"
#include "frames/intake.h"
#include "jpeg/framing.h"
#include "jpeg/stream.h"

namespace v4l2color::convert_plugin {

/// JPEG caps wait for the first frame, so that downstream hears only of the true size, fields and range.
class JpegIntake final : public Intake {
 public:
  using Intake::Intake;

  bool take_event(gst::Owned<GstEvent> event) override;
  std::optional<std::string> take_buffer(gst::Owned<GstBuffer>& buffer) override;
  void note_frame() override;

  [[nodiscard]] bool holds_caps() const override { return !held_.empty(); }
  [[nodiscard]] JpegHints hints() const override { return hints_; }
  [[nodiscard]] jpeg::Stream* jpeg_stream() override { return &stream_; }

 private:
  void expect(GstCaps* caps);
  /// Keeps a sticky event until the caps have gone on.
  void hold(gst::Owned<GstEvent> event);
  /// Hands on the events that were held. False if they must wait, since no size is known.
  bool release();
  /// For an event that ends a run of buffers or stands in for them.
  bool take_boundary(gst::Owned<GstEvent> event);

  void check_framing(jpeg::Bytes bytes, bool has_header);
  /// Takes up the shape of the frame that was last read, if it is undamaged and downstream allows it.
  jpeg::Fault follow_shape();
  void follow_source_label();
  void warn_once(bool& warned, const char* text);

  gst::Owned<GstCaps> caps_;  ///< null unless they are JPEG
  bool has_caps_ = false;     ///< of any kind
  bool parsed_ = false;
  bool has_size_ = false;
  bool in_bytes_ = false;  ///< the segment's format
  /// The caps event, and the sticky events that came after it.
  std::vector<gst::Owned<GstEvent>> held_;

  jpeg::Stream stream_;
  jpeg::Frame frame_;
  jpeg::Framing framing_;
  FrameTimes times_;
  JpegHints hints_;
  /// A shape that needs no decoding to be believed again.
  std::optional<jpeg::Shape> refused_shape_;

  bool had_buffers_ = false;
  bool had_frames_ = false;
  bool warned_of_early_ends_ = false;
  bool warned_of_extra_frames_ = false;
};

}  // namespace v4l2color::convert_plugin
