// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2colorsink on a fake driver that blocks, fails or lies.

#include <cerrno>
#include <future>
#include <random>
#include <thread>

#include "fake_sink.h"
#include "support/growth.h"

namespace v4l2color::test {
namespace {

/// Returns once `action`, on a thread of its own, waits for the driver.
template <class Action>
auto blocked(FakeSink& sink, Action action) {
  const int polls = sink->polls();
  auto result = std::async(std::launch::async, action);
  while (sink->polls() == polls &&
         result.wait_for(std::chrono::milliseconds(1)) == std::future_status::timeout) {
  }
  return result;
}

/// Fills a driver that takes nothing, and sends frame 3 after the others.
std::future<GstFlowReturn> blocked_push(FakeSink& sink) {
  EXPECT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 3);
  return blocked(sink, [&] { return sink.push(numbered_bytes(yuy2_bytes, 3)); });
}

void unblock(FakeSink& sink) {
  sink->change([](FakeDevice& device) { device.frames = -1; });
}

TEST(SinkThreads, AFlushEndsTheWaitAndDiscardsWhatWasNotShown) {
  FakeSink sink({.frames = 0});
  auto push = blocked_push(sink);
  sink.send(gst_event_new_flush_start());
  EXPECT_EQ(push.get(), GST_FLOW_FLUSHING);
  sink.send(gst_event_new_flush_stop(TRUE));
  sink.send_segment();
  unblock(sink);
  sink.push_frames(10, 5);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{10, 11, 12, 13, 14}));
}

TEST(SinkThreads, AFlushLeavesTheFrameOnShow) {
  FakeSink sink({.frames = 0});
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 1);
  sink.send(gst_event_new_flush_start());
  sink.send(gst_event_new_flush_stop(TRUE));
  EXPECT_EQ(sink->calls(VIDIOC_STREAMOFF), 0);
}

TEST(SinkThreads, APauseDuringTheWaitLosesNoFrame) {
  FakeSink sink({.frames = 0});
  auto push = blocked_push(sink);
  EXPECT_NE(sink.set_state(GST_STATE_PAUSED), GST_STATE_CHANGE_FAILURE);
  unblock(sink);
  sink.set_state(GST_STATE_PLAYING);
  EXPECT_EQ(push.get(), GST_FLOW_OK);
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1, 2, 3}));
}

TEST(SinkThreads, StoppingEndsTheWaitWithoutAnError) {
  for (const bool draining : {false, true}) {
    FakeSink sink({.frames = 0});
    ASSERT_TRUE(sink.start(yuy2));
    sink.push_frames(0, 3);
    auto sent = blocked(sink, [&] {
      return draining ? sink.finish() : sink.push(numbered_bytes(yuy2_bytes, 3)) != GST_FLOW_FLUSHING;
    });
    sink.set_state(GST_STATE_NULL);
    EXPECT_FALSE(sent.get());
    EXPECT_EQ(sink.count("error"), 0);
    EXPECT_EQ(sink->open_files(), 0);
  }
}

TEST(SinkThreads, UnpluggingDuringTheWaitIsOneError) {
  FakeSink sink({.frames = 0});
  auto push = blocked_push(sink);
  sink->unplug();
  EXPECT_EQ(push.get(), GST_FLOW_ERROR);
  EXPECT_EQ(missing(sink.only_error(), {"was disconnected"}), "");
}

TEST(SinkThreads, EosWaitsForEveryFrame) {
  for (const std::string mode : {"mmap", "rw"}) {
    FakeSink sink({.frames = 0}, "io-mode=" + mode);
    ASSERT_TRUE(sink.start(yuy2));
    const std::vector<int> sent = mode == "rw" ? std::vector{0} : std::vector{0, 1, 2};
    sink.push_frames(0, static_cast<int>(sent.size()));
    auto finished = blocked(sink, [&] { return sink.finish(); });
    EXPECT_EQ(sink.count("eos"), 0);
    unblock(sink);
    EXPECT_TRUE(finished.get());
    sink.wait_for("eos");
    EXPECT_EQ(sink.shown(), sent);
  }
}

