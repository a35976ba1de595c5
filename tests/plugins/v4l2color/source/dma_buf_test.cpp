// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc's dma-bufs, and its DMA_DRM caps.

#include <cerrno>

#include "gst/dma_buf_allocator.h"
#include "support/dma_bufs.h"
#include "support/fake_source.h"

namespace v4l2color::test {
namespace {

using SourceDmaDrm = DmaDrmTest;

/// A consumer's pool, for the driver's default mode.
Owned<GstBufferPool> make_dma_buf_pool() {
  static const GType type = g_type_register_static_simple(
      GST_TYPE_BUFFER_POOL, "MemfdPool", sizeof(GstBufferPoolClass),
      [](gpointer klass, gpointer) {
        GST_BUFFER_POOL_CLASS(klass)->alloc_buffer = [](GstBufferPool*, GstBuffer** buffer,
                                                        GstBufferPoolAcquireParams*) {
          *buffer = dma_buf_with(std::vector<std::uint8_t>(std::size_t{64} * 48 * 2)).release();
          return GST_FLOW_OK;
        };
      },
      sizeof(GstBufferPool), nullptr, GTypeFlags{});
  return Owned<GstBufferPool>(GST_BUFFER_POOL(g_object_ref_sink(g_object_new(type, nullptr))));
}

TEST(SourceDmaBufs, AConsumerThatHoldsFramesGetsMoreOfThem) {
  for (const bool multiplanar : {false, true}) {
    std::vector<Frame> held;
    {
      FakeSource source({.multiplanar = multiplanar, .modes = {{V4L2_PIX_FMT_NV12}}}, "io-mode=dmabuf");
      for (int i = 0; i < VIDEO_MAX_FRAME; ++i) held.push_back(source.pull());
      EXPECT_EQ(source.stat("copied"), 0U);
    }
    for (const Frame& frame : held) {
      EXPECT_TRUE(is_dma_buf(frame.buffer.get()));
      EXPECT_TRUE(shows_picture(frame));
    }
  }
}

TEST(SourceDmaBufs, WhileDownstreamHoldsAllOfThemTheSourceWaitsAndSaysSo) {
  FakeSource source({.max_buffers = 3}, "io-mode=dmabuf");
  std::vector<Frame> held(3);
  for (Frame& frame : held) frame = source.pull();
  EXPECT_EQ(missing(source.wait_for("warning"), {"holds", "3 buffers", "io-mode=mmap"}), "");
  EXPECT_EQ(source.stat("frames"), 3U);
  // Twice a second, to look at the signal.
  EXPECT_LT(source->polls(), 20);
  for (int i = 0; i < 5; ++i) {
    held[0] = {};
    held[0] = source.pull();
    EXPECT_TRUE(is_dma_buf(held[0].buffer.get()));
  }
  EXPECT_EQ(source->calls(VIDIOC_STREAMON), 1);
  EXPECT_EQ(source.count("warning"), 1);
}

TEST(SourceDmaBufs, AnUnpluggingIsSeenWhileDownstreamHoldsAllOfThem) {
  FakeSource source({.max_buffers = 3}, "io-mode=dmabuf reconnect=true");
  std::vector<Frame> held(3);
  for (Frame& frame : held) frame = source.pull();
  source->unplug();
  source.wait_for("connected=(boolean)false");
  source->plug();
  EXPECT_TRUE(shows_picture(source.pull()));
  EXPECT_EQ(source.count("holds its"), 0);
}

TEST(SourceDmaBufs, ReconnectResumesInEveryModeWhileDownstreamHoldsAFrame) {
  for (const std::string mode : {"mmap", "rw", "userptr", "dmabuf", "dmabuf-import"}) {
    gst_init(nullptr, nullptr);
    const Owned<GstBufferPool> pool = make_dma_buf_pool();
    FakeSource source({.frames = 1}, "reconnect=true io-mode=" + mode);
    source.on_allocation([&](GstQuery* query) { gst_query_add_allocation_pool(query, pool.get(), 0, 0, 0); });
    const Frame held = source.pull();
    source->unplug();
    source.wait_for("connected=(boolean)false");
    source->deliver(1);
    source->plug();
    const Frame frame = source.pull();
    EXPECT_TRUE(shows_picture(frame)) << mode;
    EXPECT_EQ(frame.buffer->pool == pool.get(), mode == "userptr" || mode == "dmabuf-import") << mode;
    EXPECT_TRUE(shows_picture(held));
  }
}

// As an encoder with a long look-ahead does. It returns no frame until it has had more.
TEST(SourceDmaBufs, AConsumerThatNeedsMoreFramesThanThereAreBuffersGetsCopies) {
  FakeSource source({.max_buffers = 3}, "io-mode=dmabuf");
  std::vector<Frame> held(3);
  for (Frame& frame : held) frame = source.pull();
  source.wait_for("warning");
  for (int i = 0; i < 10; ++i) held.push_back(source.pull());
  EXPECT_GT(source.stat("copied"), 0U);
  const bool can_allocate = make_dma_buf_allocator() != nullptr;
  for (const Frame& frame : held) {
    EXPECT_TRUE(shows_picture(frame));
    EXPECT_TRUE(is_dma_buf(frame.buffer.get()) || !can_allocate);
  }
  EXPECT_EQ(source.count("/dev/udmabuf"), can_allocate ? 0 : 1);
  EXPECT_EQ(source.count("error: "), 0);
}

TEST(SourceDmaBufs, ACopyForTheLayoutIsADmaBufTooOrElseThereIsAWarning) {
  FakeSource source({.field = V4L2_FIELD_SEQ_TB}, "io-mode=dmabuf");
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  const bool can_allocate = make_dma_buf_allocator() != nullptr;
  EXPECT_EQ(is_dma_buf(frame.buffer.get()), can_allocate);
  source.pull();
  EXPECT_EQ(source.count("/dev/udmabuf"), can_allocate ? 0 : 1);
}

TEST_F(SourceDmaDrm, TheCapsKeepTheirColorimetryAndEveryFrameHasAMeta) {
  // DRM names R'G'B' formats by a little-endian word, so V4L2's RGB24 is its BGR888.
  for (const auto& [fourcc, name] : {std::pair{V4L2_PIX_FMT_NV12M, "NV12"},
                                     {V4L2_PIX_FMT_YUYV, "YUYV"},
                                     {V4L2_PIX_FMT_RGB24, "BG24"},
                                     {V4L2_PIX_FMT_XBGR32, "XR24"}}) {
    FakeSource source({.multiplanar = true,
                       .modes = {{fourcc}},
                       .colorimetry = {V4L2_COLORSPACE_REC709},
                       .bytesperline = 320,
                       .data_offset = 64},
                      "! video/x-raw(memory:DMABuf)");
    Frame frame = source.pull();
    EXPECT_EQ(frame.field("format"), "DMA_DRM");
    EXPECT_EQ(frame.field("drm-format"), name);
    EXPECT_EQ(frame.field("colorimetry"), find_layout(fourcc)->model == Model::rgb ? "1:1:5:1" : "bt709");
    EXPECT_TRUE(is_dma_buf(frame.buffer.get()));
    const GstVideoMeta* meta = gst_buffer_get_video_meta(frame.buffer.get());
    ASSERT_NE(meta, nullptr);
    EXPECT_EQ(meta->stride[0], 320);
    frame.caps = as_plain(frame.caps.get());
    EXPECT_TRUE(shows_picture(frame, V4L2_COLORSPACE_REC709));
    EXPECT_EQ(source.stat("copied"), 0U);
  }
}

TEST_F(SourceDmaDrm, PlainCapsComeFirstWhateverDownstreamsOrder) {
  FakeSource source({}, "! " + dma_drm + ";video/x-raw");
  const Frame frame = source.pull();
  EXPECT_EQ(frame.field("format"), "YUY2");
  EXPECT_FALSE(is_dma_buf(frame.buffer.get()));
  const Owned<GstPad> pad(gst_element_get_static_pad(source.element(), "src"));
  const Owned<GstCaps> offered(gst_pad_query_caps(pad.get(), nullptr));
  ASSERT_EQ(gst_caps_get_size(offered.get()), 2U);
  EXPECT_TRUE(is_dma_drm(offered.get(), 1));
}

TEST_F(SourceDmaDrm, TheDriverIsAskedToConvert) {
  FakeSource source({.modes = {{.flags = V4L2_FMT_FLAG_CSC_QUANTIZATION}}},
                    "! " + dma_drm + ",colorimetry=1:4:7:1");
  EXPECT_EQ(source.pull().field("colorimetry"), "1:4:7:1");
  EXPECT_EQ(source->last_request().quantization, V4L2_QUANTIZATION_FULL_RANGE);
}

TEST_F(SourceDmaDrm, TheMemoryFollowsTheCapsWhilePlaying) {
  FakeSource source({}, "! capsfilter name=filter");
  EXPECT_FALSE(is_dma_buf(source.pull().buffer.get()));
  source.set("caps", dma_drm, "filter");
  const auto dma_drm_frame = [](const Frame& frame) { return frame.field("format") == "DMA_DRM"; };
  EXPECT_TRUE(is_dma_buf(source.pull_until(dma_drm_frame).buffer.get()));
  source.set("caps", "video/x-raw", "filter");
  EXPECT_FALSE(is_dma_buf(source.pull_until(std::not_fn(dma_drm_frame)).buffer.get()));
}

TEST_F(SourceDmaDrm, WhatStandsInTheWayIsNamed) {
  EXPECT_EQ(missing(FakeSource({}, "io-mode=mmap ! " + dma_drm).only_error(), {"io-mode=auto"}), "");
  EXPECT_EQ(missing(FakeSource({.before = failing({VIDIOC_EXPBUF}, ENOTTY)}, "! " + dma_drm).only_error(),
                    {"cannot export", "v4l2colorconvert"}),
            "");
  FakeSource tiled({}, "! capsfilter name=filter");
  tiled.set("caps", dma_drm + ",drm-format=YUYV:0x0100000000000001", "filter");
  EXPECT_EQ(missing(tiled.only_error(), {"without a modifier"}), "");
}

TEST_F(SourceDmaDrm, TheConverterAsksForDmaBufsWhereDownstreamTakesNothingElse) {
  FakeSource source({}, "! v4l2colorconvert ! " + dma_drm);
  Frame frame = source.pull();
  EXPECT_EQ(frame.field("drm-format"), "YUYV");
  EXPECT_TRUE(is_dma_buf(frame.buffer.get()));
  // The converter's own dma-bufs would be in a pool.
  EXPECT_EQ(frame.buffer->pool, nullptr);
  frame.caps = as_plain(frame.caps.get());
  EXPECT_TRUE(shows_picture(frame));
}

}  // namespace
}  // namespace v4l2color::test
