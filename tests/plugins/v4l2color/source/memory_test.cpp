// SPDX-License-Identifier: LGPL-2.1-or-later
// How v4l2colorsrc's frames lie in memory, who holds them, and what times they carry.

#include <gst/allocators/gstdmabuf.h>

#include <cerrno>
#include <random>
#include <thread>

#include "gst/frame_planes.h"
#include "support/fake_source.h"
#include "support/reference/packed_samples.h"

namespace v4l2color::test {
namespace {

using namespace std::chrono_literals;

const std::vector<std::string> own_memory_modes = {"io-mode=auto", "io-mode=rw", "io-mode=userptr",
                                                   "io-mode=dmabuf"};

int stride_of(const Frame& frame) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(frame.buffer.get());
  return meta != nullptr ? meta->stride[0] : 0;
}

/// Offers a video pool that pads each line to 128 bytes.
void offer_padded_pool(GstQuery* query, guint limit) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  const Owned<GstBufferPool> pool(gst_video_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  const GstVideoAlignment alignment{.stride_align = {127, 127}};
  gst_buffer_pool_config_set_params(config, caps, 1 << 16, 0, limit);
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
  gst_buffer_pool_config_set_video_alignment(config, &alignment);
  gst_buffer_pool_set_config(pool.get(), config);
  gst_query_add_allocation_pool(query, pool.get(), 1 << 16, 0, limit);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
}

TEST(SourceMemory, EveryModeGivesThePictureWithoutACopy) {
  for (const bool multiplanar : {false, true}) {
    for (const std::string& mode : own_memory_modes) {
      FakeSource source({.multiplanar = multiplanar, .modes = {{V4L2_PIX_FMT_NV12}}}, mode);
      for (int i = 0; i < 12; ++i) {
        const Frame frame = source.pull();
        EXPECT_TRUE(shows_picture(frame)) << mode;
        EXPECT_EQ(gst_is_dmabuf_memory(gst_buffer_peek_memory(frame.buffer.get(), 0)) != FALSE,
                  mode == "io-mode=dmabuf");
      }
      EXPECT_EQ(source.stat("copied"), 0U) << mode;
    }
  }
}

TEST(SourceMemory, ADeviceThatCannotStreamIsRead) {
  FakeSource source({.capabilities = V4L2_CAP_READWRITE});
  EXPECT_TRUE(shows_picture(source.pull()));
  source.set_state(GST_STATE_READY);
  source.set_state(GST_STATE_PLAYING);
  EXPECT_TRUE(shows_picture(source.pull()));
}

TEST(SourceMemory, EveryLayoutSurvivesPaddingAndDataOffsets) {
  for (const Layout& layout : layouts()) {
    std::vector<std::uint32_t> fourccs = layout.fourccs;
    if (layout.split_fourcc != 0) fourccs.push_back(layout.split_fourcc);
    for (const std::uint32_t fourcc : fourccs) {
      for (const bool meta : {false, true}) {
        if (layout.model == Model::compressed || layout.tiled()) continue;
        FakeSource source(
            {.multiplanar = true, .modes = {{fourcc, {24, 10}}}, .bytesperline = 192, .data_offset = 40});
        if (meta) source.accept_video_meta();
        const Frame frame = source.pull();
        EXPECT_TRUE(shows_picture(frame)) << fourcc_name(fourcc);
        EXPECT_EQ(stride_of(frame), meta ? 192 : 0) << fourcc_name(fourcc);
      }
    }
  }
}

/// All samples of a tiled frame, found by its meta or else in the default layout.
std::vector<int> tiled_samples(const Frame& frame) {
  const FrameFormat format = frame.format();
  const PlaneLayout where = stated_planes(frame.buffer.get(), format);
  std::vector<std::uint8_t> bytes(gst_buffer_get_size(frame.buffer.get()));
  gst_buffer_extract(frame.buffer.get(), 0, bytes.data(), bytes.size());
  const Destination planes = {{&bytes.at(where.offset[0]), &bytes.at(where.offset[1])},
                              {where.stride[0], where.stride[1]}};
  const PackedSamples packed(*format.layout, format.width, format.height, planes);
  std::vector<int> samples;
  for (int i = 0; i < format.width * format.height; i += 3) {
    const int x = i % format.width;
    const int y = i / format.width;
    samples.insert(samples.end(), {packed.get(0, x, y), packed.get(2, x / 2, y / 2)});
  }
  return samples;
}

TEST(SourceMemory, PaddedTilesTravelAsMetaOrAreRepacked) {
  for (const Layout& layout : layouts()) {
    if (!layout.tiled()) continue;
    const std::uint32_t fourcc = layout.split_fourcc != 0 ? layout.split_fourcc : layout.fourccs.at(0);
    const FakeDevice device{.multiplanar = true, .modes = {{fourcc, {160, 96}}}, .bytesperline = 640};
    FakeSource lending(device);
    lending.accept_video_meta();
    const Frame padded = lending.pull();
    const int columns = 640 / layout.planes[0].tile_bytes;
    const int rows = (96 + layout.planes[0].lines - 1) / layout.planes[0].lines;
    EXPECT_EQ(stride_of(padded), layout.media_type == "video/x-raw" ? rows << 16 | columns : 640)
        << layout.name;
    EXPECT_TRUE(tiled_samples(FakeSource(device).pull()) == tiled_samples(padded)) << layout.name;
  }
}

TEST(SourceMemory, SeparatePlanesInTheDefaultLayoutNeedNoCopy) {
  FakeSource source(
      {.multiplanar = true, .modes = {{V4L2_PIX_FMT_YUV420M}}, .surplus = 100, .data_offset = 16});
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  EXPECT_EQ(gst_buffer_n_memory(frame.buffer.get()), 3U);
}

TEST(FieldCases, APaddedStrideTravelsAsMetaOrIsRepacked) {
  for (const bool meta : {false, true}) {
    FakeSource source({.modes = {{V4L2_PIX_FMT_NV21, {1280, 16}}}, .bytesperline = 1920});
    if (meta) source.accept_video_meta();
    const Frame frame = source.pull();
    EXPECT_TRUE(shows_picture(frame));
    EXPECT_EQ(stride_of(frame), meta ? 1920 : 0);
    EXPECT_EQ(source.stat("copied") == 0, meta);
  }
}

TEST(FieldCases, APropertyOverridesAFalseStride) {
  FakeDevice liar{.modes = {{V4L2_PIX_FMT_RGB24, {624, 16}}},
                  .bytesperline = 1872,
                  .true_stride = 1920,
                  .surplus = 48 * 16};
  EXPECT_FALSE(shows_picture(FakeSource(liar).pull()));
  EXPECT_TRUE(shows_picture(FakeSource(liar, "stride=1920").pull()));
  EXPECT_EQ(missing(FakeSource(liar, "stride=4000").only_error(), {"has buffers of 30720 bytes"}), "");
  liar.spoil = [](FakeFrame& frame) { frame.bytesused = 1872 * 16; };
  EXPECT_TRUE(shows_picture(FakeSource(liar, "stride=1920").pull()));
}

TEST(FieldCases, ASurplusInSizeimageMovesNoPlane) {
  FakeSource source({.modes = {{V4L2_PIX_FMT_YUV420, {640, 200}}}, .surplus = 640 * 8 * 3 / 2});
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  EXPECT_EQ(gst_buffer_get_size(frame.buffer.get()), 640U * 200 * 3 / 2);
  EXPECT_EQ(source.stat("copied"), 0U);
}

TEST(SourceMemory, DownstreamsAlignmentBecomesARequest) {
  const auto ask_in_meta = [](GstQuery* query) {
    const Owned<GstStructure> wish(
        gst_structure_new("video-meta", "stride-align1", G_TYPE_UINT, 63U, nullptr));
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, wish.get());
  };
  const std::function<void(GstQuery*)> ask_in_pool = [](GstQuery* query) { offer_padded_pool(query, 0); };
  for (const auto& ask : {std::function<void(GstQuery*)>(ask_in_meta), ask_in_pool}) {
    FakeSource source({.modes = {{.fourcc = V4L2_PIX_FMT_YUV420, .flags = V4L2_FMT_FLAG_CSC_QUANTIZATION}}},
                      "! video/x-raw,colorimetry=1:4:7:1");
    source.on_allocation(ask);
    const Frame frame = source.pull();
    EXPECT_TRUE(shows_picture(frame));
    EXPECT_EQ(gst_buffer_get_video_meta(frame.buffer.get())->stride[1] % 64, 0);
    EXPECT_EQ(source->last_request().quantization, V4L2_QUANTIZATION_FULL_RANGE);
    EXPECT_EQ(source->calls(VIDIOC_S_FMT), 3);
  }
}