TEST(SinkThreads, ThePrerollFrameIsSentAtOnceAndOnlyOnce) {
  FakeSink sink;
  ASSERT_TRUE(sink.start(yuy2));
  sink.set_state(GST_STATE_PAUSED);
  auto push = std::async(std::launch::async, [&] { sink.push_frames(0, 2); });
  for (int i = 0; i < 60000 && sink->calls(VIDIOC_STREAMON) == 0; ++i) g_usleep(1000);
  EXPECT_EQ(sink->calls(VIDIOC_QBUF), 1);
  sink.set_state(GST_STATE_PLAYING);
  push.get();
  ASSERT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1}));
}

TEST(SinkThreads, StateChangesAndQueriesRaceWithAPoolOnAnotherThread) {
  FakeSink sink({}, "", "videotestsrc ! queue max-size-buffers=4");
  std::mt19937 random(6);
  for (int i = 0; i < 150; ++i) {
    const auto state =
        std::array{GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING}[random() % 4];
    ASSERT_NE(sink.set_state(state), GST_STATE_CHANGE_FAILURE);
    EXPECT_FALSE(gst_caps_is_empty(sink.offers().get()));
    sink.set("global-alpha", "-1");
    g_usleep(random() % 2000);
  }
  sink.set_state(GST_STATE_PLAYING);
  for (int i = 0; i < 60000 && sink->output().empty(); ++i) g_usleep(1000);
  sink.set_state(GST_STATE_NULL);
  EXPECT_FALSE(sink->output().empty());
  EXPECT_EQ(sink.count("error"), 0);
  EXPECT_EQ(sink->open_files(), 0);
}

TEST(SinkFaults, EosDoesNotWaitForAFrameThatStaysOnShow) {
  FakeSink sink({.frames = 2});
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 3);
  EXPECT_TRUE(sink.finish());
  EXPECT_EQ(sink.shown(), (std::vector{0, 1}));
  EXPECT_EQ(sink.count("error"), 0);
}

TEST(SinkFaults, AFailingIoctlIsOneErrorThatSaysWhatFailed) {
  const std::vector<std::pair<unsigned long, std::string>> cases = {
      {VIDIOC_S_FMT, "set the format"},          {VIDIOC_REQBUFS, "allocate buffers"},
      {VIDIOC_QUERYBUF, "describe its buffers"}, {VIDIOC_QBUF, "queue a"},
      {VIDIOC_STREAMON, "start streaming"},      {VIDIOC_DQBUF, "hand over a buffer"}};
  for (const auto& [request, words] : cases) {
    FakeSink sink({.before = failing({request}, EIO)});
    bool flows = sink.start(yuy2);
    for (int i = 0; flows && i < 10; ++i) flows = sink.push(numbered_bytes(yuy2_bytes, i)) == GST_FLOW_OK;
    EXPECT_EQ(missing(sink.only_error(), {fake_path, words}), "");
    EXPECT_EQ(sink->open_files(), 0);
  }
}

TEST(SinkFaults, AnIndexOutOfRangeIsAnError) {
  FakeSink sink({.spoil = [](FakeFrame& frame) { frame.index = 99; }});
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 3);
  EXPECT_EQ(sink.push(numbered_bytes(yuy2_bytes, 3)), GST_FLOW_ERROR);
  EXPECT_EQ(missing(sink.only_error(), {"buffer 99"}), "");
}

TEST(SinkFaults, AShortWriteIsContinued) {
  FakeSink sink({.spoil = [](FakeFrame& frame) { frame.bytesused = std::min(frame.bytesused, 4096U); }},
                "io-mode=rw");
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 1);
  const std::vector<std::uint8_t> picture = numbered_bytes(yuy2_bytes, 0);
  ASSERT_EQ(sink->output().size(), 2U);
  EXPECT_TRUE(sink->output()[1].planes[0] == std::vector(picture.begin() + 4096, picture.end()));
  // Only closing the file lets the format change.
  EXPECT_TRUE(sink.set_caps(yuy2 + ",colorimetry=bt709"));
}

