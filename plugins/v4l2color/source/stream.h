// One run of the driver's queue, from the allocation of its buffers to their release.
#pragma once

#include <chrono>
#include <memory>
#include <optional>

#include "source/capture.h"
#include "source/downstream_needs.h"
#include "source/frame_packer.h"
#include "source/frame_stamper.h"
#include "source/negotiator.h"
#include "v4l2/waiter.h"

namespace v4l2color {

/// For the streaming thread only.
class Stream {
 public:
  /// May ask the driver for downstream's stride, and then updates `agreement`.
  Stream(const Reporter& reporter, const Device& device, Negotiator& negotiator, Agreement& agreement,
         const DownstreamNeeds& needs);

  /// Goes on with the same buffers under renewed caps.
  void adapt(const Agreement& agreement, const DownstreamNeeds& needs);
  /// Whether the buffers are downstream's, and so last only until its next allocation query.
  [[nodiscard]] bool borrows() const { return borrows_; }
  [[nodiscard]] int depth() const { return capture_->depth(); }

  /// Starts the driver if need be, and waits for it.
  Readiness wait(const Waiter& waiter, std::chrono::milliseconds limit);
  /// After a wait that found a buffer or an error. Null if there was no frame, or it had to be dropped.
  /// With `copy`, the driver has its buffer back before the next wait.
  Owned<GstBuffer> take(const Readiness& readiness, const Waiter& waiter, FrameStamper& stamper, bool copy);
  /// Throws away the frames that are waiting.
  void discard();

 private:
  std::unique_ptr<Capture> import(Negotiator& negotiator, Agreement& agreement, const DownstreamNeeds& needs,
                                  int count);

  Reporter reporter_;
  const Device& device_;
  IoMode mode_;
  bool stride_forced_;
  bool borrows_ = false;
  bool started_ = false;
  GstClockTime duration_ = GST_CLOCK_TIME_NONE;
  std::unique_ptr<Capture> capture_;
  std::optional<FramePacker> packer_;
};

}  // namespace v4l2color
