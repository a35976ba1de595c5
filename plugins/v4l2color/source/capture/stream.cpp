// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/capture/stream.h"

#include <cerrno>
#include <string>
#include <utility>

#include "gst/dma_buf_allocator.h"
#include "gst/dma_drm_caps.h"
#include "memory/importer.h"

namespace v4l2color::device_plugin {

namespace {

/// Whether frames may depend on others. A transport stream's buffers are not frames.
bool is_inter_coded(const pixel::Layout& layout) {
  return layout.planes.empty() && !v4l2::is_opaque(layout) && layout.media_type != "image/jpeg" &&
         layout.media_type != "video/x-dv" && layout.media_type != "video/mpegts";
}

/// A consumer that holds all of its own pool leaves nothing to import, so the driver's buffers are used.
IoMode plain_mode(const v4l2::Device& device, IoMode wanted, Copying copying) {
  if (wanted != IoMode::dmabuf_import || copying != Copying::dma_bufs_too) return wanted;
  return v4l2::can_export(device) ? IoMode::dmabuf : IoMode::mmap;
}

}  // namespace

Stream::Stream(const Reporter& reporter, const v4l2::Device& device, Negotiator& negotiator,
               NegotiatedFormat& negotiated, const DownstreamNeeds& needs, Copying copying)
    : reporter_(reporter),
      device_(device),
      copying_(copying),
      plain_mode_(plain_mode(device, negotiator.probed().io_mode, copying)),
      mode_(mode_for(negotiated)),
      stride_forced_(negotiator.probed().stride_for(negotiated.applied.format.fourcc) != 0),
      inter_coded_(is_inter_coded(*negotiated.frame.layout)),
      flags_keyframes_(device.quirks().flags_only_keyframes),
      decimator_(negotiated.applied.kept_fraction) {
  const int count = buffers_needed(device, needs.held_buffers);
  if (mode_ == IoMode::userptr || mode_ == IoMode::dmabuf_import)
    capture_ = import(negotiator, negotiated, needs, count);
  borrows_ = capture_ != nullptr;
  if (!capture_ && mode_ == IoMode::dmabuf_import) {
    device.fail(
        v4l2::Fault::settings,
        std::string(
            "has nothing to import: downstream offers no pool of dma-bufs in the driver's layout. Use ") +
            (v4l2::can_export(device) ? "io-mode=dmabuf to export the driver's buffers instead."
                                      : "io-mode=auto."));
  }
  if (!capture_) {
    if (needs.stride != 0 && !stride_forced_) negotiator.request_alignment(negotiated, needs.stride);
    capture_ = mode_ == IoMode::rw ? make_read_capture(device, buffer_format(negotiated))
                                   : make_allocating_capture(device, buffer_format(negotiated), mode_, count);
  }
  if (mode_ == IoMode::rw && device.quirks().reads_after_streamon) {
    // v4l2loopback 0.15 refuses this, and does not need it.
    int type = device.buffer_type();
    device.ioctl_noexcept(VIDIOC_STREAMON, &type);
  }
  adapt(negotiated, needs);
}

IoMode Stream::mode_for(const NegotiatedFormat& negotiated) const {
  return plain_mode_ == IoMode::mmap && gst::is_dma_drm(negotiated.caps.get()) ? IoMode::dmabuf : plain_mode_;
}

bool Stream::can_adapt(const NegotiatedFormat& negotiated) const {
  return !borrows_ && mode_for(negotiated) == mode_;
}

std::unique_ptr<Capture> Stream::import(Negotiator& negotiator, NegotiatedFormat& negotiated,
                                        const DownstreamNeeds& needs, int count) {
  const v4l2_memory memory = mode_ == IoMode::userptr ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_DMABUF;
  std::unique_ptr<ActivePool> pool = activate_pool(needs, negotiated, count);
  gst::Owned<GstBuffer> trial = pool ? pool->acquire() : nullptr;
  if (!trial) return nullptr;
  const auto importable = [&] {
    return import_obstacle(trial.get(), device_, memory, buffer_format(negotiated)).empty();
  };
  if (!importable() && !stride_forced_) {
    negotiator.request_layout(negotiated,
                              request_to_import(trial.get(), negotiated.frame, negotiated.applied.request,
                                                negotiator.probed().formats));
  }
  if (!importable()) return nullptr;
  trial.reset();
  return make_importing_capture(device_, buffer_format(negotiated), memory,
                                needs.pool_limit > 0 ? std::min(count, needs.pool_limit) : count,
                                std::move(pool));
}

void Stream::adapt(const NegotiatedFormat& negotiated, const DownstreamNeeds& needs) {
  duration_ = negotiated.duration;
  packer_.emplace(negotiated, needs.video_meta, stride_forced_, gives_dma_bufs());
  dma_drm_ = gst::is_dma_drm(negotiated.caps.get());
  const char* memory = borrows_                   ? " of downstream's buffers, "
                       : mode_ == IoMode::rw      ? " buffers through read(), "
                       : mode_ == IoMode::userptr ? " user-pointer buffers, "
                       : mode_ == IoMode::dmabuf  ? " exported dma-bufs, "
                                                  : " mapped buffers, ";
  reporter_.log(GST_LEVEL_INFO, std::to_string(depth()) + memory + packer_->describe());
}

bool Stream::start() {
  if (started_) return false;
  capture_->queue_buffers();
  started_ = true;
  return true;
}

v4l2::Readiness Stream::wait(const v4l2::Waiter& waiter, std::chrono::milliseconds limit) {
  capture_->queue_buffers();
  if (capture_->starved()) return wait_for_downstream(waiter, limit);
  starved_for_ = {};
  const v4l2::Readiness ready = waiter.wait(device_, limit);
  if (ready == v4l2::Readiness{}) stalls_.on_timeout(limit);
  return ready;
}

v4l2::Readiness Stream::wait_for_downstream(const v4l2::Waiter& waiter, std::chrono::milliseconds limit) {
  // Another element's pool tells nobody of a release, and a blocking acquire would hide the device's events.
  constexpr std::chrono::milliseconds pool_retry_interval(4);
  constexpr std::chrono::seconds warn_after(3);
  if (!capture_->wake_on_release(waiter)) limit = pool_retry_interval;
  // One may have come back just before that.
  capture_->queue_buffers();
  if (!capture_->starved()) return {};

  const auto start = StallWatch::Clock::now();
  // A driver that has less than its minimum may still finish a frame. With none, `poll` may say "error".
  v4l2::Readiness ready = waiter.wait(device_, limit);
  if (std::exchange(ready.error, false)) {
    device_.require_presence();
    if (ready == v4l2::Readiness{}) ready = waiter.wait(limit);
  }
  starved_for_ += StallWatch::Clock::now() - start;
  if (starved_for_ >= warn_after && !std::exchange(warned_of_starving_, true)) {
    reporter_.warn("Device '" + device_.path() + "' cannot capture while downstream holds its " +
                   std::to_string(depth()) +
                   " buffers. Let downstream hold fewer, or use io-mode=mmap and plain caps, which copy.");
  }
  return ready;
}

bool Stream::stalled(StallWatch::Clock::duration limit) const {
  return stalls_.stalled(limit) || (capture_->may_have_stopped() && stalls_.quiet() >= limit);
}

bool Stream::needs_copies() const {
  constexpr std::chrono::seconds limit(6);
  return starved_for_ >= limit && gives_dma_bufs() && !dma_drm_ && capture_->can_orphan();
}

gst::Owned<GstBuffer> Stream::take(const v4l2::Readiness& readiness, const v4l2::Waiter& waiter,
                                   FrameStamper& stamper) {
  std::optional<CapturedFrame> frame = capture_->dequeue();
  if (!frame) {
    if (readiness.error) device_.fail(v4l2::Fault::streaming, "go on capturing", EIO);
    // A driver that is always "ready" must not make us spin. An interruption shows in the next wait.
    static_cast<void>(waiter.sleep(std::chrono::milliseconds(2)));
    return nullptr;
  }
  const v4l2::QueueBuffer details = frame->details;
  if (const std::string defect = packer_->defect(*frame); !defect.empty()) {
    stamper.drop(details, duration_, defect);
    stalls_.on_dropped_frame(defect);
    return nullptr;
  }
  stalls_.reset();
  if (!decimator_.keeps_next()) {
    stamper.skip(details, duration_);
    return nullptr;
  }
  frame->scarce = gives_dma_bufs()
                      ? frame->scarce && copying_ == Copying::dma_bufs_too
                      : frame->scarce || copying_ == Copying::always || device_.quirks().shares_buffers;
  FramePacker::Packed packed = packer_->pack(std::move(*frame));
  if (packer_->left_dma_bufs() && !std::exchange(warned_of_system_memory_, true)) {
    reporter_.warn("Frames go out in system memory (" + packer_->describe() +
                   "). For dma-bufs, give this user access to " + gst::dma_buf_sources + ".");
  }
  if (inter_coded_) mark_delta_unit(packed.buffer.get(), details.flags);
  stamper.stamp(packed.buffer.get(), details, duration_, packed.copied);
  return std::move(packed.buffer);
}

/// Some drivers, uvcvideo among them, flag no frame at all. Theirs are left for a parser to sort out.
void Stream::mark_delta_unit(GstBuffer* buffer, std::uint32_t flags) {
  const bool key = (flags & V4L2_BUF_FLAG_KEYFRAME) != 0;
  flags_keyframes_ = flags_keyframes_ || key;
  if (flags_keyframes_ && !key) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
}

void Stream::discard() {
  stalls_.reset();
  for (int i = 0; started_ && i < depth() && capture_->dequeue(); ++i) capture_->queue_buffers();
}

}  // namespace v4l2color::device_plugin
