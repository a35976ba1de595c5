// SPDX-License-Identifier: LGPL-2.1-or-later
// Checks a captured frame, and gives it the layout, metas and flags that its caps call for.
#pragma once

#include <optional>
#include <string>

#include "memory/active_pool.h"
#include "memory/buffer_format.h"
#include "source/capture/capture.h"
#include "source/negotiation/negotiated_format.h"

namespace v4l2color::device_plugin {

class FramePacker {
 public:
  /// `video_meta`: whether downstream reads `GstVideoMeta`. With `stride_forced` the driver's byte counts are
  /// known to be too low. With `dma_bufs` a copy is a dma-buf if one can be had.
  FramePacker(const NegotiatedFormat& negotiated, bool video_meta, bool stride_forced, bool dma_bufs);

  /// Why a frame must be dropped; empty for a good one.
  [[nodiscard]] std::string defect(const CapturedFrame& frame) const;

  struct Packed {
    gst::Owned<GstBuffer> buffer;
    bool copied = false;
  };
  /// For a frame without a defect.
  Packed pack(CapturedFrame frame);

  /// Whether a frame that should have been a dma-buf has gone out in system memory.
  [[nodiscard]] bool left_dma_bufs() const { return left_dma_bufs_; }

  /// For the log: whether frames are copied, and why.
  [[nodiscard]] std::string describe() const;

 private:
  [[nodiscard]] bool is_default(const gst::PlaneLayout& planes) const;
  [[nodiscard]] bool interleaves_fields() const;
  [[nodiscard]] bool lacks_chroma_row() const;
  void make_copy_pool();
  gst::Owned<GstBuffer> copy(GstBuffer* buffer, const gst::PlaneLayout& planes);
  void add_metas(GstBuffer* buffer, const gst::PlaneLayout& planes) const;
  void set_flags(GstBuffer* buffer, const v4l2::QueueBuffer& details) const;

  BufferFormat format_;
  gst::PlaneLayout default_;
  bool top_field_first_;
  bool dma_drm_;
  bool dma_bufs_;
  bool video_meta_;
  bool stride_forced_;
  std::optional<ActivePool> copies_;
  bool left_dma_bufs_ = false;
};

}  // namespace v4l2color::device_plugin
