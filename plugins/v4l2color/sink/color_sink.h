// What v4l2colorsink does: it sets the device up for the caps, and feeds it.
#pragma once

#include <gst/base/gstbasesink.h>

#include <chrono>
#include <memory>
#include <optional>

#include "device/video_node.h"
#include "sink/playout.h"
#include "v4l2/overlay.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::device_plugin {

struct SinkSettings {
  int output = -1;
  v4l2_std_id norm = 0;
  v4l2::OverlaySettings overlay;
};

/// Locks, in the order in which they may be taken:
///
///  1. The pad's stream lock, which guards the wish, the setting and the playout, and GstBaseSink's preroll
///     lock.
///  2. The video node's device lock, which also guards the overlay and keeps trying and setting formats
///  apart.
///  3. The playout's own, for its pools.
///  4. Leaves: each `Guarded` value, and the slot pool's ledger.
///
/// Messages go out with none held but those of 1.
class ColorSink {
 public:
  ColorSink(GstBaseSink* element, GstDebugCategory* category);

  // For any thread.
  [[nodiscard]] const Reporter& reporter() const { return reporter_; }
  VideoNode& node() { return node_; }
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
  /// Upstream wants its buffers back.
  void give_back();
  /// After a flush.
  void discard();

 private:
  using Clock = std::chrono::steady_clock;
  enum class Outcome : std::uint8_t { done, interrupted, timed_out };

  void prepare();
  void configure(const OutputWish& wish);
  void tear_down();
  void abandon();
  void follow_stride(GstBuffer* buffer);
  Outcome send(GstBuffer* buffer, Clock::time_point due, Clock::duration patience);
  Outcome drain();
  template <class Step>
  Outcome retry(Clock::duration patience, const Step& step);
  template <class Step>
  GstFlowReturn through_pauses(const Step& step);
  [[nodiscard]] Clock::duration stall_limit() const;
  [[nodiscard]] Clock::time_point due_time(GstBuffer* buffer) const;
  void report_damage();

  GstBaseSink* element_;
  Reporter reporter_;
  VideoNode node_{reporter_};
  Guarded<SinkSettings> settings_;
  v4l2::Waiter waiter_;
  std::optional<v4l2::Overlay> overlay_;  ///< while the device has its format

  IoMode io_mode_ = IoMode::automatic;
  gst::Owned<GstCaps> caps_;  ///< the latest, which were refused if there is no playout
  OutputWish wish_;
  OutputSetting setting_;
  std::unique_ptr<Playout> playout_;
  Clock::duration frame_time_{};
  Clock::time_point last_due_;
  gst::Owned<GstBuffer> prerolled_;  ///< sent already, and still to be rendered
  bool told_of_damage_ = false;
};

}  // namespace v4l2color::device_plugin
