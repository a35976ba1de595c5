// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsrc on the kernel's vivid driver: memory, inputs, fields, changes, faults and cost.

#include <fcntl.h>
#include <gst/allocators/gstdmabuf.h>
#include <gst/video/videoorientation.h>
#include <linux/dma-heap.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <map>

#include "guest/vivid.h"
#include "support/growth.h"
#include "v4l2/controls.h"
#include "v4l2/selection.h"

namespace v4l2color::test {
namespace {

const std::string small = " ! video/x-raw,format=YUY2,width=320,height=180,framerate=60/1";

class VividDevice : public VividTest {};
INSTANTIATE_TEST_SUITE_P(, VividDevice, testing::Values(single_planar_node, multi_planar_node), api_name);

/// The kernel, with a count of the calls made to it.
class CountingSystem final : public System {
 public:
  static constexpr unsigned long wait = 0;

  int ioctl(int fd, unsigned long request, void* argument) override {
    count(request);
    return System::ioctl(fd, request, argument);
  }
  int poll(std::span<pollfd> fds, int timeout_ms) override {
    count(wait);
    return System::poll(fds, timeout_ms);
  }
  std::map<unsigned long, int> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(calls_, {});
  }

 private:
  void count(unsigned long request) {
    const std::lock_guard lock(mutex_);
    ++calls_[request];
  }

  std::mutex mutex_;
  std::map<unsigned long, int> calls_;
};

GstFlowReturn allocate_from_heap(GstBufferPool* pool, GstBuffer** buffer,
                                 GstBufferPoolAcquireParams* /*params*/) {
  guint size = 0;
  gst_buffer_pool_config_get_params(Owned<GstStructure>(gst_buffer_pool_get_config(pool)).get(), nullptr,
                                    &size, nullptr, nullptr);
  dma_heap_allocation_data request{.len = size, .fd_flags = O_RDWR | O_CLOEXEC};
  const int heap = open("/dev/dma_heap/system", O_RDONLY | O_CLOEXEC);
  const int result = ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request);
  close(heap);
  if (result != 0) return GST_FLOW_ERROR;
  *buffer = gst_buffer_new();
  gst_buffer_append_memory(*buffer,
                           gst_dmabuf_allocator_alloc(Owned<GstAllocator>(gst_dmabuf_allocator_new()).get(),
                                                      static_cast<int>(request.fd), size));
  return GST_FLOW_OK;
}

void offer_dma_bufs(GstQuery* query) {
  static const GType type = g_type_register_static_simple(
      GST_TYPE_BUFFER_POOL, "HeapPool", sizeof(GstBufferPoolClass),
      [](gpointer klass, gpointer) {
        static_cast<GstBufferPoolClass*>(klass)->alloc_buffer = allocate_from_heap;
      },
      sizeof(GstBufferPool), nullptr, GTypeFlags{});
  const Owned<GstBufferPool> pool(GST_BUFFER_POOL(g_object_ref_sink(g_object_new(type, nullptr))));
  gst_query_add_allocation_pool(query, pool.get(), 0, 0, 6);
}

TEST_P(VividDevice, EveryIoModeGivesTheSamePictureToADownstreamThatHoldsAll) {
  const auto expected = Pipeline(source(small)).pull().planes();
  for (const std::string mode : {"rw", "mmap", "userptr", "dmabuf", "dmabuf-import"}) {
    for (const bool pool : {false, true}) {
      if (mode == "dmabuf-import" && !pool) continue;
      if (pool && (!mode.ends_with("import") || access("/dev/dma_heap/system", F_OK) != 0)) continue;
      std::vector<Frame> held;
      {
        Pipeline pipeline(source("io-mode=" + mode + small));
        if (pool) pipeline.on_allocation(offer_dma_bufs);
        for (int i = 0; i < 10; ++i) held.push_back(pipeline.pull());
      }
      EXPECT_EQ(gst_is_dmabuf_memory(gst_buffer_peek_memory(held[0].buffer.get(), 0)) != FALSE,
                mode.starts_with("dmabuf"));
      for (const Frame& frame : held) EXPECT_TRUE(frame.planes() == expected) << mode;
    }
  }
}

