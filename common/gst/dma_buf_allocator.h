// SPDX-License-Identifier: LGPL-2.1-or-later
// Allocates dma-bufs that belong to no device.
#pragma once

#include <gst/gst.h>

#include "gst/owned.h"

namespace v4l2color::gst {

/// For messages: where the allocator gets its memory.
inline constexpr const char* dma_buf_sources = "/dev/dma_heap/system or /dev/udmabuf";

/// Null if neither node gives this process a dma-buf. The memory is not physically contiguous.
Owned<GstAllocator> make_dma_buf_allocator();

/// Whether the buffer has memory, and all of it is dma-bufs.
bool is_dma_buf(GstBuffer* buffer);

}  // namespace v4l2color::gst