TEST(SinkFaults, RefusedCapsDoNotLeaveAWrittenDeviceBusy) {
  FakeSink sink({}, "io-mode=rw");
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 1);
  EXPECT_FALSE(sink.set_caps("video/x-raw,format=NV12,width=64,height=48"));
  sink.set_state(GST_STATE_READY);
  EXPECT_TRUE(sink.start(yuy2));
}

TEST(SinkFaults, AFlushRestartsAFailedQueue) {
  FakeSink sink({.before = failing({VIDIOC_DQBUF}, EIO)});
  ASSERT_TRUE(sink.start(yuy2));
  sink.push_frames(0, 1);
  sink.send(gst_event_new_flush_start());
  sink.send(gst_event_new_flush_stop(TRUE));
  EXPECT_EQ(sink->calls(VIDIOC_STREAMOFF), 1);
  EXPECT_EQ(sink.count("error"), 0);
}

TEST(SinkFaults, RandomRepliesEndInFramesOrAnError) {
  int flowed = 0;
  int failed = 0;
  for (unsigned seed = 0; seed < 150; ++seed) {
    FakeDevice device{.modes = {{}, {V4L2_PIX_FMT_NV12}}};
    device.after = [random = std::mt19937(seed)](unsigned long request, void* argument) mutable {
      // A buffer that is lost for good costs the whole time limit, and the guest tests have that case.
      if (request == VIDIOC_DQBUF || request == VIDIOC_QUERYCAP || random() % 4 != 0) return;
      const std::uint32_t value =
          std::array<std::uint32_t, 6>{0, 1, 3, 47, 0x7fffffff, 0xffffffff}[random() % 6];
      const std::size_t words = std::min<std::size_t>(_IOC_SIZE(request) / sizeof value, 20);
      std::memcpy(static_cast<char*>(argument) + random() % words * sizeof value, &value, sizeof value);
    };
    FakeSink sink(device);
    bool flows = sink.start(yuy2);
    static_cast<void>(sink.offers());
    for (int i = 0; flows && i < 6; ++i) flows = sink.push(numbered_bytes(yuy2_bytes, i)) == GST_FLOW_OK;
    sink.set_state(GST_STATE_NULL);
    EXPECT_EQ(sink.count("error"), flows ? 0 : 1) << "seed " << seed;
    EXPECT_EQ(sink->open_files(), 0);
    ++(flows ? flowed : failed);
  }
  EXPECT_GT(flowed, 0);
  EXPECT_GT(failed, 0);
}

TEST(SinkFaults, StartingAndStoppingLeavesNothingBehind) {
  // No frame is taken, so the fake driver's record of them does not grow.
  FakeSink sink({.frames = 0});
  const auto cycles = [&](int count) {
    for (int i = 0; i < count; ++i) {
      ASSERT_TRUE(sink.start(yuy2));
      static_cast<void>(sink.offers());
      sink.push_frames(0, 3);
      sink.set_state(GST_STATE_NULL);
    }
  };
  expect_no_growth("sink_cycles", cycles, 200);
}