TEST(SourceMemory, UserPointersFillDownstreamsPoolIfTheLayoutsAgree) {
  for (const std::uint32_t fixed_stride : {0, 96}) {
    FakeSource source({.modes = {{V4L2_PIX_FMT_NV12}}, .bytesperline = fixed_stride}, "io-mode=userptr");
    source.on_allocation([](GstQuery* query) { offer_padded_pool(query, 4); });
    std::vector<Frame> held;
    for (int i = 0; i < 10; ++i) held.push_back(source.pull());
    for (const Frame& frame : held) EXPECT_TRUE(shows_picture(frame));
    EXPECT_EQ(stride_of(held[0]), fixed_stride == 0 ? 128 : 96);
    EXPECT_EQ(held[0].buffer->pool != nullptr, fixed_stride == 0);
  }
}

TEST(SourceMemory, ImportWithoutDmaBufsIsAnError) {
  FakeSource source({}, "io-mode=dmabuf-import");
  source.on_allocation([](GstQuery* query) { offer_padded_pool(query, 0); });
  EXPECT_EQ(missing(source.only_error(), {"nothing to import", "io-mode=dmabuf"}), "");
}

TEST(SourceMemory, HeldBuffersStarveNothingAndOutliveTheElement) {
  for (const std::string mode : {"io-mode=auto", "io-mode=rw", "io-mode=userptr"}) {
    for (const std::uint32_t buffers : {1, 2, 32}) {
      std::vector<Frame> held;
      {
        FakeSource source({.max_buffers = buffers}, mode);
        for (int i = 0; i < 50; ++i) {
          // A shallow copy shares the memory but not the buffer.
          Frame frame = source.pull();
          frame.buffer.reset(gst_buffer_copy(frame.buffer.get()));
          held.push_back(std::move(frame));
        }
        source->change([](FakeDevice& device) { device.colorimetry = {V4L2_COLORSPACE_REC709}; });
        for (int i = 0; i < 10; ++i) source.pull();
      }
      for (const Frame& frame : held) EXPECT_TRUE(shows_picture(frame)) << mode << buffers;
    }
  }
}