TEST_P(VividDevice, DownstreamsAlignmentIsGranted) {
  const std::string caps = "! video/x-raw,format=I420,width=320";
  const auto expected = Pipeline(source(caps)).pull().planes();
  Pipeline pipeline(source(caps));
  pipeline.on_allocation([](GstQuery* query) {
    const Owned<GstStructure> wish(
        gst_structure_new("video-meta", "stride-align0", G_TYPE_UINT, 255U, nullptr));
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, wish.get());
  });
  const Frame frame = pipeline.pull();
  EXPECT_EQ(gst_buffer_get_video_meta(frame.buffer.get())->stride[0], 512);
  EXPECT_TRUE(frame.planes() == expected);
}

TEST_P(VividDevice, EachInputStartsInItsOwnMode) {
  const auto start = [](const std::string& properties) {
    const Frame frame = Pipeline(source("num-buffers=1 " + properties)).pull();
    return frame.mode() + " " + frame.field("pixel-aspect-ratio") + " " + frame.field("field-order");
  };
  EXPECT_EQ(start("input=0"), "YUY2 1920x1080 30/1 1/1 ");
  EXPECT_EQ(start("input=1 norm=PAL"), "YUY2 720x576 25/1 59/54 top-field-first");
  EXPECT_EQ(start("input=2 norm=NTSC"), "YUY2 720x480 30000/1001 10/11 bottom-field-first");
  EXPECT_EQ(start("input=3"), "YUY2 1280x720 60/1 1/1 ");
}

TEST_P(VividDevice, EveryFieldOrderIsDescribedAndKeepsItsLines) {
  select(s_video);
  set_standard(Device(GetParam(), Direction::capture), V4L2_STD_NTSC);
  set_controls("test_pattern=Alternating-Hor-Lines");
  // Even lines are black and odd ones white, so the first two rows tell which lines a buffer holds.
  const auto describe = [](const Frame& frame) {
    const std::vector<std::uint8_t> rows = frame.planes()[0];
    const std::string tff = frame.has(GST_VIDEO_BUFFER_FLAG_TFF) ? " TFF " : " ";
    return frame.field("height") + " " + frame.field("interlace-mode") + tff + (rows[100] > 128 ? "W" : "B") +
           (rows[1540] > 128 ? "W" : "B");
  };
  const std::vector<std::pair<v4l2_field, std::string>> cases = {
      {V4L2_FIELD_TOP, "240 progressive BB"},
      {V4L2_FIELD_BOTTOM, "240 progressive WW"},
      {V4L2_FIELD_INTERLACED_TB, "480 interleaved TFF BW"},
      {V4L2_FIELD_INTERLACED_BT, "480 interleaved BW"},
      {V4L2_FIELD_SEQ_TB, "480 interleaved TFF BW"},
      {V4L2_FIELD_SEQ_BT, "480 interleaved BW"},
      {V4L2_FIELD_INTERLACED, "480 interleaved BW"}};
  for (const auto& test : cases) {
    change_format([&](Format& format) { format.field = test.first; });
    EXPECT_EQ(describe(Pipeline(source("num-buffers=1")).pull()), test.second) << test.first;
    EXPECT_EQ(get_format(Device(GetParam(), Direction::capture))->field, test.first);
  }
  const auto first = [&](const std::string& caps) {
    return describe(Pipeline(source("num-buffers=1 ! video/x-raw," + caps)).pull());
  };
  EXPECT_EQ(first("field-order=top-field-first"), "480 interleaved TFF BW");
  EXPECT_EQ(first("interlace-mode=fields,field-order=bottom-field-first"), "480 fields WW");
  {
    Pipeline pipeline(source("! video/x-raw(format:Interlaced)"));
    for (const bool top : {false, true}) {
      const Frame field = pipeline.pull_until(
          [&](const Frame& next) { return GST_VIDEO_BUFFER_IS_TOP_FIELD(next.buffer.get()) == top; });
      EXPECT_EQ(describe(field), top ? "480 alternate TFF BB" : "480 alternate WW");
      EXPECT_EQ(GST_BUFFER_DURATION(field.buffer.get()), GST_SECOND * 1001 / 60000);
    }
  }
  change_format([](Format& format) { format.field = V4L2_FIELD_INTERLACED; });
}

