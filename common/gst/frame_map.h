// SPDX-License-Identifier: LGPL-2.1-or-later
// Maps a buffer's memories and frames for the CPU.
#pragma once

#include <gst/video/video.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "gst/frame_planes.h"

namespace v4l2color::gst {

/// Keeps one memory of a buffer mapped.
class MemoryMap {
 public:
  /// Throws `ElementError` if it cannot be mapped.
  MemoryMap(GstBuffer* buffer, guint index, GstMapFlags flags);
  MemoryMap(const MemoryMap&) = delete;
  MemoryMap& operator=(const MemoryMap&) = delete;
  ~MemoryMap() { gst_buffer_unmap(buffer_, &info_); }

  [[nodiscard]] std::span<std::uint8_t> bytes() const { return {info_.data, info_.size}; }

 private:
  GstBuffer* buffer_;
  GstMapInfo info_ = {};
};

/// The first row of each plane, and the bytes from one row to the next, which may be negative.
struct MappedPlanes {
  std::array<std::uint8_t*, pixel::max_planes> data = {};
  std::array<std::ptrdiff_t, pixel::max_planes> stride = {};

  [[nodiscard]] std::uint8_t* row(std::size_t plane, int index) const {
    return data.at(plane) + stride.at(plane) * index;
  }
};

/// Keeps mapped those memories of a buffer that hold a frame or its two fields, each once, and never merges
/// them unless a plane spans two. Unlike `GstVideoFrame`, it also serves layouts that GStreamer cannot name.
class FrameMap {
 public:
  /// The pictures must have passed `check_bounds`. Throws `ElementError` if a memory cannot be mapped.
  FrameMap(GstBuffer* buffer, GstMapFlags flags, std::span<const Placement> pictures);
  FrameMap(GstBuffer* buffer, GstMapFlags flags, const Placement& picture)
      : FrameMap(buffer, flags, {&picture, 1}) {}
  FrameMap(const FrameMap&) = delete;
  FrameMap& operator=(const FrameMap&) = delete;
  ~FrameMap() { unmap(); }

  [[nodiscard]] const MappedPlanes& planes(std::size_t picture = 0) const { return pictures_.at(picture); }

 private:
  struct Mapping {
    GstMapInfo info;
    guint index;         ///< of the memory, or of the plane of `meta`
    GstVideoMeta* meta;  ///< null for a plain memory
  };

  void map_plane(const Placement& picture, guint plane, bool whole, MappedPlanes& mapped);
  void unmap();

  GstBuffer* buffer_;
  GstMapFlags flags_;
  std::array<Mapping, 2 * pixel::max_planes> mappings_;
  std::size_t count_ = 0;
  std::array<MappedPlanes, 2> pictures_;
};

}  // namespace v4l2color::gst