TEST(SourceMemory, HeldBuffersDoNotBlockADriverThatCannotOrphanThem) {
  FakeSource source({.modes = {{}, {.size = {32, 24}}}, .orphans_buffers = false},
                    "! capsfilter name=filter");
  const Frame held = source.pull();
  source.set("caps", "video/x-raw,width=32", "filter");
  EXPECT_TRUE(
      shows_picture(source.pull_until([](const Frame& frame) { return frame.field("width") == "32"; })));
  EXPECT_TRUE(shows_picture(held));
}

TEST(SourceMemory, SequentialFieldsAreInterleavedUnlessDownstreamTakesThem) {
  for (const v4l2_field field : {V4L2_FIELD_SEQ_TB, V4L2_FIELD_SEQ_BT}) {
    const FakeDevice device{.modes = {{V4L2_PIX_FMT_NV12, {64, 46}}}, .field = field};
    const bool top_first = field == V4L2_FIELD_SEQ_TB;
    const Frame woven = FakeSource(device).pull();
    EXPECT_EQ(woven.field("interlace-mode"), "interleaved");
    EXPECT_EQ(woven.has(GST_VIDEO_BUFFER_FLAG_TFF), top_first);
    EXPECT_TRUE(shows_picture(woven));

    FakeSource source(device, "! video/x-raw,interlace-mode=fields");
    source.accept_video_meta();
    const Frame apart = source.pull();
    for (const int id : {0, 1}) {
      const GstVideoMeta* meta = gst_buffer_get_video_meta_id(apart.buffer.get(), id);
      std::uint8_t chroma = 0;
      gst_buffer_extract(apart.buffer.get(), meta->offset[1], &chroma, 1);
      EXPECT_EQ(meta->height, 23U);
      EXPECT_EQ(chroma, fake_byte(V4L2_COLORSPACE_SRGB, 1, top_first ? id : 1 - id, 0));
    }
  }
}

TEST(SourceMemory, FieldsOfOddHeightGetTheChromaRowThatGStreamerReads) {
  FakeSource source({.modes = {{V4L2_PIX_FMT_NV12, {720, 486}}}, .field = V4L2_FIELD_INTERLACED});
  source.accept_video_meta();
  const Frame frame = source.pull();
  EXPECT_TRUE(shows_picture(frame));
  std::uint8_t chroma = 0;
  ASSERT_EQ(gst_buffer_extract(frame.buffer.get(), 720UL * (486 + 243), &chroma, 1), 1U);
  EXPECT_EQ(chroma, fake_byte(V4L2_COLORSPACE_SRGB, 1, 241, 0));
}

