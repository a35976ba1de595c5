// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sink/output_queue.h"

#include <string>

#include "gst/frame_map.h"
#include "memory/copy_picture.h"

namespace v4l2color::device_plugin {

std::unique_ptr<OutputQueue> make_output_queue(const v4l2::Device& device, const BufferFormat& format,
                                               IoMode mode) {
  if (mode == IoMode::rw) return make_write_output(device, format);
  if (mode == IoMode::dmabuf_import) return make_importing_output(device, format);
  return make_allocating_output(device, format, mode);
}

MemoryPlaneSizes copy_frame(const v4l2::Device& device, const BufferFormat& format, GstBuffer* from,
                            GstBuffer* to) {
  if (!format.compressed()) {
    gst::PlaneLayout usual = gst::default_planes(format.frame);
    usual.size = 0;  // Upstream may leave out the padding after the last row.
    copy_picture(format.frame, {from, gst::locate(from, format.frame, usual)},
                 {to, gst::place(format.frame, format.planes()), format.row_order()});
    return format.geometry.size;
  }
  const gst::MemoryMap mapped(to, 0, GST_MAP_WRITE);
  const std::span<std::uint8_t> room = mapped.bytes();
  if (gst_buffer_get_size(from) > room.size()) {
    device.fail(v4l2::Fault::memory,
                "has room for " + std::to_string(room.size()) + " bytes a frame, but one has " +
                    std::to_string(gst_buffer_get_size(from)) + ". Lower the encoder's quality.");
  }
  return {gst_buffer_extract(from, 0, room.data(), room.size())};
}

}  // namespace v4l2color::device_plugin