TEST_P(VividDevice, CropsAndPutsTheRectangleBack) {
  {
    Pipeline pipeline(source("input=3 crop-left=160 crop-right=800 crop-bottom=700"));
    const Frame frame = pipeline.pull();
    EXPECT_EQ(frame.mode(), "YUY2 320x20 60/1");
    EXPECT_EQ(pipeline.get("crop-bounds"), "< (int)0, (int)0, (int)1280, (int)720 >");
    // What is left is the yellow bar and the cyan one.
    EXPECT_LT(bars_of(frame)[0][1], 100);
    EXPECT_LT(bars_of(frame)[7][2], 100);
    EXPECT_EQ(pipeline.count("warning"), 0);
  }
  Pipeline whole(source());
  const Frame frame = whole.pull();
  EXPECT_EQ(frame.mode(), "YUY2 1280x720 60/1");
  EXPECT_EQ(bars_of(frame)[0][1], 128);
  EXPECT_GT(bars_of(frame)[6][1], 180);
}

TEST_P(VividDevice, ControlsOfEveryKindReachTheDriver) {
  Pipeline pipeline(
      source("contrast=100 "
             "extra-controls=c,integer_64_bits=(gint64)5000000000,string=abcd,menu=Menu-Item-3,boolean=false,"
             "bitmask=16" +
             small));
  const auto before = bars_of(pipeline.pull());
  EXPECT_EQ(pipeline.count("warning"), 0);
  EXPECT_EQ(get_control(Device(GetParam(), Direction::capture), V4L2_CID_CONTRAST), 100);
  GstVideoOrientation* orientation = GST_VIDEO_ORIENTATION(pipeline.element());
  EXPECT_TRUE(gst_video_orientation_set_hflip(orientation, TRUE));
  pipeline.pull_until([&](const Frame& frame) { return bars_of(frame)[7] == before[0]; });
  EXPECT_TRUE(gst_video_orientation_set_hflip(orientation, FALSE));
  pipeline.set("contrast", "128");
}

TEST_P(VividDevice, FollowsLostAndChangedTimings) {
  Pipeline pipeline(source("input=3 ! v4l2colorconvert"));
  pipeline.pull();
  for (const auto& [mode, status] :
       {std::pair("No-Signal", "no-signal"), {"No-Lock", "no-lock"}, {"Out-of-Range", "out-of-range"}}) {
    set_controls(std::string("dv_timings_signal_mode=") + mode);
    pipeline.wait_for(std::string("present=(boolean)false, status=(string)") + status);
  }
  set_controls("dv_timings=720x576p50,dv_timings_signal_mode=Selected-DV-Timings");
  pipeline.wait_for("present=(boolean)true");
  EXPECT_EQ(pipeline.pull_until([](const Frame& frame) { return frame.mode() == "YUY2 720x576 50/1"; })
                .field("pixel-aspect-ratio"),
            "59/54");
  set_controls("dv_timings=1920x1080i25");
  EXPECT_EQ(
      pipeline.pull_until([](const Frame& frame) { return frame.field("interlace-mode") == "alternate"; })
          .mode(),
      "YUY2 1920x1080 25/1");
  set_controls("dv_timings=1280x720p60");
  pipeline.pull_until([](const Frame& frame) { return frame.mode() == "YUY2 1280x720 60/1"; });
  set_controls("dv_timings_signal_mode=Current-DV-Timings");
}

