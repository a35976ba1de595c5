// SPDX-License-Identifier: LGPL-2.1-or-later
// The memory that v4l2colorsink reads, imports and offers.

#include <cerrno>
#include <future>

#include "fake_sink.h"
#include "gst/dma_buf_allocator.h"
#include "memory/active_pool.h"
#include "support/dma_bufs.h"

namespace v4l2color::test {
namespace {

using SinkDmaDrm = DmaDrmTest;

const std::string yuyv_dma_drm = dma_drm + ",drm-format=YUYV,width=64,height=48";

Owned<GstBufferPool> configured_pool(const FakeSink& sink, bool video_meta) {
  const Owned<GstCaps> caps(gst_pad_get_current_caps(sink.pad()));
  const Owned<GstQuery> query(gst_query_new_allocation(caps.get(), TRUE));
  GstBufferPool* pool = nullptr;
  if (gst_pad_query(sink.pad(), query.get()) != FALSE)
    gst_query_parse_nth_allocation_pool(query.get(), 0, &pool, nullptr, nullptr, nullptr);
  if (pool == nullptr) return nullptr;
  GstStructure* config = gst_buffer_pool_get_config(pool);
  if (video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  EXPECT_TRUE(gst_buffer_pool_set_config(pool, config));
  return Owned<GstBufferPool>(pool);
}

std::unique_ptr<ActivePool> proposed_pool(const FakeSink& sink, bool video_meta) {
  Owned<GstBufferPool> pool = configured_pool(sink, video_meta);
  return pool ? std::make_unique<ActivePool>(std::move(pool)) : nullptr;
}

TEST(SinkMemory, AFrameDrawnIntoThePoolIsNotCopied) {
  FakeSink sink({.bytesperline = 160});
  ASSERT_TRUE(sink.start(yuy2));
  const auto pool = proposed_pool(sink, true);
  ASSERT_TRUE(pool);
  // A copy would zero the padding.
  constexpr std::size_t padded = std::size_t{160} * 48;
  for (int i = 0; i < 20; ++i) {
    Owned<GstBuffer> buffer = pool->acquire();
    ASSERT_EQ(gst_buffer_get_video_meta(buffer.get())->stride[0], 160);
    gst_buffer_fill(buffer.get(), 0, numbered_bytes(padded, i).data(), padded);
    ASSERT_EQ(sink.push(std::move(buffer)), GST_FLOW_OK);
  }
  ASSERT_TRUE(sink.finish());
  for (int i = 0; i < 20; ++i) EXPECT_TRUE(sink->output().at(i).planes[0] == numbered_bytes(padded, i)) << i;
}

TEST(SinkMemory, AnUpstreamThatIgnoresStridesGetsTheDefaultLayout) {
  FakeSink sink({.bytesperline = 160});
  ASSERT_TRUE(sink.start(yuy2));
  EXPECT_EQ(gst_buffer_get_size(proposed_pool(sink, false)->acquire().get()), yuy2_bytes);
}

TEST(SinkMemory, HoardedAndRepeatedBuffersStarveNobodyAndOutliveTheSink) {
  FakeSink sink({.max_buffers = 5});
  ASSERT_TRUE(sink.start(yuy2));
  const auto pool = proposed_pool(sink, false);
  std::vector<Owned<GstBuffer>> hoard;
  for (int i = 0; i < 12; ++i) {
    hoard.push_back(pool->acquire());
    gst_buffer_fill(hoard.back().get(), 0, numbered_bytes(yuy2_bytes, i).data(), yuy2_bytes);
  }
  const std::vector order{11, 10, 9, 8, 0, 0, 0, 0, 1, 7, 0};
  for (const int i : order)
    ASSERT_EQ(sink.push(Owned<GstBuffer>(gst_buffer_ref(hoard[i].get()))), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), order);
  sink.set_state(GST_STATE_NULL);
  EXPECT_EQ(gst_buffer_memcmp(hoard[0].get(), 0, numbered_bytes(yuy2_bytes, 0).data(), yuy2_bytes), 0);
  EXPECT_EQ(gst_buffer_get_size(pool->acquire().get()), yuy2_bytes);
}

Owned<GstBuffer> dmabuf_frame(int stride, int number) {
  Owned<GstBuffer> buffer = dma_buf_with(numbered_bytes(std::size_t{48} * stride, number));
  add_video_meta(buffer.get(), {find_layout(V4L2_PIX_FMT_YUYV), 64, 48}, {.stride = {stride}});
  return buffer;
}

TEST(SinkMemory, ImportFollowsUpstreamsStrideAndGivesBuffersBack) {
  for (const bool multiplanar : {false, true}) {
    FakeSink sink({.multiplanar = multiplanar}, "io-mode=dmabuf-import enable-last-sample=false");
    ASSERT_TRUE(sink.start(yuy2));
    const Owned<GstBuffer> last = dmabuf_frame(192, 5);
    for (int i = 0; i < 5; ++i) ASSERT_EQ(sink.push(dmabuf_frame(192, i)), GST_FLOW_OK);
    ASSERT_EQ(sink.push(Owned<GstBuffer>(gst_buffer_ref(last.get()))), GST_FLOW_OK);
    EXPECT_FALSE(gst_buffer_is_writable(last.get()));
    gst_pad_query(sink.pad(), Owned<GstQuery>(gst_query_new_drain()).get());
    EXPECT_TRUE(gst_buffer_is_writable(last.get()));
    EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 2);
    for (int i = 0; i < 6; ++i) EXPECT_TRUE(sink->output().at(i).planes[0] == numbered_bytes(192 * 48UL, i));
  }
}

TEST(SinkMemory, WhatCannotBeSentIsAClearError) {
  const auto error_of = [](const std::string& mode, const std::function<Owned<GstBuffer>()>& make) {
    FakeSink sink({.bytesperline = 128}, "io-mode=" + mode);
    EXPECT_TRUE(sink.start(yuy2));
    EXPECT_EQ(sink.push(make()), GST_FLOW_ERROR);
    return sink.only_error();
  };
  const auto plain = [](std::size_t size) { return [=] { return buffer_with(numbered_bytes(size, 0)); }; };
  EXPECT_EQ(missing(error_of("dmabuf-import", plain(yuy2_bytes)), {"did not send a dma-buf", "io-mode=mmap"}),
            "");
  EXPECT_EQ(
      missing(error_of("dmabuf-import", [] { return dmabuf_frame(192, 0); }), {"stride 192", "needs 128"}),
      "");
  for (const char* mode : {"mmap", "rw", "dmabuf-import"})
    EXPECT_EQ(missing(error_of(mode, plain(yuy2_bytes - 1)), {"too small"}), "");
}

TEST(SinkMemory, RowsMayRunUpwardsOrSpanTwoMemories) {
  const std::vector<std::uint8_t> picture = numbered_bytes(yuy2_bytes, 0);
  std::vector<std::uint8_t> flipped;
  for (std::ptrdiff_t row = 47; row >= 0; --row)
    flipped.insert(flipped.end(), picture.begin() + row * 128, picture.begin() + (row + 1) * 128);
  Owned<GstBuffer> upwards = buffer_with(flipped);
  add_video_meta(upwards.get(), {find_layout(V4L2_PIX_FMT_YUYV), 64, 48}, {{yuy2_bytes - 128}, {-128}});
  Owned<GstBuffer> halves(gst_buffer_append(buffer_with({picture.begin(), picture.begin() + 1000}).release(),
                                            buffer_with({picture.begin() + 1000, picture.end()}).release()));
  FakeSink sink;
  ASSERT_TRUE(sink.start(yuy2));
  ASSERT_EQ(sink.push(std::move(upwards)), GST_FLOW_OK);
  ASSERT_EQ(sink.push(std::move(halves)), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 0}));
}

