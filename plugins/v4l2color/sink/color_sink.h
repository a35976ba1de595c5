// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorsink does: it sets the device up for the caps, and feeds it.
#pragma once

#include <gst/base/gstbasesink.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "device/cropping.h"
#include "device/picture_controls.h"
#include "device/video_node.h"
#include "sink/hdr_output.h"
#include "sink/output_format.h"
#include "sink/output_queue.h"
#include "v4l2/overlay.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::device_plugin {

struct SinkSettings {
  int output = -1;
  v4l2_std_id norm = 0;
  v4l2::OverlaySettings overlay;
  // The part of the picture to show. A side of 0 reaches the picture's edge.
  int crop_left = 0;
  int crop_top = 0;
  unsigned crop_width = 0;
  unsigned crop_height = 0;
  std::string pixel_aspect_ratio;
  bool force_aspect_ratio = true;
};

/// Locks, in the order in which they may be taken:
///
///  1. The pad's stream lock, which guards the formats and the output queue, and GstBaseSink's preroll
///     lock.
///  2. The video node's device lock, which also guards the overlay and keeps trying and setting formats
///     apart.
///  3. The output queue's own, for its pools.
///  4. Leaves: each `Guarded` value, and the allocator's record of what is in use, under which a
///     `Wakeup` is notified.
///
/// Messages go out with none held but those of 1.
class ColorSink {
 public:
  ColorSink(GstBaseSink* element, GstDebugCategory* category);

  // For any thread.
  [[nodiscard]] const Reporter& reporter() const { return reporter_; }
  VideoNode& node() { return node_; }
  PictureControls& controls() { return controls_; }
  Guarded<SinkSettings>& settings() { return settings_; }
  /// Brings the device in line with the overlay settings, once it has its format.
  void update_overlay();
  gst::Owned<GstCaps> caps(GstCaps* filter);
  void unlock() const { waiter_.interrupt(); }
  void unlock_stop() const { waiter_.resume(); }

  // For the thread that changes state.
  void open();
  void close();
  void start();
  void stop();

  // For the streaming thread.
  bool set_caps(GstCaps* caps);
  void propose_allocation(GstQuery* query);
  GstFlowReturn preroll(GstBuffer* buffer);
  GstFlowReturn render(GstBuffer* buffer);
  /// At the end of the stream: waits until the last frame has been shown.
  GstFlowReturn finish();
  /// For a drain query: returns the imported buffers to upstream.
  void release_buffers();
  /// After a flush event: discards the frames that wait.
  void flush();

 private:
  using Clock = std::chrono::steady_clock;
  enum class Outcome : std::uint8_t { done, interrupted, timed_out };

  void prepare();
  void configure(const OutputRequest& requested, IoMode mode);
  template <class Step>
  auto importing_or_copying(const Step& step);
  void tear_down();
  void tear_down_quietly();
  void update_crop();
  void follow_layout(GstBuffer* buffer);
  Outcome send(GstBuffer* buffer, Clock::time_point due, Clock::duration timeout);
  Outcome queue(GstBuffer* buffer, Clock::duration timeout);
  Outcome drain();
  template <class Step>
  Outcome retry(Clock::duration timeout, const Step& step);
  template <class Step>
  GstFlowReturn across_pauses(const Step& step);
  [[nodiscard]] Clock::duration stall_limit() const;
  [[nodiscard]] Clock::time_point due_time(GstBuffer* buffer) const;
  void report_damage();

  GstBaseSink* element_;
  Reporter reporter_;
  VideoNode node_{reporter_};
  Guarded<SinkSettings> settings_;
  PictureControls controls_{reporter_, node_};
  Cropping cropping_{reporter_};
  v4l2::Rectangle shown_;  ///< the part of the picture that the device was last asked to show
  v4l2::Waiter waiter_;
  std::optional<v4l2::Overlay> overlay_;  ///< while the device has its format

  IoMode chosen_mode_ = IoMode::automatic;  ///< the property, with `auto` resolved for plain caps
  IoMode io_mode_ = IoMode::automatic;      ///< of the output queue
  bool may_import_ = false;                 ///< `auto` imports under `DMA_DRM` caps, until that fails
  gst::Owned<GstCaps> caps_;                ///< the latest, which were refused if there is no output queue
  OutputRequest requested_;
  OutputFormat format_;
  HdrOutput hdr_;
  Neighbours upstream_;  ///< at the latest caps
  std::unique_ptr<OutputQueue> output_;
  Clock::duration frame_time_{};
  Clock::time_point last_due_;
  gst::Owned<GstBuffer> prerolled_;  ///< sent already, and still to be rendered
  bool warned_of_damage_ = false;
};

}  // namespace v4l2color::device_plugin