TEST_P(VividDevice, FollowsAChangedStandard) {
  select(tv);
  set_standard(Device(GetParam(), Direction::capture), V4L2_STD_PAL);
  Pipeline pipeline(source());
  EXPECT_EQ(pipeline.pull().field("height"), "576");
  set_controls("standard_signal_mode=No-Signal");
  pipeline.wait_for("present=(boolean)false");
  set_controls("standard=NTSC-M,standard_signal_mode=Selected-Standard");
  pipeline.wait_for("present=(boolean)true");
  pipeline.pull_until([](const Frame& frame) { return frame.mode() == "YUY2 720x480 30000/1001"; });
  set_controls("standard_signal_mode=Current-Standard");
}

TEST_P(VividDevice, RecoversFromInjectedFaults) {
  Pipeline pipeline(source(small));
  const auto expected = pipeline.pull().planes();
  const auto expect_recovery = [&] {
    for (int i = 0; i < 4; ++i) EXPECT_TRUE(pipeline.pull().planes() == expected);
  };
  set_controls("inject_v4l2_buf_flag_error=1");
  pipeline.pull_until([&](const Frame&) { return pipeline.stat("corrupt") == 1; });
  for (const char* fault : {"inject_vidioc_qbuf_error=1", "inject_fatal_streaming_error=1"}) {
    set_controls(fault);
    pipeline.wait_for("Restarting the capture");
    expect_recovery();
  }
  const std::uint64_t dropped = pipeline.stat("dropped");
  set_controls("percentage_of_dropped_buffers=80");
  pipeline.pull_until([&](const Frame&) { return pipeline.stat("dropped") > dropped + 10; });
  set_controls("percentage_of_dropped_buffers=0");
  expect_recovery();
  EXPECT_GT(pipeline.count("qos"), 1);
}

TEST_P(VividDevice, WrappingNumbersDisturbNothing) {
  for (const std::string wrap : {"wrap_sequence_number=1", "wrap_timestamp=1", "wrap_timestamp=2"}) {
    set_controls(wrap);
    Pipeline pipeline(source(small));
    GstClockTime last = GST_BUFFER_PTS(pipeline.pull().buffer.get());
    // The sequence number wraps after 128 frames.
    const auto enough = [&](const Frame& frame) {
      const GstClockTime time = GST_BUFFER_PTS(frame.buffer.get());
      EXPECT_GT(time, std::exchange(last, time));
      return GST_BUFFER_OFFSET(frame.buffer.get()) > (wrap.ends_with("number=1") ? 140 : 10);
    };
    const Frame frame = pipeline.pull_until(enough);
    EXPECT_LT(GST_BUFFER_OFFSET(frame.buffer.get()), 1000U);
    EXPECT_LT(last, gst_element_get_current_running_time(pipeline.element()) + GST_SECOND);
    set_controls("wrap_sequence_number=0,wrap_timestamp=0");
  }
}

TEST_P(VividDevice, FaultsAtTheStartAreOneClearError) {
  set_controls("inject_vidioc_reqbufs_error=1");
  EXPECT_EQ(missing(Pipeline(source(small)).only_error(), {"refused to set up memory-mapped buffers"}), "");
  set_controls("inject_vidioc_streamon_error=1");
  EXPECT_EQ(missing(Pipeline(source(small)).only_error(), {"could not start streaming"}), "");
  EXPECT_EQ(missing(Pipeline(source("device=/dev/video1")).only_error(), {"not a video capture device"}), "");
  EXPECT_EQ(missing(Pipeline(source("device=/dev/video9")).only_error(), {"does not exist"}), "");
  Pipeline first(source(small));
  first.pull();
  EXPECT_EQ(missing(Pipeline(source(small)).only_error(), {"is busy"}), "");
}