TEST(SinkMemory, AnOffsetIntoADmaBufIsADataOffsetOrAnError) {
  for (const bool multiplanar : {false, true}) {
    v4l2_plane queued = {};
    FakeDevice device{.multiplanar = multiplanar, .surplus = 96};
    device.before = [&](unsigned long request, void* argument) -> std::optional<int> {
      if (request == VIDIOC_QBUF) queued = static_cast<v4l2_buffer*>(argument)->m.planes[0];
      return std::nullopt;
    };
    FakeSink sink(device, "io-mode=dmabuf-import");
    ASSERT_TRUE(sink.start(yuy2));
    // 32 bytes before the memory, and 64 more before the plane.
    Owned<GstBuffer> buffer = dma_buf_with(numbered_bytes(yuy2_bytes + 96, 0));
    gst_buffer_resize(buffer.get(), 32, -1);
    add_video_meta(buffer.get(), {find_layout(V4L2_PIX_FMT_YUYV), 64, 48}, {{64}, {128}});
    EXPECT_EQ(sink.push(std::move(buffer)), multiplanar ? GST_FLOW_OK : GST_FLOW_ERROR);
    if (multiplanar) {
      EXPECT_EQ(queued.data_offset, 96U);
      EXPECT_EQ(queued.bytesused, yuy2_bytes + 96);
    } else {
      EXPECT_EQ(missing(sink.only_error(), {"does not start where its dma-buf does"}), "");
    }
  }
}

