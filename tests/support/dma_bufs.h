// SPDX-License-Identifier: LGPL-2.1-or-later
// Stand-ins for dma-bufs. GStreamer and the scripted driver map any descriptor, so a memfd will do.
#pragma once

#include <gst/allocators/gstdmabuf.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <string>
#include <vector>

#include "gst/dma_drm_caps.h"
#include "gst/owned.h"
#include "support/libraries.h"

namespace v4l2color::test {

inline const std::string dma_drm = "video/x-raw(memory:DMABuf),format=DMA_DRM";

inline Owned<GstBuffer> dma_buf_with(const std::vector<std::uint8_t>& bytes) {
  const int fd = memfd_create("frame", MFD_CLOEXEC);
  EXPECT_EQ(write(fd, bytes.data(), bytes.size()), static_cast<ssize_t>(bytes.size()));
  Owned<GstBuffer> buffer(gst_buffer_new());
  const Owned<GstAllocator> allocator(gst_dmabuf_allocator_new());
  gst_buffer_append_memory(buffer.get(), gst_dmabuf_allocator_alloc(allocator.get(), fd, bytes.size()));
  return buffer;
}

/// For tests of `DMA_DRM` caps.
class DmaDrmTest : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_dma_drm) GTEST_SKIP() << "skipped: DMA_DRM caps need GStreamer 1.24";
    gst_init(nullptr, nullptr);
  }
};

}  // namespace v4l2color::test
