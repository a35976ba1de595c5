// SPDX-License-Identifier: LGPL-2.1-or-later
// One run of the driver's queue, from the allocation of its buffers to their release.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "source/capture/capture.h"
#include "source/capture/frame_packer.h"
#include "source/capture/frame_stamper.h"
#include "source/capture/stall_watch.h"
#include "source/negotiation/downstream_needs.h"
#include "source/negotiation/negotiator.h"
#include "v4l2/streaming/frame_timing.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::device_plugin {

/// Which frames are copied so that the driver has its buffer back at once.
enum class Copying : std::uint8_t {
  when_scarce,   ///< while it is short of buffers, but never a dma-buf
  dma_bufs_too,  ///< the same in a dma-buf mode, for a consumer that needs more frames than there are buffers
  always,        ///< the driver writes to buffers that it has handed over
};

/// For the streaming thread only.
class Stream {
 public:
  /// May ask the driver for downstream's stride, and then updates `negotiated`.
  Stream(const Reporter& reporter, const v4l2::Device& device, Negotiator& negotiator,
         NegotiatedFormat& negotiated, const DownstreamNeeds& needs, Copying copying);

  /// Goes on with the same buffers under renewed caps.
  void adapt(const NegotiatedFormat& negotiated, const DownstreamNeeds& needs);
  /// False if the caps call for other memory, or the buffers are downstream's and so last only until its next
  /// allocation query.
  [[nodiscard]] bool can_adapt(const NegotiatedFormat& negotiated) const;
  [[nodiscard]] int depth() const { return capture_->depth(); }
  [[nodiscard]] const StallWatch& stalls() const { return stalls_; }
  /// Whether the driver has given no good frame for `limit`, and there is reason to think that it has
  /// stopped.
  [[nodiscard]] bool stalled(StallWatch::Clock::duration limit) const;
  /// Whether downstream has held every dma-buf for so long that it must be waiting for more frames,
  /// and a new stream could give it copies.
  [[nodiscard]] bool needs_copies() const;

  /// Starts the driver unless it runs already, and says whether it did.
  bool start();
  /// Queues the buffers that have come back, and waits for the driver. `waiter` must outlive the stream.
  v4l2::Readiness wait(const v4l2::Waiter& waiter, std::chrono::milliseconds limit);
  /// After a wait that found a buffer or an error. Null if there was no frame, or it was dropped or skipped.
  gst::Owned<GstBuffer> take(const v4l2::Readiness& readiness, const v4l2::Waiter& waiter,
                             FrameStamper& stamper);
  /// Throws away the frames that are waiting.
  void discard();

 private:
  std::unique_ptr<Capture> import(Negotiator& negotiator, NegotiatedFormat& negotiated,
                                  const DownstreamNeeds& needs, int count);

  [[nodiscard]] IoMode mode_for(const NegotiatedFormat& negotiated) const;
  [[nodiscard]] bool gives_dma_bufs() const {
    return mode_ == IoMode::dmabuf || mode_ == IoMode::dmabuf_import;
  }
  v4l2::Readiness wait_for_downstream(const v4l2::Waiter& waiter, std::chrono::milliseconds limit);
  void mark_delta_unit(GstBuffer* buffer, std::uint32_t flags);

  Reporter reporter_;
  const v4l2::Device& device_;
  Copying copying_;
  IoMode plain_mode_;  ///< `io-mode`, with `auto` resolved for plain caps
  IoMode mode_;
  bool stride_forced_;
  bool inter_coded_;
  bool flags_keyframes_;  ///< the driver is known to, so a frame without the flag is a delta unit
  v4l2::FrameDecimator decimator_;
  StallWatch stalls_;
  bool dma_drm_ = false;
  bool borrows_ = false;
  bool started_ = false;
  StallWatch::Clock::duration starved_for_{};
  bool warned_of_starving_ = false;
  bool warned_of_system_memory_ = false;
  GstClockTime duration_ = GST_CLOCK_TIME_NONE;
  std::unique_ptr<Capture> capture_;
  std::optional<FramePacker> packer_;
};

}  // namespace v4l2color::device_plugin