TEST(SinkMemory, SeparatePlanesAreImportedWithTheNonContiguousFourcc) {
  FakeSink sink({.multiplanar = true, .modes = {{V4L2_PIX_FMT_NV12}, {V4L2_PIX_FMT_NV12M}}},
                "io-mode=dmabuf-import");
  ASSERT_TRUE(sink.start("video/x-raw,format=NV12,width=64,height=48"));
  const std::vector planes{numbered_bytes(64UL * 48, 1), numbered_bytes(64UL * 24, 2)};
  for (int i = 0; i < 2; ++i) {
    Owned<GstBuffer> buffer(
        gst_buffer_append(dma_buf_with(planes[0]).release(), dma_buf_with(planes[1]).release()));
    ASSERT_EQ(sink.push(std::move(buffer)), GST_FLOW_OK);
  }
  ASSERT_TRUE(sink.finish());
  EXPECT_TRUE(sink->output().at(1).planes == planes);
  EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 2);
}

TEST(SinkThreads, APoolOfDmaBufsGrowsAndThenWaitsRatherThanGiveOtherMemory) {
  FakeSink sink({.max_buffers = 12}, "io-mode=dmabuf");
  ASSERT_TRUE(sink.start(yuy2));
  const Owned<GstBufferPool> pool = configured_pool(sink, true);
  const ActivePool active{Owned<GstBufferPool>(GST_BUFFER_POOL(gst_object_ref(pool.get())))};
  std::vector<Owned<GstBuffer>> held;
  while (Owned<GstBuffer> buffer = active.acquire()) {
    ASSERT_TRUE(is_dma_buf(buffer.get()));
    held.push_back(std::move(buffer));
  }
  // Three are kept back to copy other frames into.
  ASSERT_EQ(held.size(), 9U);
  gst_buffer_fill(held[8].get(), 0, numbered_bytes(yuy2_bytes, 8).data(), yuy2_bytes);
  ASSERT_EQ(sink.push(std::move(held[8])), GST_FLOW_OK);

  const auto acquire = [&] {
    GstBuffer* buffer = nullptr;
    const GstFlowReturn flow = gst_buffer_pool_acquire_buffer(pool.get(), &buffer, nullptr);
    return std::pair(flow, Owned<GstBuffer>(buffer));
  };
  auto waiting = std::async(std::launch::async, acquire);
  EXPECT_EQ(waiting.wait_for(std::chrono::milliseconds(20)), std::future_status::timeout);
  held[0].reset();
  held[0] = waiting.get().second;
  EXPECT_TRUE(held[0] && is_dma_buf(held[0].get()));

  waiting = std::async(std::launch::async, acquire);
  gst_buffer_pool_set_flushing(pool.get(), TRUE);
  EXPECT_EQ(waiting.get().first, GST_FLOW_FLUSHING);
  gst_buffer_pool_set_flushing(pool.get(), FALSE);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), std::vector{8});
}

TEST(SinkMemory, AnUpstreamThatHoldsMoreDmaBufsThanThereAreStillRuns) {
  FakeSink sink(
      {.max_buffers = 8}, "io-mode=dmabuf",
      "videotestsrc num-buffers=40 ! queue min-threshold-buffers=30 max-size-time=0 max-size-bytes=0");
  sink.wait_for("eos");
  EXPECT_EQ(sink->output().size(), 40U);
}

TEST(SinkMemory, APoolOfDmaBufsOutlivesItsCapsAndUpstreamIsAskedToReplaceIt) {
  FakeSink sink({}, "io-mode=dmabuf", "identity name=in");
  ASSERT_TRUE(sink.start(yuy2 + ",colorimetry=bt709"));
  const Owned<GstBufferPool> pool = configured_pool(sink, true);
  const ActivePool active{Owned<GstBufferPool>(GST_BUFFER_POOL(gst_object_ref(pool.get())))};
  const Owned<GstPad> upstream(gst_element_get_static_pad(sink.element("in"), "src"));
  gst_pad_check_reconfigure(upstream.get());
  ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt601"));
  EXPECT_TRUE(gst_pad_needs_reconfigure(upstream.get()));
  GstBuffer* buffer = nullptr;
  ASSERT_EQ(gst_buffer_pool_acquire_buffer(pool.get(), &buffer, nullptr), GST_FLOW_OK);
  gst_buffer_fill(buffer, 0, numbered_bytes(yuy2_bytes, 7).data(), yuy2_bytes);
  ASSERT_EQ(sink.push(Owned<GstBuffer>(buffer)), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), std::vector{7});
}

