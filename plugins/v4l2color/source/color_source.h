// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorsrc does: it negotiates, captures, and starts over whenever either side changes.
#pragma once

#include <gst/base/gstbasesrc.h>

#include <atomic>
#include <chrono>
#include <optional>
#include <set>
#include <string>

#include "source/capture/frame_stamper.h"
#include "source/capture/stream.h"
#include "source/device_setup.h"
#include "source/negotiation/negotiator.h"
#include "source/recovery.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::device_plugin {

struct Latency {
  GstClockTime min = 0;
  GstClockTime max = GST_CLOCK_TIME_NONE;

  bool operator==(const Latency&) const = default;
};

/// Locks, in the order in which they may be taken:
///
///  1. The pad's stream lock, which GstBaseSrc holds around `negotiate`, `decide_allocation` and `create`. It
///     guards the negotiator, the negotiated format, the stream and every ioctl on the queue.
///  2. The video node's device lock, for the catalog and for other threads' use of the device.
///  3. Leaves: each `Guarded` value, and the allocator's lock.
///
/// Messages, signals and queries go out with none held but the first.
class ColorSource {
 public:
  ColorSource(GstBaseSrc* element, GstDebugCategory* category);

  // For any thread.
  [[nodiscard]] const Reporter& reporter() const { return reporter_; }
  DeviceSetup& setup() { return setup_; }
  VideoNode& node() { return setup_.node(); }
  PictureControls& controls() { return setup_.controls(); }
  std::atomic<bool>& reconnects() { return reconnects_; }
  [[nodiscard]] gst::Owned<GstStructure> stats() const { return stamper_.stats(); }
  [[nodiscard]] Latency latency() const { return latency_.get(); }
  gst::Owned<GstCaps> caps(GstCaps* filter);
  [[nodiscard]] GstPad* pad() const { return element_->srcpad; }
  /// Has the streaming thread look at the settings again.
  void reconfigure() const { gst_pad_mark_reconfigure(element_->srcpad); }
  /// Frames captured from now until the element plays again are stale.
  void pause() { paused_ = true; }
  void unlock() const { waiter_.interrupt(); }
  void unlock_stop() {
    waiter_.resume();
    forget_errors();
  }
  /// True once in each run: GstBaseSrc follows every error with a vaguer one of its own.
  bool admit_error() { return !failed_.exchange(true); }
  void forget_errors() { failed_ = false; }

  // For the thread that changes state.
  void start();
  void stop();

  // For the streaming thread. While there is no device or no signal, the first two succeed without effect
  // and `create` waits.
  bool negotiate();
  void decide_allocation(GstQuery* query);
  GstFlowReturn create(GstBuffer** buffer);

 private:
  void update_format();
  void negotiate_under_profile(const ProbedDevice& probed, const GstCaps* peer);
  GstFlowReturn restart();
  GstFlowReturn capture(gst::Owned<GstBuffer>& frame);
  bool restarts_for_change(const v4l2::Readiness& ready);
  bool format_changed();
  bool signal_changed(bool got_frame);
  void check_for_stall();
  SourceAction handle(SourceEvent event);
  void recover(const v4l2::DeviceError& error);
  SourceEvent event_for(const v4l2::DeviceError& error);
  bool lacks_signal(v4l2::Fault fault);
  void post_advice(const Negotiator::Advice& advice);
  /// `last_request` is set on the device once it has no buffers.
  void release_buffers(const std::optional<v4l2::Format>& last_request = std::nullopt);
  void post_connection(bool connected);
  void publish_latency();

  GstBaseSrc* element_;
  Reporter reporter_;
  DeviceSetup setup_{reporter_};
  FrameStamper stamper_{reporter_};
  v4l2::Waiter waiter_;
  Guarded<Latency> latency_;
  std::atomic<bool> reconnects_ = false;
  std::atomic<bool> paused_ = false;
  std::atomic<bool> failed_ = false;

  MediaGraph graph_;
  std::optional<Negotiator> negotiator_;
  std::optional<NegotiatedFormat> negotiated_;
  std::optional<Stream> stream_;
  Recovery recovery_;
  Copying copying_ = Copying::when_scarce;
  Recovery::Clock::time_point next_signal_check_;
  std::set<std::string> advice_given_;  ///< in this run
};

}  // namespace v4l2color::device_plugin
