// SPDX-License-Identifier: LGPL-2.1-or-later
// A GstBufferPool that is active for as long as it is in use.
#pragma once

#include <gst/gst.h>

#include <cstddef>

#include "gst/owned.h"

namespace v4l2color::device_plugin {

class ActivePool {
 public:
  /// As many buffers of `size` bytes as are asked for, in system memory unless there is an `allocator`.
  explicit ActivePool(std::size_t size, GstAllocator* allocator = nullptr);
  /// A peer's pool, which must be configured.
  explicit ActivePool(gst::Owned<GstBufferPool> pool);
  ~ActivePool();
  ActivePool(const ActivePool&) = delete;
  ActivePool& operator=(const ActivePool&) = delete;

  /// Never waits: null if the pool has none to give.
  [[nodiscard]] gst::Owned<GstBuffer> acquire() const;

 private:
  gst::Owned<GstBufferPool> pool_;
};

}  // namespace v4l2color::device_plugin