TEST_F(SinkDmaDrm, TheCapsComeAfterPlainOnesWithTheSameColorimetry) {
  FakeSink sink({.colorimetry = {V4L2_COLORSPACE_SMPTE170M}});
  sink.set_state(GST_STATE_READY);
  const Owned<GstCaps> caps = sink.offers();
  ASSERT_EQ(gst_caps_get_size(caps.get()), 2U);
  EXPECT_TRUE(is_dma_drm(caps.get(), 1));
  EXPECT_EQ(missing(to_string(sink.offers(dma_drm).get()),
                    {"drm-format=(string)YUYV", "colorimetry=(string)bt601"}),
            "");
  EXPECT_TRUE(gst_caps_is_empty(sink.offers(dma_drm + ",drm-format=YUYV:0x0100000000000001").get()));
}

TEST_F(SinkDmaDrm, AutoImportsAndTellsTheDriverTheColorimetry) {
  FakeSink sink;
  ASSERT_TRUE(sink.start(yuyv_dma_drm + ",colorimetry=bt2020"));
  EXPECT_EQ(sink->last_request().colorspace, V4L2_COLORSPACE_BT2020);
  EXPECT_EQ(configured_pool(sink, true), nullptr);
  for (int i = 0; i < 4; ++i) ASSERT_EQ(sink.push(dmabuf_frame(128, i)), GST_FLOW_OK);
  EXPECT_EQ(sink->calls(VIDIOC_QUERYBUF), 0);
  ASSERT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt2020"));
  sink.push_frames(4, 1);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1, 2, 3, 4}));
}

TEST_F(SinkDmaDrm, AutoCopiesWhatTheDriverCannotImport) {
  const auto refusing = [](unsigned long refused) {
    return [=](unsigned long request, void* argument) -> std::optional<int> {
      if (request != refused) return std::nullopt;
      const std::uint32_t memory = request == VIDIOC_QBUF
                                       ? static_cast<v4l2_buffer*>(argument)->memory
                                       : static_cast<v4l2_requestbuffers*>(argument)->memory;
      return memory == V4L2_MEMORY_DMABUF ? std::optional(EINVAL) : std::nullopt;
    };
  };
  for (const FakeDevice& device :
       {FakeDevice{.before = refusing(VIDIOC_REQBUFS)}, FakeDevice{.before = refusing(VIDIOC_QBUF)},
        FakeDevice{.bytesperline = 160}}) {
    FakeSink sink(device);
    ASSERT_TRUE(sink.start(yuyv_dma_drm));
    for (int i = 0; i < 4; ++i) ASSERT_EQ(sink.push(dmabuf_frame(128, i)), GST_FLOW_OK);
    ASSERT_TRUE(sink.finish());
    ASSERT_EQ(sink->output().size(), 4U);
    EXPECT_EQ(sink->output()[3].planes[0].at(std::max(128U, device.bytesperline)), 3 + 128);
    EXPECT_EQ(sink.count("error"), 0);
  }
}

TEST_F(SinkDmaDrm, TheConverterDrawsIntoItsExportedBuffers) {
  FakeSink sink({.bytesperline = 160}, "io-mode=dmabuf",
                "v4l2colorconvert name=in ! " + dma_drm + ",colorimetry=1:4:7:1");
  ASSERT_TRUE(sink.start("video/x-raw,format=RGB,width=64,height=48,colorimetry=sRGB"));
  for (int i = 0; i < 12; ++i)
    ASSERT_EQ(sink.push(std::vector<std::uint8_t>(3UL * 64 * 48, 20 * i)), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  for (int i = 0; i < 12; ++i) {
    const std::vector<std::uint8_t> bytes = sink->output().at(i).planes[0];
    EXPECT_EQ(bytes.at(47 * 160 + 126), 20 * i);
    EXPECT_EQ(bytes.at(47 * 160 + 127), 128);
  }
}

}  // namespace
}  // namespace v4l2color::test
