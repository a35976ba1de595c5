// SPDX-License-Identifier: LGPL-2.1-or-later
// A buffer's bytes, for reading.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <span>

namespace v4l2color::convert_plugin {

/// No bytes, if the buffer is empty or cannot be mapped.
class MappedBytes {
 public:
  explicit MappedBytes(GstBuffer* buffer)
      : buffer_(buffer), mapped_(gst_buffer_map(buffer, &info_, GST_MAP_READ) != FALSE) {}
  MappedBytes(const MappedBytes&) = delete;
  MappedBytes& operator=(const MappedBytes&) = delete;
  ~MappedBytes() {
    if (mapped_) gst_buffer_unmap(buffer_, &info_);
  }

  [[nodiscard]] std::span<const std::uint8_t> bytes() const { return {info_.data, mapped_ ? info_.size : 0}; }

 private:
  GstBuffer* buffer_;
  GstMapInfo info_ = {};
  bool mapped_;
};

}  // namespace v4l2color::convert_plugin