TEST(SourceMemory, AFrameTakesOneWaitOneDequeueAndOneQueue) {
  FakeSource source({.frames = 0});
  source.set_state(GST_STATE_PLAYING);
  source->deliver(1000);
  for (int i = 0; i < 1000; ++i) source.pull();
  source.set_state(GST_STATE_READY);
  EXPECT_EQ(source->calls(VIDIOC_DQBUF), 1000);
  EXPECT_NEAR(source->calls(VIDIOC_QBUF), 1000, 5);
  EXPECT_NEAR(source->polls(), 1000, 5);
}

TEST(SourceTime, PtsIsTheCaptureTimeAndTheDriversStampIsAttached) {
  FakeSource source({.frames = 0, .spoil = [](FakeFrame& frame) { frame.timestamp -= 50ms; }});
  source.set_state(GST_STATE_PLAYING);
  std::this_thread::sleep_for(60ms);
  source->deliver(1);
  const Frame frame = source.pull();
  const GstReferenceTimestampMeta* meta =
      gst_buffer_get_reference_timestamp_meta(frame.buffer.get(), nullptr);
  EXPECT_EQ(to_string(meta->reference),
            "timestamp/x-v4l2, clock=(string)monotonic, source=(string)end-of-frame");
  // The pipeline's clock is the monotonic one.
  const GstClockTime captured =
      GST_BUFFER_PTS(frame.buffer.get()) + gst_element_get_base_time(source.element());
  EXPECT_LT(std::abs(GST_CLOCK_DIFF(meta->timestamp, captured)), 25 * GST_MSECOND);
  EXPECT_EQ(GST_BUFFER_DURATION(frame.buffer.get()), GST_SECOND / 30);

  const Owned<GstQuery> query(gst_query_new_latency());
  ASSERT_TRUE(gst_element_query(source.element(), query.get()));
  gboolean live = FALSE;
  GstClockTime min = 0;
  GstClockTime max = 0;
  gst_query_parse_latency(query.get(), &live, &min, &max);
  EXPECT_TRUE(live);
  EXPECT_EQ(min, GST_SECOND / 30);
  EXPECT_EQ(max, min * source->calls(VIDIOC_QUERYBUF));
}

TEST(FieldCases, BadTimestampsNeverMakePtsFallOrLeap) {
  std::mt19937_64 random(5);
  const std::vector<std::function<std::chrono::nanoseconds()>> clocks = {
      [] { return 0ns; }, [] { return 5s; }, [&] { return std::chrono::nanoseconds(random() >> 4); },
      [&] {
        return std::chrono::steady_clock::now().time_since_epoch() -
               std::chrono::milliseconds(random() % 5000);
      },
      [] { return std::chrono::system_clock::now().time_since_epoch(); }};
  for (const auto& clock : clocks) {
    FakeSource source({.spoil = [&](FakeFrame& frame) { frame.timestamp = clock(); }});
    GstClockTime last = GST_BUFFER_PTS(source.pull().buffer.get());
    for (int i = 0; i < 40; ++i) {
      const GstClockTime time = GST_BUFFER_PTS(source.pull().buffer.get());
      EXPECT_GT(time, std::exchange(last, time));
      EXPECT_LE(time, gst_element_get_current_running_time(source.element()) + 50 * GST_MSECOND);
    }
  }
}

TEST(SourceTime, FramesFromAPauseAreNotSent) {
  FakeSource source({.frames = 1});
  source.pull();
  source.set_state(GST_STATE_PAUSED);
  source->change([](FakeDevice& device) {
    device.frames = 3;
    device.spoil = [](FakeFrame& frame) { frame.timestamp = frame.number <= 3 ? 1s : 2s; };
  });
  source.set_state(GST_STATE_PLAYING);
  while (source->calls(VIDIOC_DQBUF) < 5 && source.stat("frames") == 1) std::this_thread::sleep_for(1ms);
  source->deliver(1);
  const Frame frame = source.pull();
  EXPECT_EQ(gst_buffer_get_reference_timestamp_meta(frame.buffer.get(), nullptr)->timestamp, 2 * GST_SECOND);
  EXPECT_TRUE(frame.has(GST_BUFFER_FLAG_DISCONT));
  EXPECT_EQ(source.stat("dropped"), 0U);
}

}  // namespace
}  // namespace v4l2color::test
