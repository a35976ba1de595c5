// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/capture/frame_packer.h"

#include <algorithm>

#include "device/format_caps.h"
#include "gst/dma_buf_allocator.h"
#include "gst/dma_drm_caps.h"
#include "gst/spare_rows.h"
#include "memory/copy_picture.h"

namespace v4l2color::device_plugin {

FramePacker::FramePacker(const NegotiatedFormat& negotiated, bool video_meta, bool stride_forced,
                         bool dma_bufs)
    : format_(buffer_format(negotiated)),
      default_(gst::default_planes(format_.frame)),
      top_field_first_(negotiated.top_field_first),
      dma_drm_(gst::is_dma_drm(negotiated.caps.get())),
      dma_bufs_(dma_bufs),
      video_meta_(video_meta || dma_drm_),
      stride_forced_(stride_forced) {}

std::string FramePacker::defect(const CapturedFrame& frame) const {
  const v4l2::QueueBuffer& details = frame.details;
  if ((details.flags & V4L2_BUF_FLAG_ERROR) != 0) return "the driver marked it as damaged";
  if (format_.format.field == V4L2_FIELD_ALTERNATE && details.field != V4L2_FIELD_TOP &&
      details.field != V4L2_FIELD_BOTTOM) {
    return "it is neither a top nor a bottom field";
  }
  for (int i = 0; i < format_.format.memory_plane_count; ++i) {
    const v4l2::MemoryPlane& memory_plane = details.memory_planes.at(i);
    const std::size_t length = gst_buffer_peek_memory(frame.buffer.get(), i)->size;
    std::size_t needed = format_.geometry.minimum.at(i);
    if (memory_plane.used <= memory_plane.data_offset) return "it is empty";
    const std::size_t payload = memory_plane.used - memory_plane.data_offset;
    if (stride_forced_ && !format_.compressed())
      needed = needed / format_.geometry.planes.at(i).stride *
               std::min<std::size_t>(format_.geometry.planes.at(i).stride,
                                     format_.format.memory_planes.at(i).bytesperline);
    if (payload < needed)
      return "only " + std::to_string(payload) + " of " + std::to_string(needed) + " bytes arrived";
    if (memory_plane.data_offset > length ||
        (format_.compressed() ? payload : format_.geometry.minimum.at(i)) >
            length - memory_plane.data_offset) {
      return "it would end outside its buffer";
    }
  }
  return {};
}

bool FramePacker::is_default(const gst::PlaneLayout& planes) const {
  return planes.offset == default_.offset && planes.stride == default_.stride && planes.size >= default_.size;
}

bool FramePacker::interleaves_fields() const {
  return is_sequential(format_.format.field) && format_.frame.interlace != GST_VIDEO_INTERLACE_MODE_FIELDS &&
         !format_.compressed();
}

/// Only the CPU reads that row.
bool FramePacker::lacks_chroma_row() const {
  return !dma_drm_ && format_.frame.interlace == GST_VIDEO_INTERLACE_MODE_INTERLEAVED &&
         gst::needs_spare_chroma_row(format_.frame);
}

FramePacker::Packed FramePacker::pack(CapturedFrame frame) {
  GstBuffer* buffer = frame.buffer.get();
  // A pool's own meta stays with its buffer, so it can describe only a picture that starts at the start.
  const bool described = gst_buffer_get_video_meta(buffer) != nullptr;
  MemoryPlaneSizes sizes = {};
  MemoryPlaneSizes skipped = {};
  for (int i = 0; i < format_.format.memory_plane_count; ++i) {
    const v4l2::MemoryPlane& memory_plane = frame.details.memory_planes.at(i);
    sizes.at(i) = gst_buffer_peek_memory(buffer, i)->size;
    if (described) {
      skipped.at(i) = memory_plane.data_offset;
      continue;
    }
    sizes.at(i) = std::min(
        sizes.at(i) - memory_plane.data_offset,
        format_.compressed() ? memory_plane.used - memory_plane.data_offset : format_.geometry.size.at(i));
    gst_memory_resize(gst_buffer_peek_memory(buffer, i), static_cast<gssize>(memory_plane.data_offset),
                      sizes.at(i));
  }
  gst::PlaneLayout where = format_.planes(sizes);
  for (std::size_t plane = 0; plane < format_.geometry.planes.size(); ++plane) {
    where.offset.at(plane) += skipped.at(format_.geometry.planes[plane].memory_plane);
  }

  const bool readable =
      format_.compressed() || is_default(where) || (video_meta_ && where == format_.planes(sizes));
  Packed packed{.copied = frame.scarce || interleaves_fields() || lacks_chroma_row() || !readable};
  packed.buffer = packed.copied ? copy(buffer, where) : std::move(frame.buffer);
  if (video_meta_ && !format_.compressed() && (packed.copied || !described)) {
    add_metas(packed.buffer.get(), packed.copied ? default_ : where);
  }
  set_flags(packed.buffer.get(), frame.details);
  return packed;
}

void FramePacker::make_copy_pool() {
  const gst::Owned<GstAllocator> allocator = dma_bufs_ ? gst::make_dma_buf_allocator() : nullptr;
  if (dma_drm_ && !allocator) {
    throw v4l2::DeviceError(
        v4l2::Fault::settings,
        "The driver's frames must be copied to suit their caps, but no dma-buf can be had to copy "
        "into. Allow plain video/x-raw, or give this user access to " +
            std::string(gst::dma_buf_sources) + ".");
  }
  left_dma_bufs_ = dma_bufs_ && !allocator;
  copies_.emplace(default_.size, allocator.get());
}

gst::Owned<GstBuffer> FramePacker::copy(GstBuffer* buffer, const gst::PlaneLayout& planes) {
  if (!format_.compressed() && !copies_) make_copy_pool();
  gst::Owned<GstBuffer> result =
      format_.compressed() ? gst::Owned<GstBuffer>(gst_buffer_copy_deep(buffer)) : copies_->acquire();
  if (!result) throw v4l2::DeviceError(v4l2::Fault::memory, "There is no memory to copy a frame into.");
  if (format_.compressed()) return result;
  copy_picture(format_.frame,
               {buffer, gst::place(format_.frame, planes),
                interleaves_fields() ? format_.row_order() : RowOrder::frame},
               {result.get(), gst::place(format_.frame, default_)});
  return result;
}

void FramePacker::add_metas(GstBuffer* buffer, const gst::PlaneLayout& planes) const {
  if (format_.frame.interlace == GST_VIDEO_INTERLACE_MODE_FIELDS) {
    gst::add_field_metas(buffer, format_.frame,
                         gst::split_fields(gst::place(format_.frame, planes), top_field_first_));
  } else {
    gst::add_video_meta(buffer, format_.frame, planes);
  }
}

void FramePacker::set_flags(GstBuffer* buffer, const v4l2::QueueBuffer& details) const {
  if (format_.compressed() && (details.flags & (V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME)) != 0) {
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  }
  if (format_.frame.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE) return;
  GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
  if (format_.frame.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    GST_BUFFER_FLAG_SET(buffer, details.field == V4L2_FIELD_TOP ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                                : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
  } else if (top_field_first_) {
    GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
  }
}

std::string FramePacker::describe() const {
  if (format_.compressed()) return "no copy";
  const std::string stride = "stride " + std::to_string(format_.geometry.planes[0].stride);
  if (interleaves_fields()) return stride + ", copied to interleave the sequential fields";
  if (lacks_chroma_row()) return stride + ", copied to add the chroma row that fields of odd height need";
  if (is_default(format_.planes())) return stride + ", no copy: the layout is the default";
  return stride + (video_meta_ ? ", no copy: downstream reads GstVideoMeta"
                               : ", copied: the layout is not the default and downstream lacks GstVideoMeta");
}

}  // namespace v4l2color::device_plugin
