#include "source/capture/frame_packer.h"

#include <algorithm>

#include "device/format_caps.h"

namespace v4l2color::device_plugin {

FramePacker::FramePacker(const NegotiatedFormat& negotiated, bool video_meta, bool stride_forced)
    : format_(negotiated.applied.format),
      geometry_(negotiated.geometry),
      frame_(negotiated.frame),
      default_(gst::default_planes(frame_)),
      top_field_first_(negotiated.top_field_first),
      video_meta_(video_meta),
      stride_forced_(stride_forced) {}

std::string FramePacker::defect(const CapturedFrame& frame) const {
  const v4l2::QueueBuffer& details = frame.details;
  if ((details.flags & V4L2_BUF_FLAG_ERROR) != 0) return "the driver marked it as damaged";
  if (format_.field == V4L2_FIELD_ALTERNATE && details.field != V4L2_FIELD_TOP &&
      details.field != V4L2_FIELD_BOTTOM) {
    return "it is neither a top nor a bottom field";
  }
  for (int i = 0; i < format_.memory_plane_count; ++i) {
    const v4l2::MemoryPlane& memory_plane = details.memory_planes.at(i);
    const std::size_t length = gst_buffer_peek_memory(frame.buffer.get(), i)->size;
    std::size_t needed = geometry_.minimum.at(i);
    if (memory_plane.used <= memory_plane.data_offset) return "it is empty";
    const std::size_t payload = memory_plane.used - memory_plane.data_offset;
    if (stride_forced_ && !compressed())
      needed = needed / geometry_.planes.at(i).stride *
               std::min<std::size_t>(geometry_.planes.at(i).stride, format_.memory_planes.at(i).bytesperline);
    if (payload < needed)
      return "only " + std::to_string(payload) + " of " + std::to_string(needed) + " bytes arrived";
    if (memory_plane.data_offset > length ||
        (compressed() ? payload : geometry_.minimum.at(i)) > length - memory_plane.data_offset) {
      return "it would end outside its buffer";
    }
  }
  return {};
}

gst::PlaneLayout FramePacker::planes(const std::array<std::size_t, pixel::max_planes>& sizes) const {
  return planes_of(geometry_, sizes);
}

bool FramePacker::is_default(const gst::PlaneLayout& planes) const {
  return planes.offset == default_.offset && planes.stride == default_.stride && planes.size >= default_.size;
}

bool FramePacker::weaves() const {
  return is_sequential(format_.field) && frame_.interlace != GST_VIDEO_INTERLACE_MODE_FIELDS && !compressed();
}

/// Where the fields of 4:2:0 have an odd height, as at 486 lines, GStreamer's elements read one more row of
/// chroma than a driver's buffer has.
bool FramePacker::lacks_a_row() const {
  return frame_.interlace == GST_VIDEO_INTERLACE_MODE_INTERLEAVED && frame_.height % 4 == 2 &&
         frame_.layout->components[1].y_subsampling == 2;
}

FramePacker::Packed FramePacker::pack(CapturedFrame frame) {
  GstBuffer* buffer = frame.buffer.get();
  // A pool's own meta stays with its buffer, so it can describe only a picture that starts at the start.
  const bool described = gst_buffer_get_video_meta(buffer) != nullptr;
  std::array<std::size_t, pixel::max_planes> sizes = {};
  std::array<std::size_t, pixel::max_planes> skipped = {};
  for (int i = 0; i < format_.memory_plane_count; ++i) {
    const v4l2::MemoryPlane& memory_plane = frame.details.memory_planes.at(i);
    sizes.at(i) = gst_buffer_peek_memory(buffer, i)->size;
    if (described) {
      skipped.at(i) = memory_plane.data_offset;
      continue;
    }
    sizes.at(i) =
        std::min(sizes.at(i) - memory_plane.data_offset,
                 compressed() ? memory_plane.used - memory_plane.data_offset : geometry_.size.at(i));
    gst_memory_resize(gst_buffer_peek_memory(buffer, i), static_cast<gssize>(memory_plane.data_offset),
                      sizes.at(i));
  }
  gst::PlaneLayout where = planes(sizes);
  for (std::size_t plane = 0; plane < geometry_.planes.size(); ++plane) {
    where.offset.at(plane) += skipped.at(geometry_.planes[plane].memory_plane);
  }

  const bool readable = compressed() || is_default(where) || (video_meta_ && where == planes(sizes));
  Packed packed{.copied = frame.scarce || weaves() || lacks_a_row() || !readable};
  packed.buffer = packed.copied ? copy(buffer, where) : std::move(frame.buffer);
  if (video_meta_ && !compressed() && (packed.copied || !described)) {
    add_metas(packed.buffer.get(), packed.copied ? default_ : where);
  }
  set_flags(packed.buffer.get(), frame.details);
  return packed;
}

gst::Owned<GstBuffer> FramePacker::copy(GstBuffer* buffer, const gst::PlaneLayout& planes) {
  if (!compressed() && !copies_) copies_.emplace(default_.size);
  gst::Owned<GstBuffer> result =
      compressed() ? gst::Owned<GstBuffer>(gst_buffer_copy_deep(buffer)) : copies_->acquire();
  if (!result) throw v4l2::DeviceError(v4l2::Fault::memory, "There is no memory to copy a frame into.");
  if (compressed()) return result;
  const RowOrder order = !weaves()          ? RowOrder::frame
                         : top_field_first_ ? RowOrder::top_field_first
                                            : RowOrder::bottom_field_first;
  copy_picture(frame_, {buffer, planes, order}, {result.get(), default_});
  return result;
}

void FramePacker::add_metas(GstBuffer* buffer, const gst::PlaneLayout& planes) const {
  if (frame_.interlace != GST_VIDEO_INTERLACE_MODE_FIELDS) {
    gst::add_video_meta(buffer, frame_, planes);
    return;
  }
  // Each field has a meta of its own, numbered in the order of time.
  const RowOrder order = top_field_first_ ? RowOrder::top_field_first : RowOrder::bottom_field_first;
  for (int id = 0; id < 2; ++id) {
    const int first_row = (id == 0) == top_field_first_ ? 0 : 1;
    gst::FrameFormat field = frame_;
    field.height = (frame_.height + 1 - first_row) / 2;
    gst::PlaneLayout place = planes;
    for (int plane = 0; plane < static_cast<int>(geometry_.planes.size()); ++plane) {
      const std::size_t row = stored_row(order, first_row, frame_.layout->rows(plane, frame_.height));
      place.offset.at(plane) += row * planes.stride.at(plane);
    }
    gst::add_video_meta(buffer, field, place)->id = id;
  }
}

void FramePacker::set_flags(GstBuffer* buffer, const v4l2::QueueBuffer& details) const {
  if (compressed() && (details.flags & (V4L2_BUF_FLAG_PFRAME | V4L2_BUF_FLAG_BFRAME)) != 0) {
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  }
  if (frame_.interlace == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE) return;
  GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
  if (frame_.interlace == GST_VIDEO_INTERLACE_MODE_ALTERNATE) {
    GST_BUFFER_FLAG_SET(buffer, details.field == V4L2_FIELD_TOP ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                                                : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
  } else if (top_field_first_) {
    GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
  }
}

std::string FramePacker::describe() const {
  if (compressed()) return "no copy";
  const std::string stride = "stride " + std::to_string(geometry_.planes[0].stride);
  if (weaves()) return stride + ", copied to interleave the sequential fields";
  if (lacks_a_row()) return stride + ", copied to add the chroma row that fields of odd height need";
  if (is_default(planes(geometry_.size))) return stride + ", no copy: the layout is the default";
  return stride + (video_meta_ ? ", no copy: downstream reads GstVideoMeta"
                               : ", copied: the layout is not the default and downstream lacks GstVideoMeta");
}

}  // namespace v4l2color::device_plugin