TEST_P(VividDevice, UnpluggingIsOneErrorOrAReconnection) {
  for (const bool reconnect : {false, true}) {
    Pipeline pipeline(source((reconnect ? "reconnect=true" : "") + small));
    // vivid comes back only once no file is open, and a mapped buffer would keep one open.
    const Frame held = pipeline.pull();
    const auto expected = held.planes();
    set_controls("disconnect=1");
    if (reconnect) {
      pipeline.wait_for("connected=(boolean)true");
      for (int i = 0; i < 4; ++i) EXPECT_TRUE(pipeline.pull().planes() == expected);
    } else {
      EXPECT_EQ(missing(pipeline.only_error(), {"was disconnected"}), "");
    }
    EXPECT_TRUE(held.planes() == expected);
  }
}

TEST_P(VividDevice, StartsInFewIoctlsAndTakesThreeCallsAFrame) {
  const auto system = std::make_shared<CountingSystem>();
  System::install(system);
  const auto run = [&](int frames) {
    Pipeline(source("num-buffers=" + std::to_string(frames) + small +
                    ",colorimetry=" + (frames == 10 ? "bt709" : "bt601")))
        .wait_for("eos");
    return system->take();
  };
  auto short_run = run(10);
  auto long_run = run(60);
  System::install(nullptr);

  int total = 0;
  for (const auto& [request, count] : short_run) {
    const bool per_frame =
        request == CountingSystem::wait || request == VIDIOC_DQBUF || request == VIDIOC_QBUF;
    // Stopping takes one more call if a buffer is still out.
    EXPECT_NEAR(long_run[request] - count, per_frame ? 50 : 0, 1) << request;
    total += request == CountingSystem::wait ? 0 : count;
  }
  EXPECT_LT(total, 300);
  EXPECT_LE(short_run[VIDIOC_S_FMT] + short_run[VIDIOC_TRY_FMT], 3);
  RecordProperty("ioctls_for_ten_frames", total);
  RecordProperty("formats_set", short_run[VIDIOC_S_FMT] + short_run[VIDIOC_TRY_FMT]);
}

TEST_P(VividDevice, StartsLeaveNothingBehind) {
  Pipeline pipeline(source(small));
  const auto cycle = [&](int cycles) {
    for (int i = 0; i < cycles; ++i) {
      pipeline.set("io-mode", std::to_string(1 + i % 4));
      pipeline.set_state(GST_STATE_PLAYING);
      pipeline.pull();
      pipeline.set_state(GST_STATE_NULL);
    }
  };
  expect_no_growth("starts", cycle, full_endurance() ? 500 : 40);
}

TEST_P(VividDevice, FramesLeaveNothingBehind) {
  select(hdmi);
  set_controls("dv_timings=800x600p119,dv_timings_signal_mode=Selected-DV-Timings");
  Pipeline pipeline(source("! video/x-raw,width=200,height=16"));
  // A slow guest drops thousands of frames, and the test's own record of their messages would grow.
  pipeline.set_state(GST_STATE_PLAYING);
  gst_bus_set_flushing(GST_ELEMENT_BUS(GST_ELEMENT_PARENT(pipeline.element())), TRUE);
  {
    // Holding frames makes the source set up its copies now, not whenever the guest first stalls.
    std::vector<Frame> held(8);
    for (Frame& frame : held) frame = pipeline.pull();
  }
  const auto capture = [&](int frames) {
    for (int i = 0; i < frames; ++i) pipeline.pull();
  };
  expect_no_growth("frames", capture, full_endurance() ? 10000 : 200);
  set_controls("dv_timings=1280x720p60");
  pipeline.pull_until([](const Frame& frame) { return frame.field("framerate") == "60/1"; });
  set_controls("dv_timings_signal_mode=Current-DV-Timings");
}

}  // namespace
}  // namespace v4l2color::test
