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
  /// known to be too low.
  FramePacker(const NegotiatedFormat& negotiated, bool video_meta, bool stride_forced);

  /// Why a frame must be dropped; empty for a good one.
  [[nodiscard]] std::string defect(const CapturedFrame& frame) const;

  struct Packed {
    gst::Owned<GstBuffer> buffer;
    bool copied = false;
  };
  /// For a frame without a defect.
  Packed pack(CapturedFrame frame);

  /// For the log: whether frames are copied, and why.
  [[nodiscard]] std::string describe() const;

 private:
  [[nodiscard]] bool is_default(const gst::PlaneLayout& planes) const;
  [[nodiscard]] bool interleaves_fields() const;
  [[nodiscard]] bool lacks_chroma_row() const;
  gst::Owned<GstBuffer> copy(GstBuffer* buffer, const gst::PlaneLayout& planes);
  void add_metas(GstBuffer* buffer, const gst::PlaneLayout& planes) const;
  void set_flags(GstBuffer* buffer, const v4l2::QueueBuffer& details) const;

  BufferFormat format_;
  gst::PlaneLayout default_;
  bool top_field_first_;
  bool video_meta_;
  bool stride_forced_;
  std::optional<ActivePool> copies_;
};

}  // namespace v4l2color::device_plugin