/// An overlay with a chroma key and global alpha, which keeps only `key_mask` of a key and `flag_mask` of the
/// flags.
FakeDevice with_overlay(std::uint32_t key_mask, std::uint32_t flag_mask) {
  FakeDevice device;
  device.capabilities |= V4L2_CAP_VIDEO_OUTPUT_OVERLAY;
  device.before = [=, window = v4l2_window{}, flags = 0U](unsigned long request,
                                                          void* argument) mutable -> std::optional<int> {
    auto* framebuffer = static_cast<v4l2_framebuffer*>(argument);
    auto* format = static_cast<v4l2_format*>(argument);
    if (request == VIDIOC_G_FBUF) {
      *framebuffer = {.capability = V4L2_FBUF_CAP_CHROMAKEY | V4L2_FBUF_CAP_GLOBAL_ALPHA | 0x8000,
                      .flags = flags};
    } else if (request == VIDIOC_S_FBUF) {
      flags = framebuffer->flags & flag_mask;
    } else if (request == VIDIOC_G_FMT && format->type == V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY) {
      format->fmt.win = window;
    } else if (request == VIDIOC_S_FMT && format->type == V4L2_BUF_TYPE_VIDEO_OUTPUT_OVERLAY) {
      window = format->fmt.win;
      window.chromakey &= key_mask;
    } else {
      return std::nullopt;
    }
    return 0;
  };
  return device;
}

TEST(SinkOverlay, WhatTheDeviceLacksOrDropsIsAnError) {
  const auto error_of = [](FakeDevice device, const std::string& properties) {
    FakeSink sink(std::move(device), properties);
    EXPECT_FALSE(sink.start(yuy2)) << properties;
    return sink.only_error();
  };
  EXPECT_EQ(missing(error_of({}, "global-alpha=0"), {"no output overlay", "global-alpha"}), "");
  EXPECT_EQ(missing(error_of({}, "overlay-left=0"), {"no output overlay", "overlay-left"}), "");
  EXPECT_EQ(missing(error_of(with_overlay(~0U, ~0U), "local-alpha=inverted"),
                    {"without local-alpha=inverted", "offers chroma-key, global-alpha"}),
            "");
  EXPECT_EQ(missing(error_of(with_overlay(0xff, ~0U), "chroma-key=0x101"), {"chroma key 1, not 257"}), "");
  EXPECT_EQ(missing(error_of(with_overlay(~0U, 0), "global-alpha=9"), {"refused global-alpha"}), "");
}

TEST(SinkOverlay, ADriverWithoutASwitchTakesTheWholeWindow) {
  FakeSink sink(with_overlay(~0U, ~0U),
                "overlay-left=-3 overlay-top=4 overlay-width=50 overlay-height=60 chroma-key=0xffffffff");
  ASSERT_TRUE(sink.start(yuy2));
  EXPECT_EQ(sink.get("chroma-key"), "4294967295");
  EXPECT_EQ(sink.get("overlay-left"), "-3");
  EXPECT_EQ(
      missing(sink.framebuffer(), {"overlay-left=(int)-3", "overlay-top=(int)4", "overlay-width=(uint)50",
                                   "overlay-height=(uint)60", "chroma-key=(uint)4294967295"}),
      "");
  EXPECT_EQ(sink.count("warning"), 0);
}

TEST(SinkOverlay, TheSourceDescribesItsFramebufferToo) {
  FakeDevice device = with_overlay(~0U, ~0U);
  device.capabilities ^= V4L2_CAP_VIDEO_OUTPUT_OVERLAY | V4L2_CAP_VIDEO_OVERLAY;
  const ScopedDriver driver(device);
  const Pipeline source("v4l2colorsrc device=" + std::string(fake_path));
  GstStructure* framebuffer = nullptr;
  g_object_get(source.element(), "framebuffer", &framebuffer, nullptr);
  ASSERT_NE(framebuffer, nullptr);
  EXPECT_EQ(missing(take_string(gst_structure_to_string(Owned<GstStructure>(framebuffer).get())),
                    {")chroma-key+global-alpha,"}),
            "");
}

TEST(SinkOverlay, ItIsLeftAloneUnlessAPropertyIsSet) {
  FakeSink sink(with_overlay(~0U, ~0U));
  ASSERT_TRUE(sink.start(yuy2));
  sink.set_state(GST_STATE_NULL);
  EXPECT_EQ(sink->calls(VIDIOC_S_FBUF) + sink->calls(VIDIOC_OVERLAY), 0);
  EXPECT_EQ(sink->calls(VIDIOC_S_FMT), 1);
}

}  // namespace
}  // namespace v4l2color::test
